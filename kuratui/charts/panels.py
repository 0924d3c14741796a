"""From a preset's panels and its tables to a figure."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from kuratui.arrays import Floats
from kuratui.charts.description import Axis, Chart, Figure, Heatmap, Series, Style
from kuratui.charts.labels import ERROR_COLUMNS, axis_label, value_label
from kuratui.charts.lead import ahead_of_uniform
from kuratui.charts.overlays import Curve, overlaid
from kuratui.model.parameters import AXES, BUDGETS
from kuratui.results.reductions import OK
from kuratui.results.saved import Saved
from kuratui.results.tables import Table, row_count
from kuratui.studies.default_panels import panels_of
from kuratui.studies.panel import Panel

_BINS = 40
_MOST_SERIES = 40
_STYLES: dict[str, Style] = {"curves": "line+points", "lines": "line", "scatter": "points"}


def figure_of(saved: Saved) -> Figure:
    """The preset's panels, filled from the tables."""
    preset, (done, total) = saved.preset, saved.runs
    notes = [] if saved.complete else [f"PARTIAL: {done:,} of {total:,} runs are done."]
    notes += ["QUICK: smaller than the preset asks for."] if preset.quick else []
    charts = tuple(_chart(panel, saved) for panel in panels_of(preset))
    columns = min(preset.columns, len(charts))
    return Figure(preset.title or preset.name, charts, columns, " ".join(notes))


@dataclass(frozen=True, eq=False)
class _Group:
    """Rows that agree in every axis that the panel does not draw."""

    study: str
    key: dict[str, Any]
    rows: Table


def _chart(panel: Panel, saved: Saved) -> Chart:
    groups = [
        group
        for name in panel.study_names(saved.preset.studies)
        for group in _groups(panel, saved, name)
    ]
    most = 1 if panel.kind == "heatmap" else _MOST_SERIES
    notes = [] if groups else ["No data."]
    if len(groups) > most:
        notes.append(f"Showing {most} of {len(groups)} sets of rows; choose with `where`.")
    labels = _labels(groups, saved)[:most]
    groups = groups[:most]
    left, right = panel.x_range or (None, None)
    x = Axis(_column_label(panel, panel.x), left, right, panel.log_x)
    y_label = "share of runs" if panel.kind == "histogram" else _column_label(panel, panel.y[0])
    studies = [saved.preset.studies[group.study] for group in groups]
    if panel.y[0] == "inverse_slope" and all(study.along in BUDGETS for study in studies):
        y_label += ", in K_c"
    y_label = f"1 − {y_label}" if panel.deficit else y_label
    bottom, top = panel.y_range or (None, None)
    y = Axis(panel.y_label or y_label, bottom, top, log=panel.deficit)
    chart = Chart(panel.title, x, y, note=" ".join([*notes, *_remarks(panel, groups)]))
    if not groups:
        return chart

    if panel.kind == "heatmap":
        chart = dataclasses.replace(chart, heatmap=_heatmap(panel, groups[0].rows))
    elif panel.kind == "histogram":
        chart = dataclasses.replace(chart, series=tuple(_histograms(panel, groups, labels)))
    else:
        chart = dataclasses.replace(chart, series=tuple(_curves(panel, groups, labels)))
    curves = [Curve(group.study, group.key, slot) for slot, group in enumerate(groups)]
    return overlaid(chart, panel, saved, curves)


def _column_label(panel: Panel, column: str) -> str:
    label = axis_label(column)
    return f"{label} − {label}(p = 0)" if panel.lead and column in panel.measured else label


def _groups(panel: Panel, saved: Saved, study: str) -> Iterator[_Group]:
    table = saved.tables[study].get(panel.table, {})
    if not row_count(table):
        return
    if panel.lead:
        table = ahead_of_uniform(table, panel.measured, saved.preset.studies[study].budget_key)
    chosen = np.ones(row_count(table), dtype=bool)
    for column, wanted in panel.where.items():
        chosen &= np.isin(table[column], wanted)
    drawn = {panel.x, *(panel.y if panel.kind == "heatmap" else ())}
    for column in drawn if panel.kind == "heatmap" else ():
        chosen &= ~np.isnan(table[column])
    axes = [*(key for key in AXES if key not in BUDGETS), "direction"]
    axes += [] if drawn & {*BUDGETS} else [saved.preset.studies[study].budget_key]
    axes += ["realization"] if panel.table == "frequencies" or panel.kind == "heatmap" else []
    axes = [column for column in axes if column in table and column not in drawn]

    rows = np.flatnonzero(chosen)
    members: dict[tuple[Any, ...], list[int]] = {}
    for row, *key in zip(rows.tolist(), *(table[c][rows].tolist() for c in axes), strict=True):
        members.setdefault(tuple(key), []).append(row)
    for values, indices in members.items():
        order = np.array(indices)[np.argsort(table[panel.x][indices], kind="stable")]
        selected = {column: cells[order] for column, cells in table.items()}
        yield _Group(study, dict(zip(axes, values, strict=True)), selected)


