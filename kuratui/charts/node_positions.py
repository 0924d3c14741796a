"""Places in the plane for the nodes of a network. The same network always gets the same ones.

Distances on the page follow the number of links between nodes. To stay linear in the size, each
node heeds only its neighbours and a few pivots: their classical scaling gives a start (pivot MDS),
which stress majorisation then refines.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from kuratui.arrays import Floats, Ints, Sparse

_PIVOTS = 40
_MOST_ROUNDS, _FEWEST_ROUNDS = 150, 10
# Pairs of nodes, over all rounds.
_WORK = 8e6
# With a larger share of all pairs linked, distances tell nothing, and a ring is clearer.
_RING_FILL = 0.4
_PAGE_ASPECT = 1.5


def node_positions(size: int, sources: Ints, targets: Ints, order: Floats | None = None) -> Floats:
    """Rows of x and y, in lengths of a link. Nodes on a ring go by their values in `order`."""
    links = sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
    links = sparse.csr_array(links + links.T)
    order = np.zeros(size) if order is None else order
    label = connected_components(links, directed=False)[1]
    parts = np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label))[:-1])
    parts.sort(key=len, reverse=True)
    shapes = []
    for nodes in parts:
        own = sparse.csr_array(links[nodes][:, nodes]) if len(nodes) > 2 else None
        is_ring = own is None or own.nnz > max(_RING_FILL * len(nodes) ** 2, 3 * len(nodes))
        shapes.append(_ring(order[nodes]) if own is None or is_ring else _spread_out(own))
    positions = np.empty((size, 2))
    positions[np.concatenate(parts)] = np.concatenate(_on_shelves(shapes))
    return positions


def _ring(order: Floats) -> Floats:
    angles = math.tau * order.argsort(kind="stable").argsort() / len(order)
    return math.sqrt(len(order) - 1) / 2 * np.column_stack([np.cos(angles), np.sin(angles)])


def _spread_out(links: Sparse) -> Floats:
    size = links.shape[0]
    pivots, distances = _pivots(links)
    squares = distances**2
    squares = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    directions = np.linalg.eigh(squares.T @ squares)[1][:, :-3:-1]
    plane = squares @ (directions * np.sign(directions[np.abs(directions).argmax(axis=0), [0, 1]]))
    points = (plane[:, 0] + 1j * plane[:, 1]) / np.ptp(plane[:, 0]) * distances.max()
    # Nodes with the same neighbours start in one place, and would stay there.
    points += 0.2 * np.exp(1j * math.pi * (3 - math.sqrt(5)) * np.arange(size))

    rows, columns = links.nonzero()
    region = np.bincount(distances.argmin(axis=1), minlength=len(pivots))
    # A pivot stands for its region, but for a node nearby only for a part of it.
    weights = np.minimum(region, distances) / np.maximum(distances, 1) ** 2
    totals = weights.sum(axis=1) + np.bincount(rows, minlength=size)
    rounds = np.clip(_WORK // (distances.size + links.nnz), _FEWEST_ROUNDS, _MOST_ROUNDS)
    for _ in range(int(rounds)):
        wanted = points[pivots] + distances * np.sign(points[:, None] - points[pivots])
        beside = points[columns] + np.sign(points[rows] - points[columns])
        sums = np.bincount(rows, beside.real, size) + 1j * np.bincount(rows, beside.imag, size)
        points += 0.8 * (((weights * wanted).sum(axis=1) + sums) / totals - points)
    points -= points.mean()
    # The longest extent lies across the page.
    points *= np.exp(-0.5j * np.angle(np.sum(points**2)))
    return np.column_stack([points.real, points.imag])


def _pivots(links: Sparse) -> tuple[Ints, Floats]:
    """Each is as far as can be from those before it. With a column of distances for each."""
    pivots, columns = [], []
    nearest = np.full(links.shape[0], np.inf)
    for _ in range(min(_PIVOTS, len(nearest))):
        pivots.append(int(nearest.argmax()))
        columns.append(dijkstra(links, indices=np.array(pivots[-1:]), unweighted=True)[0])
        nearest = np.minimum(nearest, columns[-1])
    return np.array(pivots), np.column_stack(columns)


def _on_shelves(shapes: list[Floats]) -> list[Floats]:
    """Side by side in rows, a link apart."""
    extents = np.array([np.ptp(shape, axis=0) + 1 for shape in shapes])
    width = max(extents[:, 0].max(), 1.2 * math.sqrt(_PAGE_ASPECT * extents.prod(axis=1).sum()))
    placed, left, top, height = [], 0.0, 0.0, 0.0
    for shape, (across, down) in zip(shapes, extents, strict=True):
        if left + across > width:
            left, top, height = 0.0, top - height, 0.0
        placed.append(shape - [shape[:, 0].min() - left, shape[:, 1].max() - top])
        left, height = left + across, max(height, down)
    return placed
