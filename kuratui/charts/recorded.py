"""Panels of recorded arrays. Only as much of an array is read as a picture can show."""

import dataclasses
import math

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.charts.description import Axis, Chart, Heatmap
from kuratui.charts.groups import Group
from kuratui.model.choices import ALL_PAIRS
from kuratui.results.saved import Saved
from kuratui.results.tables import row_count
from kuratui.results.traces import trace_table
from kuratui.studies.columns import RUN
from kuratui.studies.grid import Grid
from kuratui.studies.panel import Panel

_MOST_TIMES, _MOST_OSCILLATORS = 2001, 512
_MOST_TRACE_ROWS = 500_000
_MOST_AVERAGED = 1000
_NEARLY_LOCKED, _LOCKED = 0.7, 0.9999


def with_traces(group: Group, panel: Panel, saved: Saved) -> Group:
    """The rows of `trace` in place of those of `runs`."""
    study = saved.preset.studies[group.study]
    most = max(2, min(_MOST_TIMES, _MOST_TRACE_ROWS // row_count(group.rows)))
    samples = _samples(study, panel.x_range if panel.x == "t" else None, most)
    rows = trace_table(study, group.rows, saved.files(group.study), samples)
    return dataclasses.replace(group, rows=rows)


def most_telling_first(groups: list[Group]) -> list[Group]:
    """Those halfway to order, where some pairs lock and others do not."""
    return sorted(groups, key=lambda group: abs(float(group.rows["r"].mean()) - 0.5))


def picture(group: Group, panel: Panel, saved: Saved, chart: Chart) -> Chart:
    """`chart` with the phases of the group's one run, or the mean phase locking of its runs."""
    study, files, runs = (
        saved.preset.studies[group.study],
        saved.files(group.study),
        group.rows[RUN].tolist(),
    )
    omega = files.mapped("omega", runs[0])
    on_network = study.settings.network or group.key.get("topology", ALL_PAIRS) != ALL_PAIRS
    by_frequency = panel.order == "frequency" if panel.order else not on_network
    label = "rank in Ω" if by_frequency else "oscillator"
    y = dataclasses.replace(chart.y, label=panel.y_label or label)
    up = _places(len(omega), panel.y_range)

    def at(run: int, *places: Ints) -> list[Ints]:
        """The oscillators that have these places in that run."""
        if not by_frequency:
            return list(places)
        order = np.argsort(files.mapped("omega", run), kind="stable")
        return [order[each] for each in places]

    if panel.table == "phase_locking":
        across, runs = _places(len(omega), panel.x_range), runs[:_MOST_AVERAGED]
        total = sum(files.rows("phase_locking", run, *at(run, up, across)) for run in runs)
        chart = dataclasses.replace(chart, x=dataclasses.replace(chart.x, label=label), y=y)
        if len(runs) > 1:
            chart = _with_note(chart, f"The mean of {len(runs):,} realizations.")
        return with_phase_locking(
            chart, _counted(across), _counted(up), np.divide(total, len(runs))
        )

    samples = _samples(study, panel.x_range, _MOST_TIMES)
    t = study.times(np.array(samples))
    # In the user's frame, a large mean frequency would hide all else.
    phases = files.rows("phases", runs[0], samples, *at(runs[0], up)).T - omega.mean() * t
    wrapped = (phases + math.pi) % math.tau - math.pi
    heatmap = Heatmap(t, _counted(up), wrapped, Axis("θ − ⟨Ω⟩t", -math.pi, math.pi), cyclic=True)
    return dataclasses.replace(chart, y=y, heatmap=heatmap)


def with_phase_locking(chart: Chart, x: Floats, y: Floats, values: Floats) -> Chart:
    """Where all pairs are nearly locked, a scale from 0 would give them all one colour."""
    lowest = float(values.min())
    if lowest > _LOCKED:
        note = f"Every pair is locked, above {_LOCKED}. A lower budget tells the pairs apart."
        return _with_note(chart, note)
    scale = Axis("phase locking", lowest if lowest > _NEARLY_LOCKED else 0, 1)
    return dataclasses.replace(chart, heatmap=Heatmap(x, y, values, scale), equal_aspect=True)


def _with_note(chart: Chart, note: str) -> Chart:
    return dataclasses.replace(chart, note=f"{chart.note} {note}".lstrip())


def _samples(study: Grid, span: tuple[float, float] | None, most: int) -> range:
    low, high = np.divide(span, study.t_end / study.intervals) if span else (0, math.inf)
    return _thinned(low, high, study.intervals, most)


def _places(n: int, span: tuple[float, float] | None) -> Ints:
    """Among the oscillators, which a chart counts from 1."""
    low, high = span or (1, n)
    return np.array(_thinned(low - 1, high - 1, n - 1, _MOST_OSCILLATORS))


def _counted(places: Ints) -> Floats:
    return (places + 1).astype(float)


def _thinned(low: float, high: float, last: int, most: int) -> range:
    """Evenly spaced numbers from 0 to `last` that cover the span, so that a narrow one is sharp."""
    first, final = math.floor(np.clip(low, 0, last)), math.ceil(np.clip(high, 0, last))
    return range(first, final + 1, math.ceil((final + 1 - first) / most))
