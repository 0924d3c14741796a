"""From a preset's panels and its tables to a figure."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from kuratui.arrays import Floats
from kuratui.charts.description import Axis, Chart, Figure, Heatmap, Series, Style
from kuratui.charts.groups import Group, groups_of, labels_of
from kuratui.charts.labels import ERROR_COLUMNS, axis_label
from kuratui.charts.overlays import Curve, overlaid
from kuratui.charts.recorded import most_telling_first, picture, with_traces
from kuratui.charts.units import in_units
from kuratui.errors import InputError
from kuratui.model.parameters import FORMAT_1_BUDGETS
from kuratui.results.reductions import OK
from kuratui.results.saved import Saved
from kuratui.results.tables import Table
from kuratui.studies.default_panels import panels_of
from kuratui.studies.panel import Panel
from kuratui.studies.records import BY_OSCILLATOR
from kuratui.studies.units import DisplayUnits

_BINS = 40
_MOST_SERIES = 40
_STYLES: dict[str, Style] = {"curves": "line+points", "lines": "line", "scatter": "points"}


def figure_of(saved: Saved) -> Figure:
    """The preset's panels, filled from the tables."""
    preset, (done, total) = saved.preset, saved.runs
    notes = [] if saved.complete else [f"PARTIAL: {done:,} of {total:,} runs are done."]
    notes += ["QUICK: smaller than the preset asks for."] if preset.quick else []
    charts = tuple(_in_users_units(panel, saved) for panel in panels_of(preset))
    columns = min(preset.columns, len(charts))
    return Figure(preset.title or preset.name, charts, columns, " ".join(notes))


def _in_users_units(panel: Panel, saved: Saved) -> Chart:
    studies = saved.preset.studies
    units = studies[panel.study_names(studies)[0]].units
    x, y, color = panel.own_units(studies)
    # A label of the user's own was written for the numbers of the table.
    return in_units(_chart(panel, saved, units), units, x, "" if panel.y_label else y, color)


def _chart(panel: Panel, saved: Saved, units: DisplayUnits) -> Chart:
    groups = [
        group
        for name in panel.study_names(saved.preset.studies)
        for group in groups_of(panel, saved, name)
    ]
    if panel.average:
        groups = most_telling_first(groups)
    most = 1 if panel.kind == "heatmap" else _MOST_SERIES
    notes = [] if groups else ["No data."]
    labels = labels_of(groups, saved)[:most]
    if len(groups) > most:
        which = f": {labels[0]}" if most == 1 else ""
        what = "runs" if panel.table in BY_OSCILLATOR and not panel.average else "sets of rows"
        notes.append(f"Showing {most} of {len(groups)} {what}{which}. Choose with `where`.")
    groups = groups[:most]
    left, right = panel.x_range or (None, None)
    x = Axis(_column_label(panel, panel.x), left, right, panel.log_x)
    counted = "samples" if panel.table == "trace" else "runs"
    y_label = (
        f"share of {counted}" if panel.kind == "histogram" else _column_label(panel, panel.y[0])
    )
    studies = [saved.preset.studies[group.study] for group in groups]
    if panel.y[0] == "inverse_slope" and all(study.along in FORMAT_1_BUDGETS for study in studies):
        y_label += ", in K_c"
    y_label = f"1 − {y_label}" if panel.deficit else y_label
    bottom, top = panel.y_range or (None, None)
    y = Axis(panel.y_label or y_label, bottom, top, log=panel.deficit)
    notes += _remarks(panel, groups, units, panel.own_units(saved.preset.studies)[0])
    chart = Chart(panel.title, x, y, note=" ".join(notes))
    if not groups:
        return chart
    try:
        if panel.table in BY_OSCILLATOR:
            return picture(groups[0], panel, saved, chart)
        if panel.table == "trace":
            groups = [with_traces(group, panel, saved) for group in groups]
    except InputError as error:
        # The other panels need no arrays, which are the first thing that is deleted for room.
        return dataclasses.replace(chart, note=str(error))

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


def _remarks(panel: Panel, groups: list[Group], units: DisplayUnits, x_unit: str) -> Iterator[str]:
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
        distinct = [units.text(value, x_unit) for value in sorted(set(values))]
        listed = ", ".join(distinct)
        if len(distinct) > 3:
            listed = f"{distinct[0]} … {distinct[-1]} ({len(distinct)} points)"
        yield f"{axis_label(panel.x)} = {listed}: {status}."


def _curves(panel: Panel, groups: list[Group], labels: list[str]) -> Iterator[Series]:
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


def _histograms(panel: Panel, groups: list[Group], labels: list[str]) -> Iterator[Series]:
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
    is_share = panel.color in ("r", "r_mean", "locked", "locked_mean") and not panel.lead
    ends = (0.0, 1.0) if is_share else (None, None)
    return Heatmap(x, y, values, Axis(_column_label(panel, panel.color), ends[0], ends[1]))
