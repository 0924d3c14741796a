"""The chosen coupling of a design, as a figure."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from kuratui.charts.description import Axis, Figure
from kuratui.charts.network import network_chart

if TYPE_CHECKING:
    from kuratui.designing.answer import Design
    from kuratui.designing.problem import Problem


def design_figure(design: "Design", problem: "Problem") -> Figure:
    """A pair that pulls unequally shows its stronger direction."""
    chosen, unit, sizes = design.chosen, problem.unit, abs(sparse.csr_array(design.matrix))
    links = sparse.coo_array(sparse.triu(sizes.maximum(sizes.T)))
    links.eliminate_zeros()
    sources, targets = (np.asarray(ends, dtype=np.int64) for ends in links.coords)
    title = f"{chosen.title}: {chosen.links:,} links, r = {chosen.r_from_locked:.4f}"
    title += "" if design.locks else ", not locked"
    note = f"Budget {problem.as_rate(design.budget, 4)}."
    if design.locks and chosen.losses and chosen.losses_survived is not None:
        note += f" It survives {chosen.losses_survived:,} of {chosen.losses:,} losses of a link."
    name = "size of the coupling" if design.matrix.min() < 0 else "coupling"
    scale, values = Axis(f"{name} ({unit.symbol})", 0), links.data / unit.size
    chart = network_chart(
        title, problem.n, sources, targets, values, scale, labels=design.labels, note=note
    )
    return Figure("", (chart,), columns=1)
