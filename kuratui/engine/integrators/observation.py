"""What the stepper reads off a state: r within a step, how fast it moves, whether it is locked."""

import math

from kuratui.engine.equation import (
    COSINES,
    END_SLOPE,
    PHASES,
    SINES,
    SLOPES,
    TRIAL,
    System,
    row,
    sums,
)
from kuratui.engine.integrators.dormand_prince import quartic_term
from kuratui.engine.native.compilation import routine
from kuratui.engine.native.lanes import WIDTH, load, splat, store, total
from kuratui.engine.native.sincos import sincos

# Once a step is taken, its inner stages are free to hold the interpolant's coefficients.
_COEFFICIENTS = SLOPES + 1


@routine
def prepare_interpolant(system: System, h: float, with_quartic: bool) -> None:
    """θ over the step as a polynomial in the fraction of the step."""
    phases, trial = row(system, PHASES), row(system, TRIAL)
    start_slope, end_slope = row(system, SLOPES), row(system, END_SLOPE)
    coefficients, stride = row(system, _COEFFICIENTS), system.stride
    for i in range(0, system.size, WIDTH):
        move = load(trial, i) - load(phases, i)
        start, end = h * load(start_slope, i), h * load(end_slope, i)
        quartic = quartic_term(system, h, i) if with_quartic else splat(0.0)
        store(coefficients, i, start)
        store(coefficients, stride + i, 3.0 * move - 2.0 * start - end + quartic)
        store(coefficients, 2 * stride + i, start + end - 2.0 * (move + quartic))
        store(coefficients, 3 * stride + i, quartic)


@routine
def r_within_step(system: System, fraction: float) -> float:
    phases, coefficients, stride = row(system, PHASES), row(system, _COEFFICIENTS), system.stride
    # Two short loops overlap their long chains of multiply-adds better than one would.
    angles = row(system, _COEFFICIENTS + 4)
    for i in range(0, system.size, WIDTH):
        move = load(coefficients, 3 * stride + i) * fraction + load(coefficients, 2 * stride + i)
        move = (move * fraction + load(coefficients, stride + i)) * fraction + load(coefficients, i)
        store(angles, i, load(phases, i) + move * fraction)
    sines = cosines = splat(0.0)
    for i in range(0, system.size, WIDTH):
        sine, cosine = sincos(load(angles, i))
        sines, cosines = sines + sine, cosines + cosine
    # Spare slots rest at phase 0.
    x, y = total(cosines) - (system.size - system.n), total(sines)
    return min(1.0, math.sqrt(x * x + y * y) / system.n)


@routine
def mean_field(system: System) -> tuple[float, float]:
    """r cos ψ and r sin ψ at the phases that were evaluated last."""
    sines, cosines = sums(system.size, row(system, SINES), row(system, COSINES))
    return cosines / system.n, sines / system.n


@routine
def slope_statistics(system: System) -> tuple[float, float]:
    """The mean and standard deviation of θ̇."""
    slopes = row(system, SLOPES)
    sums = squares = splat(0.0)
    for i in range(0, system.size, WIDTH):
        sums, squares = sums + load(slopes, i), squares + load(slopes, i) * load(slopes, i)
    mean = total(sums) / system.n
    # Not max(0, …), which would turn NaN into rest.
    return mean, math.sqrt(abs(total(squares) / system.n - mean * mean))


@routine
def provably_locked(system: System, slope_range: float) -> bool:
    """Whether all θ̇ lie within `slope_range` of each other, and must stay so.

    They must if all phases lie within a quarter turn: every cos(θ_j − θ_i) is then positive, so
    each θ̇ is drawn towards the others, on any network. An unstable equilibrium never passes.
    """
    s, c, slopes = row(system, SINES), row(system, COSINES), row(system, SLOPES)
    x, y = mean_field(system)
    slowest, fastest, behind, ahead = math.inf, -math.inf, 0.0, 0.0
    for i in range(system.size):
        if s[i] != 0 or c[i] != 0:
            along = c[i] * x + s[i] * y
            if not along > 0:
                return False
            tangent = (s[i] * x - c[i] * y) / along
            behind, ahead = min(behind, tangent), max(ahead, tangent)
            slowest, fastest = min(slowest, slopes[i]), max(fastest, slopes[i])
    # Two angles add up to less than a right angle when their tangents multiply to less than 1.
    return -behind * ahead < 0.999 and fastest - slowest < slope_range
