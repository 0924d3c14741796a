"""The sets of rows that a panel draws, and their names."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from kuratui.charts.labels import value_label
from kuratui.charts.lead import ahead_of_uniform
from kuratui.model.parameters import ARRAYS, AXES, BUDGETS
from kuratui.results.saved import Saved
from kuratui.results.tables import Table, row_count
from kuratui.studies.panel import Panel


@dataclass(frozen=True, eq=False)
class Group:
    """Rows that agree in every axis that the panel does not draw."""

    study: str
    key: dict[str, Any]
    rows: Table


def groups_of(panel: Panel, saved: Saved, study: str) -> Iterator[Group]:
    """For a panel of recorded arrays, the rows are those of their runs."""
    table = saved.tables[study].get("runs" if panel.table in ARRAYS else panel.table, {})
    if not row_count(table):
        return
    if panel.lead:
        table = ahead_of_uniform(table, panel.measured, saved.preset.studies[study].budget_key)
    chosen = np.ones(row_count(table), dtype=bool)
    for column, wanted in panel.where.items():
        chosen &= np.isin(table[column], wanted)
    drawn = {panel.x, *(panel.y if panel.kind == "heatmap" else ())}
    for column in drawn & {*table} if panel.kind == "heatmap" else ():
        chosen &= ~np.isnan(table[column])
    axes = [*(key for key in AXES if key not in BUDGETS), "direction"]
    axes += [] if drawn & {*BUDGETS} else [saved.preset.studies[study].budget_key]
    by_run = panel.table in ("frequencies", *ARRAYS) or panel.kind == "heatmap"
    axes += ["realization"] if by_run and not panel.average else []
    axes = [column for column in axes if column in table and column not in drawn]

    rows = np.flatnonzero(chosen)
    members: dict[tuple[Any, ...], list[int]] = {}
    for row, *key in zip(rows.tolist(), *(table[c][rows].tolist() for c in axes), strict=True):
        members.setdefault(tuple(key), []).append(row)
    for values, indices in members.items():
        order = np.array(indices)
        if panel.x in table:
            order = order[np.argsort(table[panel.x][order], kind="stable")]
        selected = {column: cells[order] for column, cells in table.items()}
        yield Group(study, dict(zip(axes, values, strict=True)), selected)


def labels_of(groups: list[Group], saved: Saved) -> list[str]:
    """Each group is named by what sets it apart: its study's title, or the axes that vary."""

    def varying(among: list[Group]) -> list[str]:
        columns = dict.fromkeys(column for group in among for column in group.key)
        return [c for c in columns if len({group.key.get(c) for group in among}) > 1]

    by_study = {group.study: [g for g in groups if g.study == group.study] for group in groups}
    axes = {study: varying(among) for study, among in by_study.items()}
    labels = []
    for group in groups:
        units = saved.preset.studies[group.study].units
        parts = [value_label(column, group.key[column], units) for column in axes[group.study]]
        if len(by_study) > 1 and (not parts or sum(map(bool, axes.values())) > 1):
            parts.insert(0, saved.preset.studies[group.study].settings.title or group.study)
        labels.append(", ".join(parts))
    return labels
