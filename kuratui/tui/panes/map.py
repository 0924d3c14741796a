"""A measure over two settings."""

from collections.abc import Iterator, Sequence

import numpy as np

from kuratui.arrays import Floats
from kuratui.charts.description import Chart, Heatmap, Mark, Series
from kuratui.results.reductions import statistics
from kuratui.results.tables import Table
from kuratui.studies.study import Study
from kuratui.tui.bars import Hint
from kuratui.tui.computing.scans import MOST_REALIZATIONS, STRIDES, coarse_places
from kuratui.tui.computing.snapshot import Scan
from kuratui.tui.measures import MEASURES
from kuratui.tui.panes.base import Scene
from kuratui.tui.panes.naming import SCHEME, start_label
from kuratui.tui.panes.scanned import GO_THERE, MEASURE_HINTS, ScanPane, mean_label, recording
from kuratui.tui.session import Session
from kuratui.tui.spans import Y_STEPS, Span, stepped


class MapPane(ScanPane):
    PARTS = ("map",)
    CURSOR_HINTS = (
        Hint("↑↓ ←→", "move", rank=7),
        GO_THERE,
        Hint("x", "axis", "app.follow('x')"),
        Hint("y", "axis", "app.follow('y')"),
        *MEASURE_HINTS,
    )

    def axes(self, scan: Scan) -> Sequence[tuple[Span, Floats]]:
        return [(scan.spans.x, scan.x), (scan.spans.y, scan.y)]

    def means(self, scene: Scene, scan: Scan) -> Floats:
        return np.transpose(statistics(scan.of(scene.measure)).mean)

    def heading(self, scene: Scene, width: int) -> tuple[str, str]:
        name = MEASURES[scene.measure].axis.label
        title, scan = f"Map of {name}, {start_label(scene.now.study)}", scene.now.map
        if scan is None:
            return title, ""
        progress = f"{scan.finished}/{len(scan.r)} runs" if scan.finished else "refining"
        if not scene.pointing:
            return title, f"{scene.look.pick('●', '*')} now; " * (not scene.for_file) + progress
        column, row = self.places(scene, scan)
        value = f"= {mean_label(scan.of(scene.measure)[:, row, column])}"
        near = _filled(scan, scene.measure)[row, column]
        if np.isnan(scan.r[0, row, column]) and not np.isnan(near):
            value = f"≈ {near:.2f} nearby"
        return (
            f"{title}; {progress}",
            f"{self.cursor_label(scene, scan)}: {name.split()[-1]} {value}",
        )

    def chart(self, scene: Scene, width: int, height: int) -> Chart | str | None:
        now, scan = scene.now, scene.now.map
        if scan is None or np.isnan(scan.r).all():
            return scan.refusal if scan and scan.finished else None
        here = [np.array([span.knob.value(now.study, now.index)], float) for span in scan.spans]
        # Free ends would grow to hold it.
        inside = all(s.low <= at[0] <= s.high for s, at in zip(scan.spans, here, strict=True))
        series = [Series("", here[0], here[1], None, "points", SCHEME)]
        marks: tuple[Mark, ...] = ()
        if scene.pointing:
            x, y = self.cursor(scene, scan).values()
            marks = (Mark("", x, "x"), Mark("", y, "y"))
        return Chart(
            "",
            scan.spans.x.axis,
            scan.spans.y.axis,
            tuple(series * (inside and not scene.for_file)),
            marks,
            Heatmap(scan.x, scan.y, _filled(scan, scene.measure), MEASURES[scene.measure].axis),
            " ".join(self._notes(scene, scan)),
        )

    def _notes(self, scene: Scene, scan: Scan) -> Iterator[str]:
        if scene.measure in ("fit", "metastability") and (found := self.highest(scene, scan)):
            yield f"Highest: {found[0]:.3f} at {self.place_label(scan, found[1])}."
        if scan.refusal:
            yield f"Blank: {scan.refusal}"
        elif (np.isnan(scan.of(scene.measure)[0]) > np.isnan(scan.r[0])).any():
            yield "Blank: all pairs lock alike."

    def table(self, scene: Scene) -> Table:
        if (scan := scene.now.map) is None:
            return {}
        row, column = np.indices(scan.r.shape[1:]).reshape(2, -1)
        columns = {scan.spans.y.key: scan.y[row], scan.spans.x.key: scan.x[column]}
        return self.rows(scene, scan, columns)

    def as_batch(self, session: Session) -> Study:
        study, (x, y) = session.study, session.spans
        count = min(study.settings.realizations, MOST_REALIZATIONS["map"])
        keys = {y.key: y.as_axis(Y_STEPS), **recording(session)}
        return stepped(study, x, "sweep", realizations=count, **keys)


def _filled(scan: Scan, measure: str = "r") -> Floats:
    """Until all have had their turn, a point takes the mean of the nearest on a coarser grid."""
    mean: Floats = statistics(scan.of(measure)).mean
    filled, waiting = mean, np.isnan(scan.r[0])
    for stride in () if scan.finished else reversed(STRIDES):
        nearest = np.ix_(*(coarse_places(count, stride) for count in mean.shape))
        filled = np.where(waiting & np.isnan(filled), mean[nearest], filled)
    return filled
