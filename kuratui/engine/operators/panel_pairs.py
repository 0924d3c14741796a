"""Which panels of the multipole tree act on each other.

The tree is a binary heap over the sorted oscillators: node 1 is the root, node k has the children
2k and 2k + 1, and a leaf holds eight oscillators.
"""

import functools
import math

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebpts2, chebvander

from kuratui.arrays import Floats, Ints
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import WIDTH, ints_at, reals_at
from kuratui.engine.native.language import IntPointer, Pointer, routine
from kuratui.engine.operators.operator import address, padded

NODES = chebpts1(WIDTH)
# Lagrange polynomial k of the nodes is Σ_m TO_LAGRANGE[m, k] T_m.
TO_LAGRANGE = chebvander(NODES, WIDTH - 1).T * np.r_[1, [2] * (WIDTH - 1)][:, None] / WIDTH
_CELLS = 32
# The part of a row's tolerance that one pair may use up. A few pairs make most of a row's error.
_SHARE = 0.5


@functools.lru_cache(maxsize=32)
def _error_table(p: float) -> Floats:
    """The largest errors of interpolating |x − y|^p over a panel, found by trying it.

    The last is for y in the panel too, over width^p. The others are for y at a distance `gap`, by
    cells of √(gap/span), where span = gap + width. They are over span^p (width/span)^8.
    """
    tried = chebpts2(8 * WIDTH + 1)
    lagrange, nodes, x = (
        chebvander(tried, WIDTH - 1) @ TO_LAGRANGE,
        (1 + NODES) / 2,
        (1 + tried) / 2,
    )
    gaps = (np.arange(_CELLS) / _CELLS) ** 2
    at_nodes, exact = ((gaps + np.outer(each, 1 - gaps)) ** p for each in (nodes, x))
    outside = np.abs(lagrange @ at_nodes - exact).max(axis=0) / (1 - gaps) ** WIDTH
    # Far away it is the first neglected Chebyshev term.
    edges = np.append(outside, 2 * abs(math.prod((p - k) / (4 * k + 4) for k in range(WIDTH))))
    at_nodes, exact = (np.abs(each[:, None] - each) ** p for each in (nodes, x))
    inside = np.abs(lagrange @ at_nodes @ lagrange.T - exact).max()
    return np.append(np.maximum(edges[:-1], edges[1:]), inside)


@routine
def _interpolation_error(width: float, gap: float, span: float, p: float, errors: Pointer) -> float:
    """Over a panel that is `gap` from the other one, and with it covers `span`."""
    if width == 0:
        return 0.0
    # The error follows the eighth derivative, which for a larger p grows with the distance.
    span = gap + width if p < WIDTH else span
    cell = min(int(_CELLS * math.sqrt(max(0.0, 1 - width / span))), _CELLS - 1)
    return errors[cell] * math.exp(WIDTH * math.log(width / span) + p * math.log(span))


@kernel
def _traverse(table: IntPointer, reals: Pointer) -> int:
    x, first, last = reals_at(table[0]), ints_at(table[1]), ints_at(table[2])
    first_right, stack, pairs = ints_at(table[3]), ints_at(table[4]), ints_at(table[5])
    first_leaf, capacity = table[6], table[7]
    errors, p, least_row_sum, tolerance = reals_at(table[8]), reals[0], reals[1], reals[2]
    stack[0] = stack[1] = 1
    top, found = 2, 0
    while top:
        top -= 2
        a, b = stack[top], stack[top + 1]
        if first[b] > last[b] or last[b] < first_right[first[a]]:
            continue
        width_a, width_b = x[last[a]] - x[first[a]], x[last[b]] - x[first[b]]
        count = 1 + max(last[a] - first[a], last[b] - first[b])
        allowed = tolerance * least_row_sum / count
        if a == b:
            if a < first_leaf and not (allowed > 0 and errors[_CELLS] * width_a**p <= allowed):
                for left, right in ((0, 0), (0, 1), (1, 1)):
                    stack[top], stack[top + 1] = 2 * a + left, 2 * a + right
                    top += 2
                continue
        elif a < first_leaf or b < first_leaf:
            error_a, error_b = width_a, width_b
            all_kept = first[b] >= first_right[last[a]]
            if all_kept:
                gap, span = x[first[b]] - x[last[a]], x[last[b]] - x[first[a]]
                error_a = _interpolation_error(width_a, gap, span, p, errors)
                error_b = _interpolation_error(width_b, gap, span, p, errors)
                allowed = max(allowed, 0.25 * tolerance * gap**p)
            # A leaf's points are the oscillators themselves, so it adds no error.
            error_a = error_a if a < first_leaf else -1.0
            error_b = error_b if b < first_leaf else -1.0
            if not (all_kept and max(error_a, error_b) <= allowed):
                for child in range(2):
                    stack[top] = 2 * a + child if error_a > error_b else a
                    stack[top + 1] = b if error_a > error_b else 2 * b + child
                    top += 2
                continue
        if found < capacity:
            pairs[2 * found], pairs[2 * found + 1] = a, b
        found += 1
    return found


@functools.lru_cache(maxsize=4)
def tree(n: int) -> tuple[Ints, Ints]:
    """The first and last rank under each node. An empty node has first > last."""
    depth = (padded(n) // WIDTH - 1).bit_length()
    first, last = np.zeros((2, 2 << depth), dtype=np.int64)
    for level in range(depth + 1):
        size, nodes = WIDTH << (depth - level), slice(1 << level, 2 << level)
        first[nodes] = size * np.arange(1 << level)
        last[nodes] = np.minimum(first[nodes] + size, n) - 1
    return first, last


def interacting_panels(x: Floats, p: float, tolerance: float, first_right: Ints | None) -> Ints:
    """Pairs of nodes, the left one first, that cover each kept pair of oscillators once.

    Each pair is as large as the tolerance allows. As the error counts against the row's sum,
    close neighbours, whose weights are tiny, need no exact treatment once N is large.
    """
    n, least_row_sum = len(x), 0.0
    first, last = tree(n)
    if first_right is None:
        first_right = np.arange(1, n + 1)
        # Every point is at least half their distance from one of two opposite order statistics.
        half_distances = (x[::-1] - x)[: n // 2] / 2
        least_row_sum = 2 ** min(1.0, p) * float(np.sum(half_distances**p))
    reals = np.array([p, least_row_sum, _SHARE * tolerance])
    errors, stack = _error_table(p), np.empty(1024, dtype=np.int64)
    capacity = 4 * len(first)
    while True:
        pairs = np.empty((capacity, 2), dtype=np.int64)
        arrays = (x, first, last, first_right, stack, pairs)
        table = np.array([*map(address, arrays), len(first) // 2, capacity, address(errors)])
        found = _traverse(address(table), address(reals))
        if found <= capacity:
            return pairs[:found]
        capacity = found