def _labels(groups: list[_Group], saved: Saved) -> list[str]:
    """Each group is named by what sets it apart: its study's title, or the axes that vary."""

    def varying(among: list[_Group]) -> list[str]:
        columns = dict.fromkeys(column for group in among for column in group.key)
        return [c for c in columns if len({group.key.get(c) for group in among}) > 1]

    by_study = {group.study: [g for g in groups if g.study == group.study] for group in groups}
    axes = {study: varying(among) for study, among in by_study.items()}
    labels = []
    for group in groups:
        parts = [value_label(column, group.key[column]) for column in axes[group.study]]
        if len(by_study) > 1 and (not parts or sum(map(bool, axes.values())) > 1):
            parts.insert(0, saved.preset.studies[group.study].settings.title or group.study)
        labels.append(", ".join(parts))
    return labels


def _remarks(panel: Panel, groups: list[_Group]) -> Iterator[str]:
    """Why points are missing or doubtful, from the table's `status`."""
    places: dict[str, list[float]] = {}
    if panel.kind == "histogram":
        return
    for group in groups:
        for row, status in enumerate(group.rows.get("status", ())):
            drawn = not any(math.isnan(group.rows[column][row]) for column in panel.y)
            if status != OK and (not drawn or "edge" in status):
                places.setdefault(status, []).append(group.rows[panel.x][row])
    for status, values in places.items():
        distinct = [f"{value:g}" for value in sorted(set(values))]
        listed = ", ".join(distinct)
        if len(distinct) > 3:
            listed = f"{distinct[0]} … {distinct[-1]} ({len(distinct)} points)"
        yield f"{axis_label(panel.x)} = {listed}: {status}."


def _curves(panel: Panel, groups: list[_Group], labels: list[str]) -> Iterator[Series]:
    pairs = [
        (group, label, y) for y in panel.y for group, label in zip(groups, labels, strict=True)
    ]
    for slot, (group, label, column) in enumerate(pairs):
        parts = [axis_label(column) if len(panel.y) > 1 else "", label]
        yield Series(
            ", ".join(filter(None, parts)),
            group.rows[panel.x].astype(float),
            1.0 - group.rows[column] if panel.deficit else group.rows[column].astype(float),
            group.rows.get(ERROR_COLUMNS.get(column, "")),
            _STYLES[panel.kind],
            slot,
        )


def histogram(label: str, values: Floats, edges: Floats, slot: int | None) -> Series:
    """Bars of the share of the values in each bin."""
    shares = np.histogram(values, edges)[0] / max(1, len(values))
    return Series(label, (edges[1:] + edges[:-1]) / 2, shares, style="bars", slot=slot)


def _histograms(panel: Panel, groups: list[_Group], labels: list[str]) -> Iterator[Series]:
    samples = [group.rows[panel.x][~np.isnan(group.rows[panel.x])] for group in groups]
    low, high = np.histogram_bin_edges(np.concatenate(samples), 1, panel.x_range)
    # Values that differ only by rounding, as r of locked runs, leave no room for bins.
    room = 0.01 * abs(high) if high - low < 1e-12 * abs(high) else 0
    edges = np.linspace(low - room, high + room, _BINS + 1)
    for slot, (label, values) in enumerate(zip(labels, samples, strict=True)):
        yield histogram(label, values, edges, slot)


def _heatmap(panel: Panel, rows: Table) -> Heatmap:
    x, column = np.unique(rows[panel.x].astype(float), return_inverse=True)
    y, row = np.unique(rows[panel.y[0]].astype(float), return_inverse=True)
    values = np.full((len(y), len(x)), np.nan)
    values[row, column] = rows[panel.color]
    ends = (0.0, 1.0) if panel.color in ("r", "r_mean") and not panel.lead else (None, None)
    return Heatmap(x, y, values, Axis(_column_label(panel, panel.color), ends[0], ends[1]))
