"""How the adaptive integrator chooses the length of a step, and the method that takes it.

A run starts with Dormand and Prince's method, or with a Taylor series of high order if its
tolerance is tight. As stability limits the steps more and more, it moves to a Taylor series with
more and more terms. From there it tries the method for hubs, and last the Chebyshev method. Costs
count in evaluations and never by the clock, so that runs repeat exactly.
"""

import math

from kuratui.engine.integrators import chebyshev, hubs
from kuratui.engine.integrators.chebyshev import stage_count
from kuratui.engine.integrators.control import CHEBYSHEV, DORMAND_PRINCE, HUBS, TAYLOR, Control
from kuratui.engine.integrators.taylor import method_row
from kuratui.engine.integrators.taylor_weights import (
    FEWEST_EXTRA_TERMS,
    LARGEST_TERM,
    LOW_ORDER,
    REACH,
)
from kuratui.engine.native.language import routine

# A step's error must also be small beside the motion in that step. This follows a state that
# creeps off an unstable equilibrium, and stops stiff modes from chattering at the tolerance.
_ERROR_PER_MOTION = 1e-3
_ROUND_OFF = 1e-12
# The Chebyshev method has order 2 and no extrapolation, so its errors add up faster.
_CHEBYSHEV_TOLERANCE = 0.03
_MOST_GROWTH, _MOST_TAYLOR_GROWTH = 5.0, 2.0

# Stages in single precision round the phases and θ̇ too, whatever the operator.
LEAST_SINGLE_TOLERANCE, _SINGLE_STAGE_NOISE = 1e-6, 1e-6
# Steps that keep θ̇ and the strength well within the range of a single.
_SHORTEST_SINGLE_STEP, _LONGEST_SINGLE_STEP = 1e-18, 1e12
# Terms that cancel from this size down to 1 leave a single one digit.
_LARGEST_SINGLE_TERM = 5e6

# Values of h times the fastest decay. From the first, Dormand and Prince's steps may be limited by
# stability. From the others, those methods may be the cheaper ones.
_NEARLY_UNSTABLE, _WORTH_TAYLOR, _WORTH_HUBS = 1.6, 4.5, 18.0
# In steps.
_TAYLOR_TRIAL, _TRIAL, _WORTH_A_TRIAL = 4, 8, 100


@routine
def plan_step(control: Control, common: float, spread: float) -> int:
    """Set the step's length and its allowed error, and return the number of its kernel.

    θ̇ has the mean `common` and the standard deviation `spread`.
    """
    left, tolerance = control.duration - control.time, control.tolerance
    if control.step == 0:
        control.step = min(left, 0.1 / spread, 2 / control.stiffness)
    h = min(control.step, left)
    if control.method == CHEBYSHEV:
        h = min(h, chebyshev.LONGEST_STEP / control.stiffness)
        tolerance *= _CHEBYSHEV_TOLERANCE
    round_off = _ROUND_OFF * (1 + h * abs(common) + 1e-3 * (h * control.stiffness))
    control.h, control.allowed = h, min(tolerance, _ERROR_PER_MOTION * h * spread + round_off)
    wait = _TAYLOR_TRIAL * (1 + _squared(control.failed_taylor_trials))
    may_be_stiff = h * control.stiffness > _NEARLY_UNSTABLE
    control.wants_restoring_rate = may_be_stiff and (control.steps_since_switch + 1) % wait == 0
    return control.method + _has_room_for_singles(control, abs(common) + spread)


@routine
def after_success(control: Control, error: float) -> None:
    """Choose the next step and its method."""
    share, h = max(error / control.allowed, 1e-4), control.h
    control.steps_since_switch += 1
    # A step that the end of the stretch cut short says nothing about the natural one.
    if h >= control.duration - control.time:
        return
    if control.method == TAYLOR:
        control.step = h * min(0.95 * share ** (-1 / control.order), _MOST_TAYLOR_GROWTH)
        _after_taylor(control)
    else:
        # Gustafsson's PI control (1991). Remembering the last error spares most rejected steps.
        last, control.last_error = control.last_error or 1.0, share
        growth = 0.95 * math.exp((0.4 * math.log(last) - 0.7 * math.log(share)) / _order(control))
        control.step = h * min(growth, 1.0 if control.just_failed else _MOST_GROWTH)
        if control.method != DORMAND_PRINCE:
            _keep_if_cheaper(control)
        elif control.wants_restoring_rate and _reach(control) > _NEARLY_UNSTABLE:
            control.steps_before_taylor -= _TAYLOR_TRIAL
            if control.steps_before_taylor < 0:
                control.terms = control.order + FEWEST_EXTRA_TERMS
                _switch(control, TAYLOR)
    control.just_failed = False


