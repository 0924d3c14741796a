"""A network on matplotlib axes."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.patheffects import withStroke

from kuratui.charts.description import Graph
from kuratui.charts.scales import Scale
from kuratui.charts.terminal.look import PAPER_COLORS
from kuratui.safe_text import printable

# From pale to dark, without the yellow that white paper swallows.
_COLORS = ListedColormap(colormaps["inferno"](np.linspace(0.88, 0.1, 256))).with_extremes(bad="0.7")
_VECTOR_LINKS = 5000
_LONGEST_NAME = 20
# As shares of the picture's extent.
_LETTER_WIDTH, _LINE_HEIGHT = 0.022, 0.04


def draw_graph(axes: Axes, graph: Graph, scale: Scale) -> LineCollection:
    """Returns the links, for a colour bar."""
    positions, many = graph.positions, len(graph.values) > _VECTOR_LINKS
    fineness = min(1.0, 12 / math.sqrt(len(graph.values) + len(positions)))
    levels = np.nan_to_num(np.clip(scale.fraction(graph.values), 0, 1))
    links = LineCollection(
        list(np.stack([positions[graph.sources], positions[graph.targets]], axis=1)),
        array=np.ma.masked_invalid(graph.values),
        cmap=_COLORS,
        norm=(LogNorm if scale.log else Normalize)(scale.low, scale.high),
        linewidths=(fineness + 1.8 * math.sqrt(fineness) * levels**2).tolist(),
        capstyle="round",
        rasterized=many,
        zorder=1,
    )
    axes.add_collection(links)
    x, y = positions.T
    axes.scatter(x, y, s=14 * fineness**2, color="0.25", linewidths=0, rasterized=many)
    if graph.marked:
        x, y = positions[list(graph.marked)].T
        axes.scatter(x, y, s=8 + 30 * fineness**2, color=PAPER_COLORS[0], marker="D", lw=0)
    _name_nodes(axes, graph)

    extent = max(float(np.ptp(positions, axis=0).max()), 1e-9)
    middle = (positions.min(axis=0) + positions.max(axis=0)) / 2
    reach = np.maximum(np.ptp(positions, axis=0) / 2, [extent / 2, extent / 4]) + 0.06 * extent
    axes.set_xlim(middle[0] - reach[0], middle[0] + reach[0])
    axes.set_ylim(middle[1] - reach[1], middle[1] + reach[1])
    axes.set(xticks=[], yticks=[], frame_on=False)
    return links


def _name_nodes(axes: Axes, graph: Graph) -> None:
    """Above a node or else below it. A name that would cover an earlier one is left out."""
    places = graph.positions / max(float(np.ptp(graph.positions, axis=0).max()), 1e-9)
    written: list[tuple[float, float, float]] = []
    for node, whole in graph.names:
        name = printable(whole if len(whole) <= _LONGEST_NAME else f"{whole[:_LONGEST_NAME]}…")
        half = _LETTER_WIDTH * len(name) / 2
        for side in (1, -1):
            x, y = places[node] + [0, side * 0.7 * _LINE_HEIGHT]
            if all(abs(x - a) > half + c or abs(y - b) > _LINE_HEIGHT for a, b, c in written):
                written.append((x, y, half))
                axes.annotate(
                    name,
                    tuple(graph.positions[node]),
                    (0, 7 * side),
                    textcoords="offset points",
                    ha="center",
                    va="center",
                    fontsize=7.5,
                    parse_math=False,
                    path_effects=[withStroke(linewidth=2, foreground="white")],
                )
                break
