"""The error-controlled loop that carries a system over one stretch of time."""

import math

from numba import types

from kuratui.engine.equation import END_SLOPE, PHASES, SLOPES, TRIAL, TURNS, System, evaluate, row
from kuratui.engine.integrators import chebyshev, dormand_prince
from kuratui.engine.integrators.chebyshev import chebyshev_step, stage_count
from kuratui.engine.integrators.dormand_prince import dormand_prince_step
from kuratui.engine.integrators.observation import (
    mean_field,
    prepare_interpolant,
    provably_locked,
    r_within_step,
    slope_statistics,
)
from kuratui.engine.native.compilation import INTS, REALS, kernel, routine
from kuratui.engine.native.gil_handover import leave_python, wait_for_python
from kuratui.engine.native.lanes import WIDTH, Pointer, ints_at, load, reals_at, store
from kuratui.engine.native.sincos import TURN, nearest_turn

FINISHED, PAUSED, FAILED = range(3)

# The control vector. The caller sets the first group and zeroes the second for each stretch.
STRENGTH, STIFFNESS, ROUGH_NOISE, TOLERANCE, DURATION, INTERVALS = range(6)
TIME, NEXT_SAMPLE, R_SUM, COMMON_SHIFT = range(6, 10)
STEP, EVALUATIONS, STEPS = range(10, 13)
EXPLICIT_COST, STEPS_SINCE_SWITCH, FAILED_TRIALS, LAST_ERROR, CONTROLS = range(13, 18)

# A step's error must also be small beside the motion in that step. This follows a state that
# creeps off an unstable equilibrium, and stops stiff modes from chattering at the tolerance.
_ERROR_PER_MOTION = 1e-3
_ROUND_OFF = 1e-12
# The Chebyshev method has order 2 and no extrapolation, so its errors add up faster.
_CHEBYSHEV_TOLERANCE = 0.03
_TRIAL_STEPS = 16
_STEPS_WORTH_A_TRIAL = 600
# A locked run is cut short when no two phases can slip by more than this in the time left.
_LOCKED_SLIP = 1e-5


@routine
def _record(control: Pointer, trace: Pointer, keep_trace: bool, r: float) -> None:
    sample = control[NEXT_SAMPLE]
    if keep_trace:
        trace[int(sample)] = r
    control[R_SUM] += r / 2 if sample == 0 or sample == control[INTERVALS] else r
    control[NEXT_SAMPLE] = sample + 1


@routine
def _next_sample_time(control: Pointer) -> float:
    if control[INTERVALS] == 0 or control[NEXT_SAMPLE] > control[INTERVALS]:
        return math.inf
    return control[DURATION] * (control[NEXT_SAMPLE] / control[INTERVALS])


@routine
def _accept(system: System) -> None:
    """Whole turns are counted apart, so that precision does not fall as phases grow."""
    phases, trial, turns = row(system, PHASES), row(system, TRIAL), row(system, TURNS)
    start_slope, end_slope = row(system, SLOPES), row(system, END_SLOPE)
    for i in range(0, system.size, WIDTH):
        whole = nearest_turn(load(trial, i))
        store(phases, i, load(trial, i) - whole * TURN)
        store(turns, i, load(turns, i) + whole)
        store(start_slope, i, load(end_slope, i))


@routine
def _growth(control: Pointer, error: float, order: int) -> float:
    """Gustafsson's PI control. Remembering the last error spares most rejected steps."""
    error = max(error, 1e-4)
    last, control[LAST_ERROR] = control[LAST_ERROR] or 1.0, error
    return 0.95 * math.exp((0.4 * math.log(last) - 0.7 * math.log(error)) / order)


@routine
def _choose_method(control: Pointer) -> None:
    """Try the Chebyshev method where steps may be limited by stability; keep it while cheaper.

    Cost is evaluations per unit time, never the clock, so that runs repeat exactly. A non-zero
    EXPLICIT_COST means that the Chebyshev method is in use, and is the cost that it has to beat.
    """
    h, reach = control[STEP], control[STEP] * control[STIFFNESS]
    control[STEPS_SINCE_SWITCH] += 1
    if control[EXPLICIT_COST] > 0:
        on_trial = control[STEPS_SINCE_SWITCH] < _TRIAL_STEPS
        if not on_trial and stage_count(reach) / h > control[EXPLICIT_COST]:
            control[EXPLICIT_COST] = control[STEPS_SINCE_SWITCH] = 0.0
            control[FAILED_TRIALS] += 1
    elif (
        control[STEPS_SINCE_SWITCH] >= _TRIAL_STEPS * (1 + control[FAILED_TRIALS] ** 2)
        and reach > 0.8 * dormand_prince.STABILITY_LIMIT
        and control[DURATION] - control[TIME] > _STEPS_WORTH_A_TRIAL * h
    ):
        control[EXPLICIT_COST] = dormand_prince.EVALUATIONS / h
        control[STEPS_SINCE_SWITCH] = 0.0