@routine
def after_failure(control: Control, error: float) -> bool:
    """Shorten the step. Returns whether it still moves the time on."""
    change = 0.9 * (control.allowed / error) ** (1 / _order(control))
    # Not max(…), which would keep a NaN.
    control.step, control.just_failed = control.h * (change if change > 0.2 else 0.2), True
    return control.time + control.step > control.time


@routine
def _has_room_for_singles(control: Control, speed: float) -> bool:
    h, noise = control.h, control.h * control.single_rounding
    control.singles_suffice = (
        control.tolerance >= LEAST_SINGLE_TOLERANCE
        and _SHORTEST_SINGLE_STEP < h < _LONGEST_SINGLE_STEP
        and noise + h * _SINGLE_STAGE_NOISE * speed < control.allowed
    )
    if control.method == TAYLOR:
        # Only the change of θ̇ is rounded, which over the step is half its final value.
        has_digits = method_row(control, control.terms)[LARGEST_TERM] < _LARGEST_SINGLE_TERM
        return has_digits and noise * min(1.0, h * speed / 2) < control.allowed
    return control.method != CHEBYSHEV and control.singles_suffice


@routine
def _after_taylor(control: Control) -> None:
    """Keep just enough terms for a step that is as long as the tolerance allows."""
    terms, reach = control.terms, _reach(control)
    limit = method_row(control, terms)[REACH]
    is_low_order, is_limited = control.order == LOW_ORDER, reach > 1.15 * limit
    if is_low_order and reach > _WORTH_HUBS and _may_try(control, control.failed_hub_trials):
        _try(control, HUBS)
    elif is_limited and terms < control.most_terms:
        control.terms += 1
    elif is_limited and _may_try(control, control.failed_chebyshev_trials):
        _try(control, CHEBYSHEV)
    elif reach < 0.95 * method_row(control, terms - 1)[REACH]:
        control.terms -= 1
    elif is_low_order and reach < _WORTH_TAYLOR and _may_return(control):
        control.failed_taylor_trials += 1
        _switch(control, DORMAND_PRINCE)


@routine
def _may_return(control: Control) -> bool:
    """Next to a locked state, only the Taylor method can stay in single precision."""
    loses_nothing = control.singles_suffice or control.wanted == TAYLOR
    return loses_nothing and control.steps_since_switch >= _TAYLOR_TRIAL


@routine
def _may_try(control: Control, failed_trials: int) -> bool:
    """Trials grow rare where they keep failing."""
    has_waited = control.steps_since_switch >= _TRIAL * _squared(failed_trials)
    return has_waited and control.duration - control.time > _WORTH_A_TRIAL * control.h


@routine
def _try(control: Control, method: int) -> None:
    control.cost_to_beat, control.step = control.terms / control.h, control.h
    _switch(control, method)


@routine
def _keep_if_cheaper(control: Control) -> None:
    has_hubs = control.method == HUBS
    evaluations = hubs.EVALUATIONS if has_hubs else stage_count(control.step * control.stiffness)
    # A hub step that had to be shortened will be again.
    cost = evaluations / (min(control.h, control.step) if has_hubs else control.step)
    # Once nothing is stiff any more, there is no cost to compare with.
    is_needless = has_hubs and _reach(control) < _WORTH_TAYLOR
    if control.steps_since_switch >= _TRIAL and (cost > control.cost_to_beat or is_needless):
        control.failed_hub_trials += has_hubs
        control.failed_chebyshev_trials += not has_hubs
        _switch(control, TAYLOR)


@routine
def _squared(count: int) -> int:
    """numba's power of integers takes long to compile."""
    return count * count


@routine
def _reach(control: Control) -> float:
    return control.step * control.restoring_rate


@routine
def _switch(control: Control, method: int) -> None:
    control.method, control.steps_since_switch, control.last_error = method, 0, 0.0


@routine
def _order(control: Control) -> int:
    """The power of the step's length that its error estimate grows with."""
    return 3 if control.method == CHEBYSHEV else 4 if control.method == HUBS else 5
