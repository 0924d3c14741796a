"""What the curve, the loop and the map share: a scan, and a cursor on its points."""

from collections.abc import Sequence

import numpy as np

from kuratui.arrays import Floats
from kuratui.model.parameters import BUDGETS, RECORDED_MEASURES
from kuratui.results.reductions import statistics
from kuratui.results.tables import Table
from kuratui.tui import explored
from kuratui.tui.bars import Hint
from kuratui.tui.computing.snapshot import Scan, Snapshot
from kuratui.tui.panes.base import ChartPane, Scene
from kuratui.tui.panes.naming import with_settings
from kuratui.tui.session import Session
from kuratui.tui.spans import Span

GO_THERE = Hint("Enter", "go there", "choose")
MEASURE_HINTS = (Hint("z", "measure", "measure", 8), Hint("M", "highest", "jump", 7))


class ScanPane(ChartPane):
    """Its state has the cursor's value of each setting that it was moved along."""

    def axes(self, scan: Scan) -> Sequence[tuple[Span, Floats]]:
        """Each span that it follows, with its values in ascending order."""
        return [(scan.spans.x, np.unique(scan.x))]

    def scan(self, snapshot: Snapshot) -> Scan | None:
        scan: Scan | None = getattr(snapshot, self.PARTS[0])
        return scan

    def followed(self, scene: Scene) -> tuple[str, ...]:
        scan = self.scan(scene.now)
        return (*(span.key for span, _ in self.axes(scan)), "realizations") if scan else ()

    def own_units(self, scene: Scene) -> tuple[str, ...]:
        scan = self.scan(scene.now)
        return tuple(span.knob.parameter.unit for span, _ in self.axes(scan)) if scan else ("",)

    def means(self, scene: Scene, scan: Scan) -> Floats:
        """Of the measure, with a dimension for each of `axes`."""
        means: Floats = statistics(scan.of(scene.measure)[:, 0]).mean
        return means

    def highest(self, scene: Scene, scan: Scan) -> tuple[float, dict[str, float]] | None:
        """The highest mean so far, and the settings that have it."""
        if np.isnan(means := self.means(scene, scan)).all():
            return None
        place = np.unravel_index(np.nanargmax(means), means.shape)
        axes = zip(self.axes(scan), place, strict=True)
        return float(means[place]), {span.key: float(values[at]) for (span, values), at in axes}

    def jump(self, scene: Scene) -> bool:
        if (scan := self.scan(scene.now)) and (found := self.highest(scene, scan)):
            self.state = tuple(found[1].items())
        return True

    def places(self, scene: Scene, scan: Scan) -> list[int]:
        """Of the cursor along each axis. It starts at the present settings."""
        moved, now = dict(scene.state or ()), scene.now
        return [
            int(
                np.abs(values - moved.get(span.key, span.knob.value(now.study, now.index))).argmin()
            )
            for span, values in self.axes(scan)
        ]

    def cursor(self, scene: Scene, scan: Scan, *steps: int) -> dict[str, float]:
        """The settings at the cursor, or that many steps from it."""
        places = zip(self.axes(scan), self.places(scene, scan), (*steps, 0, 0), strict=False)
        return {
            span.key: float(values[np.clip(place + step, 0, len(values) - 1)])
            for (span, values), place, step in places
        }

    def cursor_label(self, scene: Scene, scan: Scan) -> str:
        return self.place_label(scan, self.cursor(scene, scan))

    def place_label(self, scan: Scan, at: dict[str, float]) -> str:
        return ", ".join(f"{s.knob.label} = {s.text(at[s.key])}" for s, _ in self.axes(scan))

    def move(self, scene: Scene, right: int, up: int) -> None:
        if scan := self.scan(scene.now):
            self.state = tuple(self.cursor(scene, scan, right, up).items())

    def choose(self, scene: Scene, session: Session) -> None:
        if scan := self.scan(scene.now):
            session.change(explored.adjusted(session.study, **self.cursor(scene, scan)))

    def rows(self, scene: Scene, scan: Scan, columns: Table) -> Table:
        """For the points that have runs, row after row, with their own `columns`."""
        r = scan.r.reshape(len(scan.r), -1)
        found, study = statistics(r), scene.now.study
        if not {*BUDGETS} & columns.keys():
            columns = columns | {study.budget_key: np.full(r.shape[1], study.steps[0])}
        columns = columns | dict(
            zip(("r_mean", "r_std", "r_sem", "realizations"), found, strict=True)
        )
        for name, values in scan.measures.items():
            measured = statistics(values.reshape(r.shape))
            columns |= {f"{name}_mean": measured.mean, f"{name}_sem": measured.sem}
        known = {key: values[found.size > 0] for key, values in columns.items()}
        return with_settings(study, None, known) if found.size.any() else {}


def recording(session: Session) -> dict[str, str]:
    """The key by which `kuratui run` takes the measure on screen."""
    return {"record": session.measure} if session.measure in RECORDED_MEASURES else {}


def mean_label(r: Floats) -> str:
    """Of one point's realizations."""
    found = statistics(r)
    if not found.size:
        return "–"
    return f"{found.mean:.3f} ± {found.sem:.3f}" if found.size > 1 else f"{found.mean:.3f}"
