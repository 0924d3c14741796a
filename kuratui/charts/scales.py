"""The range that each axis of a chart covers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kuratui.arrays import Floats
from kuratui.charts.description import Axis, Chart, Series

# Differences of two values must not overflow.
_LARGEST = 1e300
_SMALLEST = 1e-290
# A narrower range, relative to its values, is rounding noise around a constant.
_NARROWEST = 1e-14


@dataclass(frozen=True)
class Scale:
    """A finite range with `low` < `high`, both positive if `log`."""

    low: float
    high: float
    log: bool = False
    names: tuple[str, ...] = ()

    @cached_property
    def _straight_ends(self) -> list[float]:
        return list(_straighten(np.array([self.low, self.high]), self.log))

    def fraction(self, values: Floats | float) -> Floats:
        """0 at `low`, 1 at `high`, and NaN for a value that the axis cannot hold."""
        low, high = self._straight_ends
        with np.errstate(over="ignore"):
            fraction: Floats = (_straighten(values, self.log) - low) / (high - low)
        return np.minimum(np.maximum(fraction, -1e9), 1e9)

    def between(self, start: float, end: float) -> "Scale":
        """The range between two fractions of this one, which may lie beyond it."""
        low, high = self._straight_ends
        ends = np.array([low + start * (high - low), high + (end - 1) * (high - low)])
        ends = 10 ** np.clip(ends, -305, 305) if self.log else ends
        return replace(self, low=float(ends[0]), high=float(ends[1]))

    def holds(self, value: float) -> bool:
        return bool(-1e-9 <= self.fraction(value) <= 1 + 1e-9)


def chart_scales(chart: Chart, x_margin: float, y_margin: float) -> tuple[Scale, Scale]:
    """Free ends lie a margin (a share of the range) beyond the data; heat maps get none."""
    xs: list[Floats] = []
    ys: list[Floats] = []
    if chart.heatmap is not None and chart.heatmap.values.size:
        xs.append(cell_edges(chart.heatmap.x, chart.x.log))
        ys.append(cell_edges(chart.heatmap.y, chart.y.log))
        x_margin = y_margin = 0.0
    xs += [cell_edges(s.x, chart.x.log) if s.style == "bars" else s.x for s in chart.series]
    x = fit_scale(chart.x, xs, x_margin, [m.value for m in chart.marks if m.axis == "x"])
    for series in chart.series:
        ys += _heights(series, x)
    has_bars = any(series.style == "bars" for series in chart.series)
    stands_on_zero = has_bars and chart.y.low is None and not any(np.any(v < 0) for v in ys)
    y_axis = replace(chart.y, low=0.0) if stands_on_zero else chart.y
    y = fit_scale(y_axis, ys, y_margin, [m.value for m in chart.marks if m.axis == "y"])
    return x, y


def fit_scale(
    axis: Axis, data: Iterable[Floats], margin: float = 0.0, marks: Iterable[float] = ()
) -> Scale:
    """The range that holds the data and any marks near them, within the axis's fixed ends."""
    ends = [end for values in data for end in _extremes(_straighten(values, axis.log))]
    wanted = _straighten(np.array(list(marks), dtype=float), axis.log)
    if ends and max(ends) > min(ends):
        # A far mark would squeeze the data into a corner.
        reach = max(ends) - min(ends)
        wanted = wanted[(wanted >= min(ends) - reach) & (wanted <= max(ends) + reach)]
    ends = ends + _extremes(wanted) or [0.0, 1.0]
    low, high = min(ends), max(ends)
    low, high = low - margin * (high - low), high + margin * (high - low)

    fixed_low, fixed_high = (_fixed_end(end, axis.log) for end in (axis.low, axis.high))
    low = low if fixed_low is None else fixed_low
    high = high if fixed_high is None else fixed_high
    if high - low <= max(_NARROWEST * max(abs(low), abs(high), axis.log), _SMALLEST):
        anchor = high if fixed_low is None else low
        spread = 0.5 if axis.log else 0.1 * abs(anchor) if abs(anchor) > _SMALLEST else 1.0
        low = anchor - (spread if fixed_low is None else 0.0)
        high = anchor + (0.0 if fixed_low is None and fixed_high is not None else spread)
    if axis.log:
        return Scale(10 ** max(low, -305), 10 ** min(high, 305), log=True)
    return Scale(low, high, names=axis.names)


def cell_edges(centres: Floats, log: bool) -> Floats:
    """Borders halfway between ascending centres, and as far again beyond the outer ones."""
    if log and np.all(centres > 0):
        return np.exp(cell_edges(np.log(centres), log=False))
    if centres.size < 2:
        return np.concatenate([centres - 0.5, centres + 0.5])
    middles = centres[:-1] / 2 + centres[1:] / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def _heights(series: Series, x: Scale) -> list[Floats]:
    """The values of `series` that the vertical axis has to reach."""
    shown = np.abs(x.fraction(series.x) - 0.5) <= 0.5 + 1e-9
    y = series.y[shown]
    heights = [y, np.zeros(1)] if series.style == "bars" else [y]
    if series.error is not None:
        with np.errstate(over="ignore", invalid="ignore"):
            heights += [y - series.error[shown], y + series.error[shown]]
    return heights


def _straighten(values: Floats | float, log: bool) -> Floats:
    """Values along a linear ruler, with NaN for those that have no place on it."""
    usable = np.isfinite(values)
    if log:
        usable &= np.greater(values, 0)
        return np.log10(np.where(usable, np.clip(values, 1 / _LARGEST, _LARGEST), np.nan))
    return np.where(usable, np.minimum(np.maximum(values, -_LARGEST), _LARGEST), np.nan)


def _extremes(values: Floats) -> list[float]:
    low = float(np.fmin.reduce(values, axis=None, initial=math.inf))
    return [] if low == math.inf else [low, float(np.fmax.reduce(values, axis=None))]


def _fixed_end(end: float | None, log: bool) -> float | None:
    value = math.nan if end is None else float(_straighten(end, log))
    return None if math.isnan(value) else value
