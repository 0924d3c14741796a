"""Weights |x_i − x_j|^p for any real p > 0, in O(N): a one-dimensional fast multipole method.

A panel of sorted oscillators is stood in for by eight Chebyshev points (the black-box method of
Fong and Darve, 2009). Sources are gathered up a binary tree, panels act on each other through the
weights between their points, and the results are interpolated down again. Each of those is an
8 × 8 block, so the whole is a block program. Where the dense matrix has fewer blocks, as for
few oscillators, the program is that matrix.
"""

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.accuracy import SINGLE_PRECISION_ERROR
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import WIDTH, ints_at, offset, reals_at
from kuratui.engine.native.language import IntPointer, Pointer, routine
from kuratui.engine.operators.blocks import block_operator
from kuratui.engine.operators.operator import Operator, address, aligned_zeros, padded, ranks
from kuratui.engine.operators.panel_pairs import NODES, TO_LAGRANGE, interacting_panels, tree
from kuratui.engine.operators.single_blocks import BLOCK

# What is kept for each node: the nearest ancestor in use, the panels for what it sends and what
# it receives, and the next free block in the rows that compute those two.
_PARENT, _SENDS, _RECEIVES, _NEXT_UP, _NEXT_DOWN, _FIELDS = range(6)


def multipole_operator(
    x: Floats, p: float, tolerance: float, first_right: Ints | None = None
) -> Operator:
    """`tolerance` is the error allowed in a row, relative to its sum.

    `x` should span at most 1, against overflow. `first_right` is a cut-off, as for moments.
    """
    n, slots, x = len(x), ranks(x), np.sort(x)
    first, last = tree(n)
    first_leaf, leaves = len(first) // 2, padded(n) // WIDTH
    pairs = interacting_panels(x, p, tolerance, first_right)
    # Every block costs the same, so the shorter program is the faster one.
    if leaves**2 <= 2 * (len(pairs) + 1.5 * leaves):
        pairs = first_leaf + np.ascontiguousarray(np.argwhere(np.tri(leaves).T))

    # Levels that take part in no interaction are skipped, but for every fourth: long sums would
    # lose digits in single precision.
    used = np.zeros(len(first), dtype=np.int64)
    used[pairs] = used[first_leaf : first_leaf + leaves] = 1
    for level in range(first_leaf.bit_length() - 5, 0, -4):
        used[1 << level : 2 << level] = (first <= last)[1 << level : 2 << level]
    in_use = np.count_nonzero(used)
    targets, ends = np.empty((2, 2 * in_use - leaves), dtype=np.int64)
    sources = np.empty(2 * (len(pairs) + in_use), dtype=np.int64)
    nodes = np.zeros((len(first), _FIELDS), dtype=np.int64)
    layout = [first_leaf, leaves, len(pairs), *map(address, (pairs, used, nodes))]
    table = np.array([*layout, address(targets), address(ends)])
    _lay_out(address(table))

    blocks, points = aligned_zeros(ends[-1] * BLOCK), np.empty(len(first) * WIDTH)
    cut_off = 0 if first_right is None else address(first_right)
    table = np.array([*layout, *map(address, (first, last, sources, blocks, points)), cut_off])
    _fill(address(table), address(x), p)
    return block_operator(slots, targets, ends, sources, blocks, SINGLE_PRECISION_ERROR)


