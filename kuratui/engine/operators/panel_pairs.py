"""Which panels of the multipole tree act on each other.

The tree is a binary heap over the sorted oscillators: node 1 is the root, node k has the children
2k and 2k + 1, and a leaf holds eight oscillators.
"""

import functools
import math

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import WIDTH, ints_at, reals_at
from kuratui.engine.native.language import IntPointer, Pointer, routine
from kuratui.engine.operators.operator import address, padded


@routine
def _interpolation_error(width: float, gap: float, span: float, p: float, factor: float) -> float:
    """The first neglected Chebyshev term of |x − y|^p over a panel, for y at least `gap` away."""
    if width == 0:
        return 0.0
    # A quarter of the sum of the axes of the Bernstein ellipse through the singularity.
    distance = (width / 2 + gap + math.sqrt(gap * (gap + width))) / 2 if p < WIDTH else span
    tail = 1 + 4 / (1 + 8 * gap / width)
    return float(
        factor * tail * math.exp(WIDTH * math.log(width / 4 / distance) + p * math.log(distance))
    )


@kernel
def _traverse(table: IntPointer, reals: Pointer) -> int:
    x, first, last = reals_at(table[0]), ints_at(table[1]), ints_at(table[2])
    first_right, stack, pairs = ints_at(table[3]), ints_at(table[4]), ints_at(table[5])
    first_leaf, capacity = table[6], table[7]
    p, factor, least_row_sum, tolerance = reals[0], reals[1], reals[2], reals[3]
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
            if a < first_leaf and not (allowed > 0 and 0.3 * width_a**p <= allowed):
                for left, right in ((0, 0), (0, 1), (1, 1)):
                    stack[top], stack[top + 1] = 2 * a + left, 2 * a + right
                    top += 2
                continue
        elif a < first_leaf or b < first_leaf:
            error_a, error_b = width_a, width_b
            all_kept = first[b] >= first_right[last[a]]
            if all_kept:
                gap, span = x[first[b]] - x[last[a]], x[last[b]] - x[first[a]]
                error_a = _interpolation_error(width_a, gap, span, p, factor)
                error_b = _interpolation_error(width_b, gap, span, p, factor)
                allowed = max(allowed, 0.2 * tolerance * gap**p)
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
    factor = 2 * abs(math.prod((p - k) / (k + 1) for k in range(WIDTH)))
    reals, stack = np.array([p, factor, least_row_sum, tolerance]), np.empty(1024, dtype=np.int64)
    capacity = 4 * len(first)
    while True:
        pairs = np.empty((capacity, 2), dtype=np.int64)
        arrays = (x, first, last, first_right, stack, pairs)
        table = np.array([*map(address, arrays), len(first) // 2, capacity])
        found = _traverse(address(table), address(reals))
        if found <= capacity:
            return pairs[:found]
        capacity = found
