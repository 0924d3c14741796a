"""How the adaptive integrator chooses the length of a step, and the method that takes it."""

import ctypes
import math

from kuratui.engine.integrators import chebyshev, dormand_prince
from kuratui.engine.integrators.chebyshev import stage_count
from kuratui.engine.native.compilation import routine
from kuratui.engine.native.records import record

# A step's error must also be small beside the motion in that step. This follows a state that
# creeps off an unstable equilibrium, and stops stiff modes from chattering at the tolerance.
_ERROR_PER_MOTION = 1e-3
_ROUND_OFF = 1e-12
# The Chebyshev method has order 2 and no extrapolation, so its errors add up faster.
_CHEBYSHEV_TOLERANCE = 0.03
_TRIAL_STEPS = 16
_STEPS_WORTH_A_TRIAL = 600


@record
class Control(ctypes.Structure):
    """All that the adaptive integrator knows between two calls."""

    # Fixed for a flow. The last is the error in θ̇ that the single-precision operator may add.
    tolerance: float
    stiffness: float
    single_precision_noise: float

    # Of the current stretch.
    duration: float
    time: float
    steps: int
    has_slope: bool
    # The length of a step that is taken but not yet sampled and accepted, or else 0.
    pending_step: float
    # The common turn of the phases over the part that an early stop left out.
    coasted: float

    # What has been learnt so far. A `step` of 0 has yet to be guessed.
    step: float
    last_error: float
    evaluations: int
    # While the Chebyshev method is in use, the evaluations per unit time that it has to beat.
    explicit_cost: float
    steps_since_switch: int
    failed_trials: int


@routine
def is_stabilised(control: Control) -> bool:
    """Whether the Chebyshev method is in use."""
    return control.explicit_cost > 0


@routine
def next_step(control: Control, spread: float) -> float:
    """The length to try. `spread` is that of θ̇."""
    left = control.duration - control.time
    if control.step == 0:
        control.step = min(left, 0.1 / spread, 2 / control.stiffness)
    h = min(control.step, left)
    return min(h, chebyshev.LONGEST_STEP / control.stiffness) if is_stabilised(control) else h


@routine
def allowed_error(control: Control, h: float, common: float, spread: float) -> float:
    """For a step over which θ̇ has the mean `common` and the standard deviation `spread`."""
    tolerance = control.tolerance * (_CHEBYSHEV_TOLERANCE if is_stabilised(control) else 1.0)
    round_off = _ROUND_OFF * (1 + h * abs(common) + 1e-3 * (h * control.stiffness))
    return min(tolerance, _ERROR_PER_MOTION * h * spread + round_off)


@routine
def after_success(control: Control, h: float, share_of_allowed: float, most_growth: float) -> None:
    """Gustafsson's PI control (1991). Remembering the last error spares most rejected steps."""
    # A step that the end of the stretch cut short says nothing about the natural one.
    if h < control.duration - control.time:
        error = max(share_of_allowed, 1e-4)
        last, control.last_error = control.last_error or 1.0, error
        growth = 0.95 * math.exp((0.4 * math.log(last) - 0.7 * math.log(error)) / _order(control))
        control.step = h * min(growth, most_growth)


@routine
def after_failure(control: Control, h: float, error: float, allowed: float) -> bool:
    """Shorten the step. Returns whether it still moves the time on."""
    change = 0.9 * (allowed / error) ** (1 / _order(control))
    # Not max(…), which would keep a NaN.
    control.step = h * (change if change > 0.2 else 0.2)
    return control.time + control.step > control.time


@routine
def choose_method(control: Control) -> None:
    """Try the Chebyshev method where steps may be limited by stability; keep it while cheaper.

    Cost is evaluations per unit time, never the clock, so that runs repeat exactly.
    """
    h, reach = control.step, control.step * control.stiffness
    control.steps_since_switch += 1
    if is_stabilised(control):
        on_trial = control.steps_since_switch < _TRIAL_STEPS
        if not on_trial and stage_count(reach) / h > control.explicit_cost:
            control.explicit_cost, control.steps_since_switch = 0.0, 0
            control.failed_trials += 1
    elif (
        control.steps_since_switch >= _TRIAL_STEPS * (1 + control.failed_trials**2)
        and reach > 0.8 * dormand_prince.STABILITY_LIMIT
        and control.duration - control.time > _STEPS_WORTH_A_TRIAL * h
    ):
        control.explicit_cost, control.steps_since_switch = dormand_prince.EVALUATIONS / h, 0


@routine
def _order(control: Control) -> int:
    """The power of the step's length that its error estimate grows with."""
    return 3 if is_stabilised(control) else 5
