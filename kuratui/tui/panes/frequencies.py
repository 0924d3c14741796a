"""Each live oscillator's mean frequency against its own. A plateau is the locked cluster."""

import numpy as np

from kuratui.charts.description import Axis, Chart, Series
from kuratui.charts.terminal.drawing import draw_chart
from kuratui.results.tables import Table
from kuratui.tui.computing.snapshot import Live, Snapshot, Track
from kuratui.tui.panes.base import Pane, Picture, Scene, message, waiting
from kuratui.tui.panes.naming import PINNED, SCHEME, UNIFORM, scheme_label, with_settings


class FrequenciesPane(Pane):
    PARTS = ("live",)

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        title, live = "Mean frequency against Ω, live", scene.now.live
        if live is None:
            return Picture(title, waiting(scene, width, height))
        if not live.averaged:
            text = "No time has passed under these settings. Space goes on, and . steps."
            return Picture(title, message(text, (width, height), scene.look))
        ends = live.omega[[0, -1]]
        series = [
            Series("uncoupled", ends, ends, style="dashed", slot=None),
            _points("uniform", live, live.uniform, UNIFORM),
        ]
        if scene.pinned and (old := scene.pinned.live):
            series.append(_points(scene.pinned_label(), old, old.scheme, PINNED))
        series.append(_points(scheme_label(live.study), live, live.scheme, SCHEME))
        margin = 0.05 * np.ptp(ends)
        low, high = (ends[0] - margin, ends[1] + margin) if margin else (None, None)
        chart = Chart("", Axis("Ω", low, high), Axis("mean θ̇", low, high), tuple(series))
        caption = f"over the last Δt = {float(f'{live.averaged:.2g}'):g}; a plateau is locked"
        return Picture(title, draw_chart(chart, width, height, scene.look), caption)

    def table(self, snapshot: Snapshot) -> Table:
        live = snapshot.live
        if live is None or not live.averaged:
            return {}
        columns = {
            "omega": live.omega,
            "mean_frequency": live.scheme.mean_frequency,
            "mean_frequency_uniform": live.uniform.mean_frequency,
        }
        return with_settings(live.study, live.index, columns)


def _points(label: str, live: Live, track: Track, slot: int) -> Series:
    """Rounded far below a dot's size, or a plateau on the edge of a row would fall in two."""
    lowest, grain = live.omega[0], np.ptp(live.omega) / 1024 or 1.0
    rates = lowest + np.round((track.mean_frequency - lowest) / grain) * grain
    return Series(label, live.omega, rates, style="points", slot=slot)
