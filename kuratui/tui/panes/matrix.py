"""The coupling matrix of the live realization, in order of frequency."""

import numpy as np

from kuratui.charts.description import Axis, Chart, Heatmap
from kuratui.charts.terminal.drawing import draw_chart
from kuratui.results.tables import Table
from kuratui.tui.computing.snapshot import Snapshot
from kuratui.tui.panes.base import Pane, Picture, Scene, waiting
from kuratui.tui.panes.naming import with_settings


class MatrixPane(Pane):
    PARTS = ("weights",)

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        title, weights, study = "Coupling matrix K_ij", scene.now.weights, scene.now.study
        if weights is None:
            return Picture(title, waiting(scene, width, height))
        heatmap = Heatmap(weights.rank, weights.rank, weights.values, Axis("K_ij / uniform", 0))
        axes = Axis("j, by rank in Ω"), Axis("i, by rank in Ω")
        chart = Chart("", *axes, heatmap=heatmap, equal_aspect=True)
        side, n = len(weights.rank), study.sizes[0]
        caption = f"{side} of {n} oscillators"
        if side < n and study.oscillators.network is not None:
            caption = f"means over {side} × {side} blocks"
        return Picture(title, draw_chart(chart, width, height, scene.look), caption)

    def table(self, snapshot: Snapshot) -> Table:
        if (weights := snapshot.weights) is None:
            return {}
        i, j = np.indices(weights.values.shape).reshape(2, -1)
        columns = {
            "rank_i": weights.rank[i],
            "rank_j": weights.rank[j],
            "omega_i": weights.omega[i],
            "omega_j": weights.omega[j],
            "k_ij_over_uniform": weights.values.ravel(),
        }
        return with_settings(snapshot.study, snapshot.index, columns)
