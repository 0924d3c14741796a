"""Which pairs are the most detuned, found without listing the pairs."""

import math

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.language import IntPointer, Pointer, routine
from kuratui.engine.operators.operator import address

# Detunings that agree to this fraction of the largest are ties, as on an even grid after rounding.
TIE = 1e-12


@routine
def _count_pairs(x: Pointer, n: int, least: float, first_right: Pointer) -> int:
    pairs = j = 0
    for i in range(n):
        j = max(j, i + 1)
        while j < n and x[j] - x[i] < least:
            j += 1
        first_right[i] = j
        pairs += n - j
    return pairs


@kernel
def _bisect(x: Pointer, n: int, wanted: int, first_right: IntPointer) -> None:
    low, high = 0.0, (x[n - 1] - x[0]) * (1 + TIE)
    tie = TIE * high
    while high - low > 0.01 * tie:
        middle = (low + high) / 2
        pairs = _count_pairs(x, n, middle, first_right)
        low, high = (middle, high) if pairs >= wanted else (low, middle)
        if pairs == wanted:
            break
    _count_pairs(x, n, low, first_right)
    weakest = math.inf
    for i in range(n):
        if first_right[i] < n:
            weakest = min(weakest, x[first_right[i]] - x[i])
    _count_pairs(x, n, weakest - tie, first_right)


def most_detuned(x: Floats, wanted: int) -> Ints:
    """For each rank i in sorted order, the first rank j > i that it keeps a pair with.

    The `wanted` most detuned pairs are kept, and any that tie with the last of them.
    """
    ordered, first_right = np.sort(x), np.empty(len(x), dtype=np.int64)
    _bisect(address(ordered), len(x), wanted, address(first_right))
    return first_right
