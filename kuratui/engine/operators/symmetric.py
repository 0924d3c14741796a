"""A symmetric dense matrix in single precision, which uses each block twice as it is loaded.

A dense product is bound by the memory that its weights stream through, and this halves that.
"""

import numpy as np
from numba import types

from kuratui.engine.native.compilation import REALS, kernel
from kuratui.engine.native.lanes import (
    OPERATOR_SIGNATURE,
    WIDTH,
    Pointer,
    lanes_like,
    load,
    offset,
    pointer_like,
    singles_in,
    store,
    swap_1,
    swap_2,
    swap_4,
    unseen,
)
from kuratui.engine.operators.operator import Operator, address, aligned_empty
from kuratui.engine.operators.single_blocks import BLOCK, to_diagonals, unswapped


@kernel(types.void(REALS, REALS, types.int64))
def _lower_triangle(blocks: Pointer, memory: Pointer, leaves: int) -> None:
    """A block on the diagonal is its own mirror image, so it counts half each time."""
    out = singles_in(memory)
    for row in range(leaves):
        for column in range(row + 1):
            share = 0.5 if column == row else 1.0
            to_diagonals(offset(blocks, (row * leaves + column) * BLOCK), share, out)
            out = offset(out, BLOCK)


@kernel(OPERATOR_SIGNATURE)
def _both_ways(
    table: Pointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, own: Pointer
) -> None:
    """`own` holds the row's own sines and cosines, in the four orders that the diagonals need."""
    block, zero = pointer_like(s, table[2]), lanes_like(s, 0.0)
    for i in range(0, table[1], WIDTH):
        for vector, at in ((s, 0), (c, WIDTH)):
            store(own, at, load(vector, i))
            store(own, at + 2 * WIDTH, swap_2(load(vector, i)))
            store(own, at + 4 * WIDTH, swap_4(load(vector, i)))
            store(own, at + 6 * WIDTH, swap_4(swap_2(load(vector, i))))
        store(ws, i, zero)
        store(wc, i, zero)
        s0 = s2 = s4 = s6 = c0 = c2 = c4 = c6 = zero
        j = 0
        while j <= i:
            u, v, back_s, back_c = load(s, j), load(c, j), load(ws, j), load(wc, j)
            for k in range(2):
                w0, w2 = load(block, k * WIDTH), load(block, (k + 2) * WIDTH)
                s0, c0, s2, c2 = s0 + w0 * u, c0 + w0 * v, s2 + w2 * u, c2 + w2 * v
                back_s = back_s + w0 * load(own, 0) + w2 * load(own, 2 * WIDTH)
                back_c = back_c + w0 * load(own, WIDTH) + w2 * load(own, 3 * WIDTH)
                w4, w6 = load(block, (k + 4) * WIDTH), load(block, (k + 6) * WIDTH)
                s4, c4, s6, c6 = s4 + w4 * u, c4 + w4 * v, s6 + w6 * u, c6 + w6 * v
                back_s = back_s + w4 * load(own, 4 * WIDTH) + w6 * load(own, 6 * WIDTH)
                back_c = back_c + w4 * load(own, 5 * WIDTH) + w6 * load(own, 7 * WIDTH)
                u, v, back_s, back_c = swap_1(u), swap_1(v), swap_1(back_s), swap_1(back_c)
                # Stored in both passes, or the compiler keeps all of `own` in too few registers.
                store(ws, j, back_s)
                store(wc, j, back_c)
            block, j = offset(block, BLOCK), unseen(j + WIDTH)
        store(ws, i, load(ws, i) + unswapped(s0, s2, s4, s6))
        store(wc, i, load(wc, i) + unswapped(c0, c2, c4, c6))


def symmetric_blocks(operator: Operator) -> Operator:
    """The twin of a `dense_operator` whose weights are symmetric."""
    blocks, leaves = operator.arguments[-1], operator.size // WIDTH
    assert isinstance(blocks, np.ndarray)
    triangle = aligned_empty(leaves * (leaves + 1) * BLOCK // 4)
    _lower_triangle(address(blocks), address(triangle), leaves)
    kernel = _both_ways.in_single_precision
    return Operator(kernel, operator.slots, [triangle], scratch=operator.scratch)
