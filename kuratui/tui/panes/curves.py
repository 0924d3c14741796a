"""r̄ against K for the current settings: from random phases, and around the hysteresis loop."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from kuratui.charts.description import Axis, Chart, Mark, Series
from kuratui.charts.labels import axis_label
from kuratui.charts.overlays import threshold_rules
from kuratui.charts.terminal.drawing import draw_chart
from kuratui.results.reductions import OK, loop_areas, statistics
from kuratui.results.tables import Table
from kuratui.tui.computing.snapshot import Runs, Snapshot
from kuratui.tui.explored import curve_position
from kuratui.tui.knobs import number
from kuratui.tui.panes.base import Pane, Picture, Scene, waiting
from kuratui.tui.panes.naming import NOW, PINNED, SCHEME, SECOND, scheme_label, with_settings

# Finer than this, the live run's marker would redraw the chart without moving.
_MARKER_STEPS = 50


class _CurvePane(Pane):
    def heading(self, runs: Runs | None, snapshot: Snapshot) -> tuple[str, str]:
        """The title and the caption."""
        raise NotImplementedError

    def curves(self, runs: Runs, snapshot: Snapshot) -> Iterator[Series]:
        raise NotImplementedError

    def inputs(self, scene: Scene) -> Hashable:
        now = scene.now
        marker = now.live and round(abs(now.live.scheme.order) * _MARKER_STEPS)
        return marker, now.compiling, now.problems.get("theory")

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        now, runs = scene.now, self._runs(scene.now)
        title, caption = self.heading(runs, now)
        if runs is None or (now.compiling and np.isnan(runs.r).all()):
            return Picture(title, waiting(scene, width, height))
        axis, position = curve_position(now.study, now.index)
        series = list(self.curves(runs, now))
        if scene.pinned and (old := self._runs(scene.pinned)) and _axis(old) == axis:
            label = scene.pinned_label(without=("k", "k_over_kc"))
            series.insert(0, _mean_curve(label, old, slice(None), PINNED))
        if now.live:
            r = abs(now.live.scheme.order)
            series.append(Series("live", np.array([position]), np.array([r]), None, "points", NOW))
        marks = [Mark(f"now {number(position)}", position, slot=NOW)]
        note = now.problems.get("theory", "")
        if now.theory:
            found = now.theory.marks
            marks += (
                replace(mark, label=f"{mark.label} {mark.value:.3g}")
                for mark in threshold_rules(axis, found._asdict())
            )
            note = "" if found.status == OK else f"Not marked: {found.status}."
        x = Axis(axis_label(axis), 0, max(runs.study.steps))
        chart = Chart("", x, Axis("r̄", 0, 1), tuple(series), tuple(marks), note=note)
        return Picture(title, draw_chart(chart, width, height, scene.look), caption)

    def table(self, snapshot: Snapshot) -> Table:
        runs = self._runs(snapshot)
        if runs is None or np.isnan(runs.r).all():
            return {}
        found, k = statistics(runs.r), np.array(runs.study.steps)
        columns: Table = {_axis(runs): k}
        columns |= zip(("r_mean", "r_std", "r_sem", "realizations"), found, strict=True)
        if runs.study.kind.carries_state:
            columns["direction"] = np.repeat(["up", "down"], len(k) // 2)
        known = {key: values[found.size > 0] for key, values in columns.items()}
        return with_settings(runs.study, None, known)

    def _runs(self, snapshot: Snapshot) -> Runs | None:
        return getattr(snapshot, self.PARTS[0])


class SweepPane(_CurvePane):
    PARTS = ("sweep", "theory")

    def heading(self, runs: Runs | None, snapshot: Snapshot) -> tuple[str, str]:
        start = "random" if snapshot.study.oscillators.initial_phases is None else "your"
        return f"Mean r against K, from {start} phases", _progress(runs, "realizations")

    def curves(self, runs: Runs, snapshot: Snapshot) -> Iterator[Series]:
        yield _mean_curve(scheme_label(runs.study), runs, slice(None), SCHEME)
        if snapshot.theory and snapshot.theory.uniform:
            yield snapshot.theory.uniform


class LoopPane(_CurvePane):
    PARTS = ("ramp", "theory")

    def heading(self, runs: Runs | None, snapshot: Snapshot) -> tuple[str, str]:
        caption = _progress(runs, "ramps")
        if runs:
            area = statistics(loop_areas(np.array(runs.study.steps), runs.r))
            if area.size:
                error = f" ± {area.sem:.1g}" if area.size > 1 else ""
                caption = f"area {area.mean:.3g}{error}; {caption}"
        return "Hysteresis: K up, then down", caption

    def curves(self, runs: Runs, snapshot: Snapshot) -> Iterator[Series]:
        turn = len(runs.study.steps) // 2
        yield _mean_curve("K up", runs, slice(turn), SCHEME)
        yield _mean_curve("K down", runs, slice(turn, None), SECOND)


def _axis(runs: Runs) -> str:
    return runs.study.along


def _mean_curve(label: str, runs: Runs, steps: slice, slot: int) -> Series:
    found = statistics(runs.r[:, steps])
    error = None if slot == PINNED else found.sem
    return Series(label, np.array(runs.study.steps[steps]), found.mean, error, slot=slot)


def _progress(runs: Runs | None, what: str) -> str:
    return f"{(~np.isnan(runs.r)).all(axis=1).sum()}/{len(runs.r)} {what}" if runs else ""
