"""r̄ over two settings."""

from collections.abc import Sequence

import numpy as np

from kuratui.arrays import Floats
from kuratui.charts.description import Axis, Chart, Heatmap, Mark, Series
from kuratui.results.reductions import statistics
from kuratui.results.tables import Table
from kuratui.studies.study import Study
from kuratui.tui.bars import Hint
from kuratui.tui.computing.scans import MOST_REALIZATIONS, STRIDES, coarse_places
from kuratui.tui.computing.snapshot import Scan
from kuratui.tui.panes.base import Scene
from kuratui.tui.panes.naming import SCHEME, start_label
from kuratui.tui.panes.scanned import GO_THERE, ScanPane, mean_label
from kuratui.tui.session import Session
from kuratui.tui.spans import Y_STEPS, Span, stepped


class MapPane(ScanPane):
    PARTS = ("map",)
    CURSOR_HINTS = (
        Hint("↑↓ ←→", "move"),
        GO_THERE,
        Hint("x", "axis", "app.follow('x')"),
        Hint("y", "axis", "app.follow('y')"),
    )

    def axes(self, scan: Scan) -> Sequence[tuple[Span, Floats]]:
        return [(scan.spans.x, scan.x), (scan.spans.y, scan.y)]

    def heading(self, scene: Scene, width: int) -> tuple[str, str]:
        title, scan = f"Map of r̄, {start_label(scene.now.study)}", scene.now.map
        if scan is None:
            return title, ""
        progress = f"{scan.finished}/{len(scan.r)} runs" if scan.finished else "refining"
        if not scene.pointing:
            return title, f"{scene.look.pick('●', '*')} now; " * (not scene.for_file) + progress
        column, row = self.places(scene, scan)
        value = f"= {mean_label(scan.r[:, row, column])}"
        if np.isnan(scan.r[0, row, column]) and not np.isnan(near := _filled(scan)[row, column]):
            value = f"≈ {near:.2f} nearby"
        return f"{title}; {progress}", f"{self.cursor_label(scene, scan)}: r̄ {value}"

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
            Heatmap(scan.x, scan.y, _filled(scan), Axis("r̄", 0, 1)),
            scan.refusal and f"Blank: {scan.refusal}",
        )

    def table(self, scene: Scene) -> Table:
        if (scan := scene.now.map) is None:
            return {}
        row, column = np.indices(scan.r.shape[1:]).reshape(2, -1)
        columns = {scan.spans.y.key: scan.y[row], scan.spans.x.key: scan.x[column]}
        return self.rows(scene, scan.r.reshape(len(scan.r), -1), columns)

    def as_batch(self, session: Session) -> Study:
        study, (x, y) = session.study, session.spans
        count = min(study.settings.realizations, MOST_REALIZATIONS["map"])
        return stepped(study, x, "sweep", realizations=count, **{y.key: y.as_axis(Y_STEPS)})


def _filled(scan: Scan) -> Floats:
    """Until all have had their turn, a point takes the mean of the nearest on a coarser grid."""
    mean: Floats = statistics(scan.r).mean
    filled = mean
    for stride in () if scan.finished else reversed(STRIDES):
        nearest = np.ix_(*(coarse_places(count, stride) for count in mean.shape))
        filled = np.where(np.isnan(filled), mean[nearest], filled)
    return filled
