"""The explicit Runge-Kutta pair of orders 5 and 4 by Dormand and Prince (1980)."""

import math

import numpy as np

from kuratui.engine.equation import (
    END_SLOPE,
    PHASES,
    SLOPES,
    TRIAL,
    EquationRecord,
    System,
    couple,
    fastest_restoring_rate,
    narrow_start,
    row,
    single_system_of,
    slope_at,
    system_of,
    take_phases,
    widest,
)
from kuratui.engine.integrators.control import Control
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import (
    WIDTH,
    Lanes,
    is_single,
    lanes_like,
    load,
    store,
    total,
    widen,
    width_of,
)
from kuratui.engine.native.language import Pointer, inlined, routine
from kuratui.engine.sampling import fit_step

EVALUATIONS = 6

_STAGES = np.array(
    [
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
# With these weights the cubic Hermite interpolant gains a term that makes it of order 4.
_QUARTIC = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)


@inlined
def _plus_slope(system: System, so_far: Lanes, stage: int, earlier: int, h: float, i: int) -> Lanes:
    if earlier < stage and _STAGES[stage, earlier]:
        return so_far + h * _STAGES[stage, earlier] * load(row(system, SLOPES + earlier), i)
    return so_far


@inlined
def _stage_phases(system: System, stage: int, h: float, i: int) -> Lanes:
    """Finish the slope of the stage before, and combine it with the earlier ones.

    The last stage leaves its phases in TRIAL. In singles it leaves its move, which has more digits.
    """
    slopes = row(system, SLOPES)
    if stage:
        newest = slope_at(system, i)
        store(slopes, stage * system.stride + i, newest)
    else:
        newest = load(slopes, i)
    phases, is_last = load(row(system, PHASES), i), stage == EVALUATIONS - 1
    is_move = is_last and is_single(slopes)
    # The newest slope comes last, as everything else is known sooner. LLVM does not unroll a loop.
    so_far = lanes_like(slopes, 0.0) if is_move else phases
    so_far = _plus_slope(system, so_far, stage, 0, h, i)
    so_far = _plus_slope(system, so_far, stage, 1, h, i)
    so_far = _plus_slope(system, so_far, stage, 2, h, i)
    so_far = _plus_slope(system, so_far, stage, 3, h, i)
    so_far = _plus_slope(system, so_far, stage, 4, h, i)
    so_far += h * _STAGES[stage, stage] * newest
    if is_last:
        store(row(system, TRIAL), i, so_far)
    return phases + so_far if is_move else so_far


@inlined
def _stage(system: System, stage: int, h: float) -> None:
    """One pass over memory. The next phases load while the sines of these are computed."""
    rows = widest(system)
    upcoming, width, i = _stage_phases(rows, stage, h, 0), width_of(rows.memory), 0
    for i in range(width, system.size, width):
        current, upcoming = upcoming, _stage_phases(rows, stage, h, i)
        take_phases(rows, i - width, current)
    take_phases(rows, i, upcoming)
    couple(system)


@routine
def _weighted(system: System, i: int, weights: Pointer) -> Lanes:
    slopes = row(system, SLOPES)
    combined = weights[0] * load(slopes, i)
    for stage in range(2, 7):
        combined += weights[stage] * load(slopes, stage * system.stride + i)
    return combined


@routine
def _step(system: System, stages: System, control: Control) -> float:
    """`stages` is the system that the stages are computed in, in either precision."""
    h = control.h
    # Spelled out, so that each stage compiles to a loop with its own constants.
    _stage(stages, 0, h)
    _stage(stages, 1, h)
    _stage(stages, 2, h)
    _stage(stages, 3, h)
    _stage(stages, 4, h)
    _stage(stages, 5, h)
    squares = lanes_like(stages.memory, 0.0)
    for i in range(0, system.size, WIDTH):
        slope = slope_at(stages, i)
        store(row(stages, END_SLOPE), i, slope)
        error = h * _weighted(stages, i, _ERROR)
        squares += error * error
        if is_single(stages.memory):
            move = widen(load(row(stages, TRIAL), i))
            store(row(system, TRIAL), i, load(row(system, PHASES), i) + move)
            store(row(system, END_SLOPE), i, widen(slope))
    control.evaluations += EVALUATIONS
    rms_error = math.sqrt(total(squares) / system.n)
    if rms_error <= control.allowed and control.wants_fit:
        for i in range(0, system.size, WIDTH):
            # With this term the interpolant has order 4 (Shampine, 1986).
            fit_step(system, i, h, widen(h * _weighted(stages, i, _QUARTIC)))
    if control.wants_restoring_rate:
        control.restoring_rate = fastest_restoring_rate(stages)
    return rms_error


@kernel
def dormand_prince_step(equation: EquationRecord, control: Control) -> float:
    return _step(system_of(equation), system_of(equation), control)


@kernel
def single_dormand_prince_step(equation: EquationRecord, control: Control) -> float:
    """The stages are in single precision, which is twice as wide. The phases stay doubles."""
    system, stages = system_of(equation), single_system_of(equation)
    narrow_start(system, stages)
    return _step(system, stages, control)
