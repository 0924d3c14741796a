"""A network with its links coloured by a value."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.charts.description import Axis, Chart, Figure, Graph
from kuratui.charts.node_positions import node_positions
from kuratui.designing.quantities import margin_text

if TYPE_CHECKING:
    from kuratui.designing.stress.answer import Stress

# More lines than this would only fill the page with ink.
_MOST_LINKS, _MOST_LINKS_PER_NODE = 3000, 4
_ALL_NAMED = 30
_NAMED_LINKS = 4


def network_chart(
    title: str,
    size: int,
    sources: Ints,
    targets: Ints,
    values: Floats,
    scale: Axis,
    *,
    labels: Sequence[str] | None = None,
    marked: Iterable[int] = (),
    positions: Floats | None = None,
    note: str = "",
) -> Chart:
    """The links of the highest `values` lie on top, and their ends are named.

    `marked` nodes stand out. Keep the result of `node_positions` to draw one network often.
    """
    if positions is None:
        positions = node_positions(size, sources, targets)
    rising = np.argsort(np.nan_to_num(values, nan=-np.inf), kind="stable")
    if len(rising) > (most := max(_MOST_LINKS, _MOST_LINKS_PER_NODE * size)):
        note = f"Only the top {most:,} of {len(rising):,} links are drawn. {note}".strip()
        rising = rising[-most:]
    sources, targets, marked = sources[rising], targets[rising], tuple(map(int, marked))
    top_ends = np.column_stack([sources, targets])[: -_NAMED_LINKS - 1 : -1].ravel().tolist()
    named = [*marked[: 2 * _NAMED_LINKS], *top_ends, *range(size if size <= _ALL_NAMED else 0)]
    names = tuple((node, labels[node] if labels else str(node)) for node in dict.fromkeys(named))
    graph = Graph(positions, sources, targets, values[rising], scale, names, marked)
    return Chart(title, Axis(), Axis(), note=note, equal_aspect=True, graph=graph)


def stress_figure(found: "Stress") -> Figure:
    """The load on each link. Where the system does not lock, the nodes that leave are marked."""
    sources, targets = found.ends.T
    positions = node_positions(found.n, sources, targets, found.phases)
    places = {label: place for place, label in enumerate(found.labels or range(found.n))}
    margin = margin_text(found.margin)
    title, note, marked = f"Locked, with a margin of {margin}", "", []
    if not found.locks:
        title = f"Not locked: the margin is {margin}"
        marked = [places[node] for node in found.breakaway]
        note = "The loads are those at the least budget that locks. " * bool(found.margin)
        note += "The nodes that break away are diamonds." * bool(marked)
    elif not found.stable:
        title = "The locked state is unstable"
    elif found.margin == math.inf:
        title = "Locked at any budget"
    scale, loads = Axis("load (% of 90°)", 0), 100 * found.links["load"]
    keys: dict[str, Any] = {"labels": found.labels, "marked": marked, "positions": positions}
    chart = network_chart(title, found.n, sources, targets, loads, scale, note=note.strip(), **keys)
    return Figure("", (chart,), columns=1)
