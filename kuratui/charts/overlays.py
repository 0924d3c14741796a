"""What theory adds to a chart of r against the budget."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from kuratui.charts.description import Chart, Mark, Series, Style
from kuratui.charts.labels import axis_label
from kuratui.model.frequencies import DISTRIBUTIONS
from kuratui.model.parameter import Theory
from kuratui.model.parameters import AXES, voiding
from kuratui.results.saved import Saved
from kuratui.results.tables import Table, row_count
from kuratui.studies.panel import Panel

_THRESHOLD_COLUMNS = {
    "k_over_kc": ("k_unstable_over_kc", "k_lock_over_kc"),
    "k": ("k_unstable", "k_lock"),
}


class Curve(NamedTuple):
    """A drawn series: its study, the values that set its rows apart, and its colour's slot."""

    study: str
    key: dict[str, Any]
    slot: int


def overlaid(chart: Chart, panel: Panel, saved: Saved, curves: list[Curve]) -> Chart:
    """The chart with the overlays that its panel asks for."""
    series, marks = list(chart.series), list(chart.marks)
    if "exact" in panel.overlay and panel.x == "k_over_kc" and chart.series:
        highest = max(float(each.x.max()) for each in chart.series)
        lowest = min(float(each.x.min()) for each in chart.series)
        for name in _uniform_cases(saved, curves):
            exact = exact_curve(name, lowest, highest)
            series.append(dataclasses.replace(exact, y=1 - exact.y) if panel.deficit else exact)
    if "thresholds" in panel.overlay and panel.x in _THRESHOLD_COLUMNS:
        thresholds = [(curve, _threshold_rows(saved, curve)) for curve in curves]
        if chart.heatmap:
            series += _threshold_curves(panel, thresholds[0][1], chart)
        else:
            marks += _marks(panel.x, thresholds, chart)
    if "half" in panel.overlay:
        marks.append(Mark("r̄ = 0.5", 0.5, "y"))
    return dataclasses.replace(chart, series=tuple(series), marks=tuple(marks))


def exact_curve(distribution: str, low: float, high: float) -> Series:
    """r of uniform coupling at N → ∞, between two values of K/K_c."""
    from kuratui.theory.mean_field import uniform_order_parameter

    # r rises as a square root from K_c, so the points crowd there.
    k = np.union1d(
        np.linspace(low, high, 100), np.clip(1 + np.linspace(0, 0.4, 30) ** 2, low, high)
    )
    r = uniform_order_parameter(k, distribution)
    return Series("uniform, N → ∞", k, r, style="dashed", slot=None)


def threshold_rules(
    column: str, values: Mapping[str, float], slot: int | None = None
) -> list[Mark]:
    """Marks on an axis of `k` or `k_over_kc`, from a row of the thresholds table."""
    known = [name for name in _THRESHOLD_COLUMNS[column] if np.isfinite(values[name])]
    return [Mark(axis_label(name), float(values[name]), "x", slot) for name in known]


def _uniform_cases(saved: Saved, curves: list[Curve]) -> list[str]:
    """The distributions of those curves that the exact one holds for."""
    found = set()
    for curve in curves:
        case = {key: value for key, value in curve.key.items() if key in AXES}
        # At p = 0, ε changes nothing.
        values = vars(saved.preset.studies[curve.study].settings) | case | {"epsilon": 1.0}
        if case.get("p") == 0 and not voiding(Theory.UNIFORM_CURVE, values):
            found.add(case.get("distribution"))
    return [distribution for distribution in DISTRIBUTIONS if distribution in found]


def _threshold_rows(saved: Saved, curve: Curve) -> Table:
    table = saved.tables[curve.study].get("thresholds", {})
    chosen = np.ones(row_count(table), dtype=bool)
    for column in set(AXES) & set(curve.key) & set(table):
        chosen &= table[column] == curve.key[column]
    return {column: values[chosen] for column, values in table.items()}


def _marks(column: str, thresholds: list[tuple[Curve, Table]], chart: Chart) -> Iterator[Mark]:
    """A mark that several curves share is drawn once, in neutral ink."""
    drawn = np.concatenate([series.x for series in chart.series])
    slots: dict[tuple[str, float], list[int]] = {}
    for curve, rows in thresholds:
        first = {name: values[0] for name, values in rows.items() if len(values)}
        for mark in threshold_rules(column, first) if first else ():
            if drawn.min() <= mark.value <= drawn.max():
                slots.setdefault((mark.label, mark.value), []).append(curve.slot)
    # Sorted, so that each kind of mark has the same line pattern from figure to figure.
    for (label, value), owners in sorted(slots.items()):
        yield Mark(label, value, "x", owners[0] if len(owners) == 1 else None)


def _threshold_curves(panel: Panel, rows: Table, chart: Chart) -> Iterator[Series]:
    assert chart.heatmap is not None
    if panel.y[0] not in rows:
        return
    order, grid = np.argsort(rows[panel.y[0]]), chart.heatmap.x
    styles: tuple[Style, Style] = ("dashed", "line")
    for column, style in zip(_THRESHOLD_COLUMNS[panel.x], styles, strict=True):
        k = rows[column][order]
        inside = (grid[0] <= k) & (k <= grid[-1])
        y = np.where(inside, rows[panel.y[0]][order], np.nan)
        if inside.any():
            yield Series(
                axis_label(column), np.where(inside, k, grid[-1]), y, style=style, slot=None
            )
