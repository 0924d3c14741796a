"""The explicit Runge-Kutta pair of orders 5 and 4 by Dormand and Prince (1980)."""

import math

import numpy as np

from kuratui.engine.equation import (
    END_SLOPE,
    PHASES,
    SLOPES,
    TRIAL,
    System,
    couple,
    row,
    slope_at,
    take_phases,
)
from kuratui.engine.native.compilation import inlined, routine
from kuratui.engine.native.lanes import WIDTH, Lanes, Pointer, load, splat, store, total

EVALUATIONS = 6
STABILITY_LIMIT = 3.3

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
def _plus_slope(system: System, phases: Lanes, stage: int, earlier: int, h: float, i: int) -> Lanes:
    if earlier < stage and _STAGES[stage, earlier]:
        return phases + h * _STAGES[stage, earlier] * load(row(system, SLOPES + earlier), i)
    return phases


@inlined
def _stage_phases(system: System, stage: int, h: float, i: int) -> Lanes:
    """Finish the slope of the stage before, and combine it with the earlier ones."""
    slopes = row(system, SLOPES)
    if stage:
        newest = slope_at(system, i)
        store(slopes, stage * system.stride + i, newest)
    else:
        newest = load(slopes, i)
    phases = load(row(system, PHASES), i)
    # LLVM does not unroll a loop here.
    phases = _plus_slope(system, phases, stage, 0, h, i)
    phases = _plus_slope(system, phases, stage, 1, h, i)
    phases = _plus_slope(system, phases, stage, 2, h, i)
    phases = _plus_slope(system, phases, stage, 3, h, i)
    phases = _plus_slope(system, phases, stage, 4, h, i)
    phases += h * _STAGES[stage, stage] * newest
    if stage == EVALUATIONS - 1:
        store(row(system, TRIAL), i, phases)
    return phases


@inlined
def _stage(system: System, stage: int, h: float) -> None:
    """One pass over memory. The next phases load while the sines of these are computed."""
    upcoming = _stage_phases(system, stage, h, 0)
    for i in range(WIDTH, system.size, WIDTH):
        current, upcoming = upcoming, _stage_phases(system, stage, h, i)
        take_phases(system, i - WIDTH, current)
    take_phases(system, system.size - WIDTH, upcoming)
    couple(system)


@routine
def _weighted(system: System, i: int, weights: Pointer) -> Lanes:
    slopes = row(system, SLOPES)
    combined = weights[0] * load(slopes, i)
    for stage in range(2, 7):
        combined += weights[stage] * load(slopes, stage * system.stride + i)
    return combined


@routine
def dormand_prince_step(system: System, h: float) -> float:
    """Put the new phases in TRIAL and their slope in END_SLOPE; return the RMS error estimate."""
    # Spelled out, so that each stage compiles to a loop with its own constants.
    _stage(system, 0, h)
    _stage(system, 1, h)
    _stage(system, 2, h)
    _stage(system, 3, h)
    _stage(system, 4, h)
    _stage(system, 5, h)
    squares = splat(0.0)
    for i in range(0, system.size, WIDTH):
        store(row(system, END_SLOPE), i, slope_at(system, i))
        error = h * _weighted(system, i, _ERROR)
        squares += error * error
    return math.sqrt(total(squares) / system.n)


@routine
def quartic_term(system: System, h: float, i: int) -> Lanes:
    """What `fit_step` needs to interpolate the last step to order 4 (Shampine, 1986)."""
    return h * _weighted(system, i, _QUARTIC)