@routine
def _system(layout: Pointer, control: Pointer, rough: bool) -> System:
    n, size, stride, memory = layout[0], layout[1], layout[2], reals_at(layout[3])
    operator, spare_slots, pull_mask = ints_at(layout[4 + rough]), ints_at(layout[6]), layout[7]
    return System(n, size, stride, memory, operator, spare_slots, pull_mask, control[STRENGTH])


@kernel(types.int64(INTS, REALS, types.int64, types.int64))
def advance(layout: Pointer, control: Pointer, trace_address: int, allowance: int) -> int:
    """Step on until DURATION, or pause after about `allowance` evaluations.

    r is sampled at INTERVALS + 1 even times into R_SUM (trapezoid rule) and, unless its address is
    0, into the trace. Pausing changes nothing in the result.
    """
    turnstile = ints_at(layout[8])
    leave_python(turnstile)
    status = _step_on(layout, control, trace_address, allowance)
    wait_for_python(turnstile)
    return status


@routine
def _step_on(layout: Pointer, control: Pointer, trace_address: int, allowance: int) -> int:
    system, rough_system = _system(layout, control, False), _system(layout, control, True)
    trace, keep_trace = reals_at(trace_address), trace_address != 0
    pause_at = control[EVALUATIONS] + allowance
    if control[TIME] == 0:
        evaluate(system, row(system, PHASES), row(system, SLOPES))
        control[EVALUATIONS] += 1

    while control[TIME] < control[DURATION]:
        left = control[DURATION] - control[TIME]
        common, spread = slope_statistics(system)
        if spread * left < _LOCKED_SLIP and provably_locked(system, _LOCKED_SLIP / left):
            x, y = mean_field(system)
            while _next_sample_time(control) < math.inf:
                _record(control, trace, keep_trace, min(1.0, math.sqrt(x * x + y * y)))
            control[COMMON_SHIFT] = common * left
            return FINISHED
        if control[EVALUATIONS] >= pause_at:
            return PAUSED
        if control[STEP] == 0:
            control[STEP] = min(left, 0.1 / spread, 2 / control[STIFFNESS])

        stabilised = control[EXPLICIT_COST] > 0
        tolerance = control[TOLERANCE] * (_CHEBYSHEV_TOLERANCE if stabilised else 1.0)
        order, most_growth = 3 if stabilised else 5, 5.0
        while True:
            h = min(control[STEP], left)
            if stabilised:
                h = min(h, chebyshev.LONGEST_STEP / control[STIFFNESS])
            reach = h * control[STIFFNESS]
            noise = _ROUND_OFF * (1 + h * abs(common) + 1e-3 * reach)
            allowed = min(tolerance, _ERROR_PER_MOTION * h * spread + noise)
            if stabilised:
                stages = stage_count(reach)
                error = chebyshev_step(system, h, stages)
            else:
                stages = dormand_prince.EVALUATIONS
                rough = h * control[ROUGH_NOISE] < allowed
                error = dormand_prince_step(rough_system if rough else system, h)
            control[EVALUATIONS] += stages
            if error <= allowed:
                if h < left:
                    control[STEP] = h * min(_growth(control, error / allowed, order), most_growth)
                break
            change = 0.9 * (allowed / error) ** (1 / order)
            control[STEP], most_growth = h * (change if change > 0.2 else 0.2), 1.0
            if not control[TIME] + control[STEP] > control[TIME]:
                return FAILED

        end = control[TIME] + h if h < left else control[DURATION]
        if _next_sample_time(control) <= end:
            prepare_interpolant(system, h, not stabilised)
            while _next_sample_time(control) <= end:
                r = r_within_step(system, (_next_sample_time(control) - control[TIME]) / h)
                _record(control, trace, keep_trace, r)
                pause_at -= 1
        _accept(system)
        control[TIME] = end
        control[STEPS] += 1
        _choose_method(control)
    return FINISHED
