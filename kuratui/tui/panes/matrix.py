"""The coupling matrix of the live realization, in order of frequency."""

import numpy as np

from kuratui.arrays import Floats
from kuratui.charts.description import Axis, Chart, Heatmap
from kuratui.results.tables import Table
from kuratui.tui.panes.base import ChartPane, Scene
from kuratui.tui.panes.naming import label_column, row_names, with_settings

_LABEL = "K_ij / uniform"
# On a linear scale, most links would share the colour of 0 once the strongest is this many times
# the median.
_UNEVEN = 12
_MOST_DECADES = 5
# This share of the links may be weaker than the scale reaches.
_FEW = 0.02


class MatrixPane(ChartPane):
    PARTS = ("weights",)

    def heading(self, scene: Scene, width: int) -> tuple[str, str]:
        title, weights, study = "Coupling matrix K_ij", scene.now.weights, scene.now.study
        if weights is None:
            return title, ""
        side, n = len(weights.rank), study.sizes[0]
        which = f"{n} oscillators" if side == n else f"{side} of {n} oscillators"
        if side < n and study.links(study.cases[0]):
            which = f"means over {side} × {side} blocks"
        return title, f"{which}; blank: no link"

    def chart(self, scene: Scene, width: int, height: int) -> Chart | None:
        if (weights := scene.now.weights) is None:
            return None
        study, linked = scene.now.study, weights.values > 0
        scale = _scale(weights.values[linked], gaps=linked.sum() < linked.size - len(linked))
        heatmap = Heatmap(
            weights.rank, weights.rank, np.where(linked, weights.values, np.nan), scale
        )
        names = row_names(study, weights.oscillators, height - 4)
        axes = Axis("j, by rank in Ω"), Axis("i", names=names)
        return Chart("", *axes, heatmap=heatmap, equal_aspect=True)

    def table(self, scene: Scene) -> Table:
        if (weights := scene.now.weights) is None:
            return {}
        study, columns = scene.now.study, Table()
        for name, places in zip("ij", np.indices(weights.values.shape).reshape(2, -1), strict=True):
            columns |= {
                f"rank_{name}": weights.rank[places],
                f"omega_{name}": weights.omega[places],
            }
            # A block has many oscillators, and no one name.
            if len(weights.rank) == study.sizes[0] or not study.links(study.cases[0]):
                columns |= label_column(study, weights.oscillators[places], f"label_{name}")
        columns["k_ij_over_uniform"] = weights.values.ravel()
        return with_settings(study, scene.now.index, columns)


def _scale(links: Floats, *, gaps: bool) -> Axis:
    """Where links are missing, weak ones keep clear of the darkest colours, which look blank."""
    if not links.size:
        return Axis(_LABEL, 0)
    strongest, weakest = float(links.max()), float(links.min())
    if strongest < _UNEVEN * (weakest / 3 if gaps else np.median(links)):
        return Axis(_LABEL, 0)
    weak = max(float(np.quantile(links, _FEW)), strongest / 10**_MOST_DECADES)
    return Axis(_LABEL, weak * (weak / strongest) ** (0.2 * gaps), strongest, log=True)