@kernel
def _lay_out(table: IntPointer) -> None:
    """Rows run up the tree, children first, and then down, parents first."""
    first_leaf, leaves, pair_count = table[0], table[1], table[2]
    pairs, used, nodes = ints_at(table[3]), ints_at(table[4]), ints_at(table[5])
    targets, ends = ints_at(table[6]), ints_at(table[7])
    for pair in range(pair_count):
        a, b = pairs[2 * pair], pairs[2 * pair + 1]
        nodes[a * _FIELDS + _NEXT_DOWN] += 1
        nodes[b * _FIELDS + _NEXT_DOWN] += a != b
    panels = 2 * leaves
    for index in range(1, first_leaf + leaves):
        node, above = offset(nodes, index * _FIELDS), index // 2
        node[_PARENT] = above if used[above] else nodes[above * _FIELDS + _PARENT]
        if index >= first_leaf:
            node[_SENDS], node[_RECEIVES] = index - first_leaf, index - first_leaf + leaves
        elif used[index]:
            node[_SENDS], node[_RECEIVES], panels = panels, panels + 1, panels + 2
        if used[index] and node[_PARENT]:
            node[_NEXT_DOWN] += 1
            nodes[node[_PARENT] * _FIELDS + _NEXT_UP] += 1
    row = end = 0
    for signed in range(1 - first_leaf, first_leaf + leaves):
        if used[abs(signed)]:
            node = offset(nodes, abs(signed) * _FIELDS)
            panel, cursor = (_SENDS, _NEXT_UP) if signed < 0 else (_RECEIVES, _NEXT_DOWN)
            node[cursor], end = end, end + node[cursor]
            targets[row], ends[row], row = node[panel], end, row + 1


@routine
def _append(node: Pointer, cursor: int, source: int, sources: Pointer, blocks: Pointer) -> Pointer:
    index = node[cursor]
    node[cursor], sources[index] = index + 1, source
    return offset(blocks, index * BLOCK)


@kernel
def _fill(table: IntPointer, x: Pointer, p: float) -> None:
    first_leaf, leaves, pair_count = table[0], table[1], table[2]
    pairs, used, nodes = ints_at(table[3]), ints_at(table[4]), ints_at(table[5])
    first, last, sources = ints_at(table[6]), ints_at(table[7]), ints_at(table[8])
    blocks, points, first_right = reals_at(table[9]), reals_at(table[10]), ints_at(table[11])

    for index in range(1, first_leaf + leaves):
        if not used[index]:
            continue
        low, high = x[first[index]], x[last[index]]
        for j in range(WIDTH):
            member = x[min(first[index] + j, last[index])]
            chebyshev = (low + high) / 2 + (high - low) / 2 * NODES[j]
            points[index * WIDTH + j] = member if index >= first_leaf else chebyshev
        node = offset(nodes, index * _FIELDS)
        if node[_PARENT]:
            parent = offset(nodes, node[_PARENT] * _FIELDS)
            up = _append(parent, _NEXT_UP, node[_SENDS], sources, blocks)
            down = _append(node, _NEXT_DOWN, parent[_RECEIVES], sources, blocks)
            low, high = x[first[node[_PARENT]]], x[last[node[_PARENT]]]
            for j in range(WIDTH):
                t = 2 * (points[index * WIDTH + j] - low) / max(high - low, 1e-300) - 1
                t = min(1.0, max(-1.0, t))
                term, before = 1.0, t
                for m in range(WIDTH):
                    for k in range(WIDTH):
                        up[j * WIDTH + k] += term * TO_LAGRANGE[m, k]
                    term, before = 2 * t * term - before, term
                for k in range(WIDTH):
                    down[k * WIDTH + j] = up[j * WIDTH + k]

    for pair in range(pair_count):
        a, b = pairs[2 * pair], pairs[2 * pair + 1]
        node_a, node_b = offset(nodes, a * _FIELDS), offset(nodes, b * _FIELDS)
        on_a = _append(node_a, _NEXT_DOWN, node_b[_SENDS], sources, blocks)
        on_b = _append(node_b, _NEXT_DOWN, node_a[_SENDS], sources, blocks) if a != b else on_a
        # Only a pair of leaves can straddle the cut-off.
        masked = table[11] != 0 and min(a, b) >= first_leaf
        for i in range(WIDTH):
            for j in range(i + 1 if a == b else 0, WIDTH):
                if not masked or first[b] + j >= first_right[min(first[a] + i, last[a])]:
                    weight = abs(points[a * WIDTH + i] - points[b * WIDTH + j]) ** p
                    on_a[j * WIDTH + i] = on_b[i * WIDTH + j] = weight
