"""The chosen coupling of a design, as a figure."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from kuratui.arrays import Floats, Ints, Matrix
from kuratui.charts.description import Axis, Figure
from kuratui.charts.network import network_chart

if TYPE_CHECKING:
    from kuratui.designing.answer import Design
    from kuratui.designing.problem import Problem


def pairs_of(coupling: Matrix) -> tuple[Ints, Ints, Floats]:
    """The ends of each linked pair, and the size of its stronger direction."""
    sizes = abs(sparse.csr_array(coupling))
    links = sparse.coo_array(sparse.triu(sizes.maximum(sizes.T)))
    links.eliminate_zeros()
    sources, targets = (np.asarray(ends, dtype=np.int64) for ends in links.coords)
    return sources, targets, links.data


def design_figure(design: "Design", problem: "Problem") -> Figure:
    chosen, unit = design.chosen, problem.unit
    sources, targets, sizes = pairs_of(design.matrix)
    title = f"{chosen.title}: {chosen.links:,} links, r = {chosen.r_from_locked:.4f}"
    title += "" if design.locks else ", not locked"
    note = f"Budget {problem.as_rate(design.budget, 4)}."
    if design.locks and chosen.losses and chosen.losses_survived is not None:
        note += f" It survives {chosen.losses_survived:,} of {chosen.losses:,} losses of a link."
    name = "size of the coupling" if design.matrix.min() < 0 else "coupling"
    scale, values = Axis(f"{name} ({unit.symbol})", 0), sizes / unit.size
    chart = network_chart(
        title, problem.n, sources, targets, values, scale, labels=design.labels, note=note
    )
    return Figure("", (chart,), columns=1)
