"""What theory adds to a chart of r against the budget."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from kuratui.charts.description import Chart, Mark, Series, Style
from kuratui.charts.labels import axis_label, value_label
from kuratui.model.parameters import AXES
from kuratui.results.reductions import OK
from kuratui.results.saved import Saved
from kuratui.results.tables import Table, row_count
from kuratui.studies.panel import Panel
from kuratui.studies.settings import Settings
from kuratui.theory.validity import LOCKED_BRANCH, STRONG_BRANCH, uniform_curve_obstacle

_THRESHOLD_COLUMNS = {
    "k_over_kc": ("k_unstable_over_kc", "k_lock_over_kc"),
    "k": ("k_unstable", "k_lock"),
    "gain": ("gain_unstable", "gain_lock"),
}
_MOST_NAMED = 4


class Curve(NamedTuple):
    """A drawn series: its study, the values that set its rows apart, and its colour's slot."""

    study: str
    key: dict[str, Any]
    slot: int


def overlaid(chart: Chart, panel: Panel, saved: Saved, curves: list[Curve]) -> Chart:
    """The chart with the overlays that its panel asks for, and a note on those that do not hold."""
    series, marks, notes = list(chart.series), list(chart.marks), [chart.note]
    if "exact" in panel.overlay and panel.x == "k_over_kc" and chart.series:
        exact, obstacles = _exact_curves(chart, panel, saved, curves)
        series += exact
        notes += _notes("Not drawn", obstacles)
    if "thresholds" in panel.overlay and panel.x in _THRESHOLD_COLUMNS:
        thresholds = [(curve, _threshold_rows(saved, curve)) for curve in curves]
        if chart.heatmap:
            series += _threshold_curves(panel, thresholds[0][1], chart)
        else:
            marks += _marks(panel.x, thresholds, chart)
        notes += _notes("Not marked", _statuses(chart, panel, thresholds, saved))
        if axis_label("k_lock") in [each.label for each in series] + [each.label for each in marks]:
            drawn = [saved.preset.studies[curve.study].settings for curve in curves]
            all_pairs = all(x.network is None and x.topology == ("all",) for x in drawn)
            notes.append(STRONG_BRANCH if all_pairs else LOCKED_BRANCH)
    if "half" in panel.overlay:
        marks.append(Mark("r̄ = 0.5", 0.5, "y"))
    if panel.lead and panel.kind not in ("heatmap", "histogram"):
        # The sign of a lead is its message, so the zero shows even if `where` leaves p = 0 out.
        marks += [] if any(x.key.get("p") == 0 for x in curves) else [Mark("uniform", 0, "y")]
    note = " ".join(filter(None, notes))
    return dataclasses.replace(chart, series=tuple(series), marks=tuple(marks), note=note)


def exact_curve_of(
    settings: Settings, case: Mapping[str, Any], low: float, high: float
) -> Series | None:
    """r of uniform coupling at N → ∞, between two values of K/K_c, whatever the case's p.

    None if `uniform_curve_obstacle` objects.
    """
    from kuratui.theory.mean_field import incoherence_threshold, uniform_order_parameter

    if uniform_curve_obstacle(vars(settings) | dict(case)):
        return None
    distribution, noise = case["distribution"], case["noise"] / settings.sigma
    # r rises as a square root from the onset, so the points crowd there.
    onset = (incoherence_threshold(0, distribution, noise) or 1) if noise else 1
    crowded = onset * (1 + np.linspace(0, 0.4, 30) ** 2)
    k = np.union1d(np.linspace(low, high, 100), np.clip(crowded, low, high))
    r = uniform_order_parameter(k, distribution, noise)
    return Series("uniform, N → ∞", k, r, style="dashed", slot=None)


def threshold_rules(
    column: str, values: Mapping[str, float], slot: int | None = None
) -> list[Mark]:
    """Marks on an axis of the budget, from a row of the thresholds table."""
    known = [name for name in _THRESHOLD_COLUMNS[column] if np.isfinite(values[name])]
    return [Mark(axis_label(name), float(values[name]), "x", slot) for name in known]


def _exact_curves(
    chart: Chart, panel: Panel, saved: Saved, curves: list[Curve]
) -> tuple[list[Series], list[tuple[str, str]]]:
    """Those for the curves of p = 0, each once, and for each such curve the obstacle, if any."""
    drawn = np.concatenate([series.x for series in chart.series])
    found: dict[bytes, Series] = {}
    obstacles = []
    for curve in curves:
        if curve.key.get("p") != 0:
            continue
        study = saved.preset.studies[curve.study]
        case = {key: curve.key.get(key, values[0]) for key, values in study.axes.items()}
        obstacle = uniform_curve_obstacle(vars(study.settings) | case)
        if not {"r", "r_mean"} & {*panel.y}:
            obstacle = "it is for r"
        obstacles.append((chart.series[curve.slot].label, obstacle))
        if not obstacle and (exact := exact_curve_of(study.settings, case, min(drawn), max(drawn))):
            # They look alike, so they share one entry of the legend.
            label, y = "" if found else exact.label, 1 - exact.y if panel.deficit else exact.y
            found.setdefault(y.tobytes(), dataclasses.replace(exact, label=label, y=y))
    return list(found.values()), obstacles


def _statuses(
    chart: Chart, panel: Panel, thresholds: list[tuple[Curve, Table]], saved: Saved
) -> Iterator[tuple[str, str]]:
    """For each curve, or each row of a heat map: its name, and why a mark is missing, if one is."""
    for curve, rows in thresholds:
        for row, status in enumerate(rows.get("status", ())):
            name = "" if chart.heatmap else chart.series[curve.slot].label
            if chart.heatmap and panel.y[0] in rows:
                units = saved.preset.studies[curve.study].units
                name = value_label(panel.y[0], rows[panel.y[0]][row], units)
            yield from ((name, "" if reason == OK else reason) for reason in status.split("; "))


def _notes(what: str, reasons: Iterable[tuple[str, str]]) -> Iterator[str]:
    """A sentence for each reason, which names the curves unless it goes for them all."""
    named: dict[str, dict[str, None]] = {}
    for name, reason in reasons:
        named.setdefault(reason, {})[name] = None
    everyone = set().union(*named.values())
    for reason, (*names,) in named.items():
        listed = "; ".join(names)
        if len(names) > _MOST_NAMED:
            listed = f"{names[0]} and {len(names) - 1} more"
        if reason:
            yield f"{what}{'' if {*names} == everyone else f' for {listed}'}: {reason}."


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
