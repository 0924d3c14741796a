"""Telling when a run is locked for good, so that it need not be integrated further."""

import math

from kuratui.engine.equation import COSINES, SINES, SLOPES, System, row
from kuratui.engine.native.lanes import WIDTH, load, splat, total
from kuratui.engine.native.language import routine
from kuratui.engine.operators.operator import sums

# A locked run is cut short when no two phases can slip by more than this in the time left.
_LOCKED_SLIP = 1e-5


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
def _provably_locked(system: System, lag_tangent: float, slope_range: float) -> bool:
    """Whether all θ̇ lie within `slope_range` of each other, and must stay so.

    They must if all phases lie within a quarter turn, less the widest lag: every
    cos(θ_j − θ_i − α) is then positive, so each θ̇ is drawn towards the others, on any network and
    with any dampings. An unstable equilibrium never passes. The argument fails with noise, inertia,
    delay or a negative weight.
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
    # Angles add up to less than a right angle when their tangents' pairwise products sum below 1.
    products = -behind * ahead
    products += (ahead - behind) * lag_tangent
    return products < 0.999 and fastest - slowest < slope_range


@routine
def may_be_locked(spread: float, time_left: float) -> bool:
    """From the spread of θ̇ alone, which spares most steps the full test."""
    return spread * time_left < _LOCKED_SLIP


@routine
def locked_for_good(system: System, lag_tangent: float, spread: float, time_left: float) -> bool:
    slope_range = _LOCKED_SLIP / time_left
    return may_be_locked(spread, time_left) and _provably_locked(system, lag_tangent, slope_range)
