"""Quantities derived from an ensemble. What the data do not determine is NaN, with the reason."""

import warnings
from typing import NamedTuple

import numpy as np

from kuratui.arrays import Floats, Ints

OK = "ok"
_RESAMPLES = 400
_NUMBERS_AT_ONCE = 1 << 16
# The slope at r̄ = ½ is a central difference between these levels; one grid step would be noise.
_LEVELS = (0.4, 0.5, 0.6)


class Statistics(NamedTuple):
    mean: Floats
    std: Floats
    sem: Floats
    size: Ints


def statistics(values: Floats) -> Statistics:
    """Over the first axis, without the NaNs. `std` is the sample's, with n − 1."""
    size = np.count_nonzero(~np.isnan(values), axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(values, axis=0) / size
        std = np.sqrt(
            np.nansum((values - mean) ** 2, axis=0) / np.where(size > 1, size - 1, np.nan)
        )
        return Statistics(mean, std, std / np.sqrt(size), size)


class Transition(NamedTuple):
    """The own columns of a row of the transition table."""

    half: float = np.nan
    half_error: float = np.nan
    inverse_slope: float = np.nan
    inverse_slope_error: float = np.nan
    status: str = OK


def transition(k: Floats, r: Floats, seed: int, *, may_fall: bool = False) -> Transition:
    """Where r̄ first rises through ½ along the axis k, and dk/dr̄ there, from `r[realization, k]`.

    With `may_fall`, a curve that starts above ½ has its transition where it first falls through.
    Errors are from resampling whole realizations, which keeps their correlation along the axis.
    """
    order = np.argsort(k)
    k, r = k[order], r[:, order]
    r = r[~np.isnan(r).any(axis=1)]
    if not len(r):
        return Transition(status="no realization is complete")
    mean = r.mean(axis=0)
    if may_fall and mean[0] > 0.5:
        mirrored = transition(k, 1 - r, seed)
        return mirrored._replace(inverse_slope=-mirrored.inverse_slope)
    low, half, high = _crossings(k, mean)
    if np.isnan(half):
        return Transition(status="no crossing of 0.5 in range")

    means = _resampled_means(r, seed)
    lows, halves, highs = (_first_crossing(k, means, level) for level in _LEVELS)
    half_error = _bootstrap_error(halves, len(r))
    if np.isnan(high - low):
        return Transition(half, half_error, status="no slope: r does not span 0.4 to 0.6 in range")
    if not np.any((low <= k) & (k <= high)):
        return Transition(half, half_error, status="no slope: the grid does not resolve the jump")
    span = _LEVELS[-1] - _LEVELS[0]
    slope_error = _bootstrap_error((highs - lows) / span, len(r))
    return Transition(half, half_error, (high - low) / span, slope_error)


def half_and_inverse_slope(k: Floats, curve: Floats) -> tuple[float, float]:
    """The same two numbers for one curve of r̄, without errors."""
    order = np.argsort(k)
    low, half, high = _crossings(k[order], curve[order])
    return half, (high - low) / (_LEVELS[-1] - _LEVELS[0])


def _resampled_means(r: Floats, seed: int) -> Floats:
    """A row for each bootstrap sample of the realizations, drawn as many at once as are cheap."""
    generator, at_once = np.random.default_rng(seed), max(1, _NUMBERS_AT_ONCE // r.size)
    counts = (min(at_once, _RESAMPLES - done) for done in range(0, _RESAMPLES, at_once))
    picks = (generator.integers(len(r), size=(count, len(r))) for count in counts)
    return np.concatenate([r.take(pick, axis=0).mean(axis=1) for pick in picks])


def _crossings(k: Floats, curve: Floats) -> list[float]:
    return [float(_first_crossing(k, curve[None], level)[0]) for level in _LEVELS]


def _first_crossing(k: Floats, curves: Floats, level: float) -> Floats:
    after = (curves >= level).argmax(axis=1)
    rows = np.arange(len(curves))
    below, above = curves[rows, after - 1], curves[rows, after]
    with warnings.catch_warnings(action="ignore"):
        crossing = k[after - 1] + (k[after] - k[after - 1]) * (level - below) / (above - below)
    # Index 0 means that the curve starts above the level, or never gets there.
    return np.where(after > 0, crossing, np.nan)


def _bootstrap_error(resampled: Floats, realizations: int) -> float:
    """NaN if many resamples leave the range, as the rest would understate the error."""
    if realizations < 2 or np.isnan(resampled).mean() > 0.05:
        return np.nan
    return float(np.nanstd(resampled, ddof=1))


def loop_areas(k: Floats, r: Floats) -> Floats:
    """∫(down − up) dk for each ramp in `r[..., step]`, where `k` runs out and back."""
    return -np.asarray(np.trapezoid(r, k, axis=-1))


class Optimum(NamedTuple):
    """The own columns of a row of the optimum table."""

    p_opt: float
    r_max: float
    r_max_sem: float
    r_uniform: float
    r_uniform_sem: float
    status: str


def optimum(p: Floats, mean: Floats, sem: Floats) -> Optimum:
    """The best p on the grid, never interpolated, beside p = 0 if that was run."""
    uniform = [float(values[p == 0][0]) if 0 in p else np.nan for values in (mean, sem)]
    if np.isnan(mean).any():
        return Optimum(np.nan, np.nan, np.nan, uniform[0], uniform[1], "not every p has run")
    best = int(mean.argmax())
    status = OK
    middling = np.argsort(mean)[(len(mean) - 1) // 2]
    # The largest of many noisy means is about two errors above the rest by chance alone.
    noise = 2 * np.nan_to_num(np.hypot(sem[best], sem[middling])) + 1e-9
    if mean[best] - mean[middling] <= noise:
        status = "no p stands out from the noise"
        return Optimum(np.nan, mean[best], sem[best], uniform[0], uniform[1], status)
    if p[best] == p.max() or 0 < p[best] == p.min():
        status = "best p is at the edge of the range"
    return Optimum(p[best], mean[best], sem[best], uniform[0], uniform[1], status)
