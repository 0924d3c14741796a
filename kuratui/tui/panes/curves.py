"""r̄ along one setting: from the initial phases, and around the hysteresis loop."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from kuratui.charts.description import Chart, Mark, Series
from kuratui.charts.overlays import threshold_rules
from kuratui.errors import Message, joined
from kuratui.model.parameters import BUDGETS
from kuratui.results.reductions import loop_areas, statistics
from kuratui.results.tables import Table
from kuratui.studies.study import Study
from kuratui.theory.validity import NO_ONSET
from kuratui.tui.bars import Hint
from kuratui.tui.computing.live_run import SAMPLES
from kuratui.tui.computing.scans import MOST_REALIZATIONS
from kuratui.tui.computing.snapshot import Live, Scan, Snapshot
from kuratui.tui.explored import UNIFORM_COUPLING
from kuratui.tui.measures import MEASURES
from kuratui.tui.panes.base import Scene
from kuratui.tui.panes.histogram import short_run
from kuratui.tui.panes.naming import (
    NOW,
    PINNED,
    SCHEME,
    SECOND,
    UNIFORM,
    UNIFORM_SECOND,
    plain_label,
    scheme_label,
    start_label,
)
from kuratui.tui.panes.scanned import GO_THERE, MEASURE_HINTS, ScanPane, mean_label, recording
from kuratui.tui.session import Session
from kuratui.tui.spans import stepped
from kuratui.tui.wording import in_own_words

# Finer than this, the live run's marker would redraw the chart without moving.
_MARKER_STEPS = 25
_ALL = slice(None)
_HINTS = (Hint("←→", "move"), GO_THERE, Hint("x", "axis", "app.follow('x')"))


class _CurvePane(ScanPane):
    KIND = ""

    def measure(self, scene: Scene) -> str:
        return scene.measure

    def curves(self, scan: Scan, scene: Scene) -> Iterator[Series]:
        raise NotImplementedError

    def notes(self, snapshot: Snapshot) -> Iterator[str]:
        """On what theory has to say along K, or why it says nothing."""
        if problem := snapshot.problems.get("theory"):
            yield problem
        if (theory := snapshot.theory) is None:
            return
        reasons = theory.marks.reasons
        if self.KIND == "sweep" and theory.obstacle:
            # One cause, said once, leaves the rows to the chart.
            start, *keys = getattr(theory.obstacle, "parts", [theory.obstacle])
            obstacle = Message(start.replace("the curve", "theory", NO_ONSET in reasons), *keys)
            reasons = [obstacle, *(reason for reason in reasons if reason != NO_ONSET)]
        if reasons:
            yield Message("Not marked: ", joined("; ", reasons), ".")

    def inputs(self, scene: Scene) -> Hashable:
        now = scene.now
        marker = (
            self.measure(scene) == "r" and now.live and round(_recent_r(now.live) * _MARKER_STEPS)
        )
        return marker, now.compiling, now.problems.get("theory")

    def chart(self, scene: Scene, width: int, height: int) -> Chart | None:
        now, scan = scene.now, self.scan(scene.now)
        if scan is None or (now.compiling and np.isnan(scan.r).all()):
            return None
        span, series = scan.spans.x, list(self.curves(scan, scene))
        measure = self.measure(scene)
        position = span.knob.value(now.study, now.index)
        if scene.pinned and (old := self.scan(scene.pinned)) and old.spans.x.key == span.key:
            label = scene.pinned_label(without=BUDGETS if span.key in BUDGETS else (span.key,))
            series.append(_mean_curve(label, old, 0, _ALL, PINNED, measure))
        if now.live and measure == "r" and not scene.for_file:
            r = _recent_r(now.live)
            series.append(Series("live", np.array([position]), np.array([r]), None, "points", NOW))
        marks = [Mark(f"now {span.text(position)}", position, slot=NOW)] * (not scene.for_file)
        if scene.pointing:
            marks = [Mark("cursor", self.cursor(scene, scan)[span.key], slot=NOW)]
        notes = [scan.refusal and f"Left out: {scan.refusal}"]
        if span.key in BUDGETS:
            rules = threshold_rules(span.key, now.theory.marks._asdict()) if now.theory else ()
            size = now.study.units.size(span.knob.parameter.unit)
            marks += (replace(m, label=f"{m.label} {m.value / size:.3g}") for m in rules)
            notes += self.notes(now)
        x, note = replace(span.axis, low=span.low, high=span.high), in_own_words(joined(" ", notes))
        return Chart("", x, MEASURES[measure].axis, tuple(series), tuple(marks), note=note.strip())

    def table(self, scene: Scene) -> Table:
        if (scan := self.scan(scene.now)) is None:
            return {}
        row, column = np.indices(scan.r.shape[1:]).reshape(2, -1)
        case, columns = scene.now.study.cases[0], {scan.spans.x.key: scan.x[column]}
        for key, uniform in UNIFORM_COUPLING.items():
            columns[key] = np.where(row, uniform, columns.get(key, getattr(case, key)))
        columns["coupling"] = np.where(row, "uniform", "chosen")
        if self.KIND == "hysteresis":
            columns["direction"] = np.where(column < len(scan.x) // 2, "up", "down")
        return self.rows(scene, scan, columns)

    def as_batch(self, session: Session) -> Study:
        study, span = session.study, session.spans.x
        count = min(study.settings.realizations, MOST_REALIZATIONS[self.PARTS[0]])
        case = study.cases[0]
        # Lists of ε and keep would give all their combinations with p.
        beside = {"p": [case.p, 0]} if case.epsilon == case.keep == 1 else {}
        keys = {} if span.key in UNIFORM_COUPLING else beside
        recorded = recording(session) if self.KIND == "sweep" else {}
        return stepped(study, span, self.KIND, realizations=count, **keys, **recorded)


class SweepPane(_CurvePane):
    PARTS = ("sweep", "theory")
    KIND = "sweep"
    CURSOR_HINTS = (*_HINTS, *MEASURE_HINTS)

    def heading(self, scene: Scene, width: int) -> tuple[str, str]:
        scan, start = scene.now.sweep, start_label(scene.now.study)
        title = MEASURES[scene.measure].title
        if scan is None:
            return title, ""
        caption = f"{scan.finished}/{len(scan.r)} realizations"
        if scene.pointing:
            own, *uniform = scan.of(scene.measure)[:, :, self.places(scene, scan)[0]].T
            caption = f"{self.cursor_label(scene, scan)}: {mean_label(own)}"
            caption += "".join(
                f", {plain_label(scene.now.study)} {mean_label(r).split()[0]}" for r in uniform
            )
        return f"{title} against {scan.spans.x.knob.label}, {start}", caption

    def curves(self, scan: Scan, scene: Scene) -> Iterator[Series]:
        snapshot, measure = scene.now, scene.measure
        label = "chosen" if scan.spans.x.key == "p" else scheme_label(snapshot.study)
        yield _mean_curve(label, scan, 0, _ALL, SCHEME, measure)
        if scan.r.shape[1] > 1:
            yield _mean_curve(plain_label(snapshot.study), scan, 1, _ALL, UNIFORM, measure)
        if measure == "r" and snapshot.theory and snapshot.theory.uniform:
            yield snapshot.theory.uniform

    def notes(self, snapshot: Snapshot) -> Iterator[str]:
        if length := short_run(snapshot.study, 0):
            yield f"Runs of {length} end before order has grown: raise the run length."
        yield from super().notes(snapshot)


class LoopPane(_CurvePane):
    PARTS = ("ramp", "theory")
    KIND = "hysteresis"
    CURSOR_HINTS = _HINTS

    def heading(self, scene: Scene, width: int) -> tuple[str, str]:
        if (scan := scene.now.ramp) is None:
            return "Hysteresis", ""
        caption = f"{scan.finished}/{len(scan.r)} ramps"
        if scene.pointing:
            place = self.places(scene, scan)[0]
            up, down = (mean_label(scan.r[:, 0, at]).split()[0] for at in (place, -1 - place))
            caption = f"{self.cursor_label(scene, scan)}: {up} up, {down} down"
        elif (area := statistics(loop_areas(scan.x, scan.r[:, 0]))).size:
            units, own = scene.now.study.units, scan.spans.x.knob.parameter.unit
            size, symbol = units.size(own), units.symbol(own)
            error = f" ± {area.sem / size:.1g}" if area.size > 1 else ""
            caption = f"area {area.mean / size:.3g}{error}{symbol and f' {symbol}'}; {caption}"
        return f"Hysteresis: {scan.spans.x.knob.label} up, then down", caption

    def measure(self, scene: Scene) -> str:
        return "r"

    def jump(self, scene: Scene) -> bool:
        return False

    def curves(self, scan: Scan, scene: Scene) -> Iterator[Series]:
        plain = plain_label(scene.now.study)
        up, down = slice(len(scan.x) // 2), slice(len(scan.x) // 2, None)
        yield _mean_curve("up", scan, 0, up, SCHEME)
        yield _mean_curve("down", scan, 0, down, SECOND)
        if scan.r.shape[1] > 1:
            yield _mean_curve(f"{plain} up", scan, 1, up, UNIFORM)
            yield _mean_curve(f"{plain} down", scan, 1, down, UNIFORM_SECOND)


def _recent_r(live: Live) -> float:
    """Like the curve, it is a mean over time, and so does not flicker."""
    return float(live.scheme.r[-SAMPLES // 20 :].mean())


def _mean_curve(
    label: str, scan: Scan, row: int, columns: slice, slot: int, measure: str = "r"
) -> Series:
    """Through the points that have runs so far."""
    found = statistics(scan.of(measure)[:, row, columns])
    known = found.size > 0
    error = None if slot == PINNED else found.sem[known]
    return Series(label, scan.x[columns][known], found.mean[known], error, slot=slot)
