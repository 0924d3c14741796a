"""The explicit Runge-Kutta pair of orders 5 and 4 by Dormand and Prince (1980)."""

import math

import numpy as np

from kuratui.engine.compilation import routine
from kuratui.engine.lanes import WIDTH, Lanes, Pointer, load, splat, store, total
from kuratui.engine.system import PHASES, SLOPES, TRIAL, System, evaluate, row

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


@routine
def _weighted(slopes: Pointer, stride: int, i: int, weights: Pointer) -> Lanes:
    combined = weights[0] * load(slopes, i)
    for stage in range(2, 7):
        combined += weights[stage] * load(slopes, stage * stride + i)
    return combined


@routine
def dormand_prince_step(system: System, h: float) -> float:
    """Put the new phases in TRIAL and their slope in END_SLOPE; return the RMS error estimate."""
    phases, trial, slopes = row(system, PHASES), row(system, TRIAL), row(system, SLOPES)
    for stage in range(EVALUATIONS):
        for i in range(0, system.size, WIDTH):
            slope = _STAGES[stage, 0] * load(slopes, i)
            for earlier in range(1, EVALUATIONS):
                if earlier <= stage:
                    slope += _STAGES[stage, earlier] * load(slopes, earlier * system.stride + i)
            store(trial, i, load(phases, i) + h * slope)
        evaluate(system, trial, row(system, SLOPES + stage + 1))
    squares = splat(0.0)
    for i in range(0, system.size, WIDTH):
        error = h * _weighted(slopes, system.stride, i, _ERROR)
        squares += error * error
    return math.sqrt(total(squares) / system.n)


@routine
def quartic_term(system: System, h: float, i: int) -> Lanes:
    return h * _weighted(row(system, SLOPES), system.stride, i, _QUARTIC)
