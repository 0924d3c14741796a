"""Weights |x_i − x_j|^p for any real p > 0, in O(N): a one-dimensional fast multipole method.

A panel of sorted oscillators is stood in for by eight Chebyshev points (the black-box method of
Fong and Darve, 2009). Sources are gathered up a binary tree, panels act on each other through the
weights between their points, and the results are interpolated down again. Each of those is an
8 × 8 block, so the whole is a block program. For few oscillators nothing can be merged, and the
program that comes out is the dense matrix.
"""

import functools

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from kuratui.arrays import Floats, Ints
from kuratui.engine.blocks import BLOCK, block_operator
from kuratui.engine.lanes import WIDTH
from kuratui.engine.operator import Operator, aligned_zeros, padded, ranks
from kuratui.engine.panel_pairs import interacting_panels

_NODES = chebpts1(WIDTH)
_TO_LAGRANGE = chebvander(_NODES, WIDTH - 1).T * np.r_[1, [2] * (WIDTH - 1)][:, None] / WIDTH


def multipole_operator(x: Floats, p: float, first_right: Ints | None = None) -> Operator:
    """`x` should span at most 1, against overflow. `first_right` is a cut-off, as for moments."""
    slots, x = ranks(x), np.sort(x)
    leaves = padded(len(x)) // WIDTH
    first, last = _tree(len(x))
    first_leaf = len(first) // 2
    a, b = interacting_panels(x, p, first, last, first_right)

    low, high = x[np.minimum(first, last)], x[last]
    centre, radius = ((low + high) / 2)[:, None], ((high - low) / 2)[:, None]
    members = np.minimum(first[:, None] + np.arange(WIDTH), len(x) - 1)
    points = centre + radius * _NODES
    points[first_leaf:] = x[members[first_leaf:]]

    weights = np.abs(points[b][:, :, None] - points[a][:, None, :]) ** p
    if first_right is not None:
        exact = np.flatnonzero(np.minimum(a, b) >= first_leaf)
        i, j = members[a[exact]][:, None, :], members[b[exact]][:, :, None]
        weights[exact] *= np.maximum(i, j) >= first_right[np.minimum(i, j)]

    used = np.zeros(len(first), dtype=bool)
    used[a] = used[b] = used[first_leaf : first_leaf + leaves] = True
    child, parent = _links_to_used_ancestors(used)
    within = (points[child] - centre[parent]) / np.maximum(radius[parent], 1e-300)
    lagrange = chebvander(np.clip(within, -1, 1), WIDTH - 1) @ _TO_LAGRANGE

    # Each node has a panel for what it sends and one for what it receives.
    inner = np.flatnonzero(used[:first_leaf])
    sends = np.arange(len(first)) - first_leaf
    receives = sends + leaves
    sends[inner] = 2 * leaves + 2 * np.arange(len(inner))
    receives[inner] = sends[inner] + 1

    # Rows run up the tree (negative keys, children first), then down (parents first).
    apart = a != b
    parts = [
        (-parent, sends[child], lagrange),
        (a, sends[b], weights),
        (b[apart], sends[a[apart]], weights[apart].transpose(0, 2, 1)),
        (child, receives[parent], lagrange.transpose(0, 2, 1)),
    ]
    keys = np.concatenate([key for key, _, _ in parts])
    places = ranks(keys)
    sources = np.empty(len(keys), dtype=np.int64)
    blocks = aligned_zeros(len(keys) * BLOCK).reshape(-1, WIDTH, WIDTH)
    for key, source, block in parts:
        here, places = places[: len(key)], places[len(key) :]
        sources[here], blocks[here] = source, block
    nodes = np.flatnonzero(used)
    ends = np.searchsorted(np.sort(keys), np.concatenate([-inner[::-1], nodes]), side="right")
    targets = np.concatenate([sends[inner[::-1]], receives[nodes]])
    return block_operator(slots, targets, ends, sources, blocks)


@functools.lru_cache(maxsize=4)
def _tree(n: int) -> tuple[Ints, Ints]:
    """The first and last rank under each node. An empty node has first > last."""
    depth = (padded(n) // WIDTH - 1).bit_length()
    first, last = np.zeros((2, 2 << depth), dtype=np.int64)
    for level in range(depth + 1):
        size, nodes = WIDTH << (depth - level), slice(1 << level, 2 << level)
        first[nodes] = size * np.arange(1 << level)
        last[nodes] = np.minimum(first[nodes] + size, n) - 1
    return first, last


def _links_to_used_ancestors(used: np.ndarray) -> tuple[Ints, Ints]:
    """Levels that take part in no interaction are skipped."""
    ancestor = np.zeros(len(used), dtype=np.int64)
    for level in range(1, len(used).bit_length() - 1):
        above = np.arange(1 << (level - 1), 1 << level)
        ancestor[1 << level : 2 << level] = np.where(used[above], above, ancestor[above]).repeat(2)
    child = np.flatnonzero(used & (ancestor > 0))
    return child, ancestor[child]
