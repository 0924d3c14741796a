"""A chart of the model's numbers, redrawn in the user's units."""

from dataclasses import replace

from kuratui.charts.description import Axis, Chart
from kuratui.studies.units import DisplayUnits


def in_units(chart: Chart, units: DisplayUnits, x: str, y: str = "", color: str = "") -> Chart:
    """`x`, `y` and `color` are the model's units of the chart's axes, or "" for plain numbers."""
    if not units.chosen.keys() & {x, y, color}:
        return chart
    across, up = units.size(x), units.size(y)
    series = tuple(
        replace(one, x=one.x / across, y=one.y / up, error=None if e is None else e / up)
        for one, e in ((one, one.error) for one in chart.series)
    )
    marks = tuple(
        replace(mark, value=mark.value / (across if mark.axis == "x" else up))
        for mark in chart.marks
    )
    if heatmap := chart.heatmap:
        values, scale = heatmap.values / units.size(color), _axis(heatmap.scale, units, color)
        heatmap = replace(
            heatmap, x=heatmap.x / across, y=heatmap.y / up, values=values, scale=scale
        )
    x_axis, y_axis = _axis(chart.x, units, x), _axis(chart.y, units, y)
    return replace(chart, x=x_axis, y=y_axis, series=series, marks=marks, heatmap=heatmap)


def _axis(axis: Axis, units: DisplayUnits, own: str) -> Axis:
    low, high = (end and end / units.size(own) for end in (axis.low, axis.high))
    return replace(axis, label=units.label(axis.label, own), low=low, high=high)
