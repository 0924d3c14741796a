"""A symmetric dense matrix in single precision, which uses each block twice as it is loaded.

A dense product is bound by the memory that its weights stream through, and this halves that.
"""

import numpy as np

from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import (
    WIDTH,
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
    wide,
)
from kuratui.engine.native.language import IntPointer, Pointer
from kuratui.engine.operators.operator import Operator, address, aligned_empty
from kuratui.engine.operators.single_blocks import (
    BLOCK,
    PANEL,
    diagonal,
    from_panels,
    to_diagonals,
    to_panels,
    unswapped,
)


@kernel
def _lower_triangle(blocks: Pointer, memory: Pointer, leaves: int) -> None:
    """A block on the diagonal is its own mirror image, so it counts half each time."""
    out = singles_in(memory)
    for row in range(leaves):
        for column in range(row + 1):
            share = 0.5 if column == row else 1.0
            to_diagonals(offset(blocks, (row * leaves + column) * BLOCK), share, out)
            out = offset(out, BLOCK)


@kernel
def _both_ways(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    """`own` holds the row's own panel, in the four orders that the diagonals need."""
    size, block = table[1], pointer_like(s, table[2])
    panels, pulls = wide(scratch), wide(offset(scratch, 2 * size))
    own = wide(offset(scratch, 4 * size))
    to_panels(size, s, c, scratch)
    for i in range(0, 2 * size, PANEL):
        store(own, 0, load(panels, i))
        store(own, PANEL, swap_2(load(panels, i)))
        store(own, 2 * PANEL, swap_4(load(panels, i)))
        store(own, 3 * PANEL, swap_4(swap_2(load(panels, i))))
        by_0 = by_2 = by_4 = by_6 = lanes_like(panels, 0.0)
        store(pulls, i, by_0)
        j = 0
        while j <= i:
            source, back = load(panels, j), load(pulls, j)
            for k in range(2):
                w0, w2 = diagonal(block, k), diagonal(block, k + 2)
                by_0, by_2 = by_0 + w0 * source, by_2 + w2 * source
                back = back + w0 * load(own, 0) + w2 * load(own, PANEL)
                w4, w6 = diagonal(block, k + 4), diagonal(block, k + 6)
                by_4, by_6 = by_4 + w4 * source, by_6 + w6 * source
                back = back + w4 * load(own, 2 * PANEL) + w6 * load(own, 3 * PANEL)
                source, back = swap_1(source), swap_1(back)
                # Stored in both passes, or the compiler keeps all of `own` in too few registers.
                store(pulls, j, back)
            block, j = offset(block, BLOCK), unseen(j + PANEL)
        store(pulls, i, load(pulls, i) + unswapped(by_0, by_2, by_4, by_6))
    from_panels(size, offset(scratch, 2 * size), ws, wc)


def symmetric_blocks(operator: Operator) -> Operator:
    """A `dense_operator` whose weights are symmetric, in single precision."""
    blocks, leaves = operator.arguments[-1], operator.size // WIDTH
    assert isinstance(blocks, np.ndarray)
    triangle = aligned_empty(leaves * (leaves + 1) * BLOCK // 4)
    _lower_triangle(address(blocks), address(triangle), leaves)
    kernel = _both_ways.in_single_precision
    return Operator(kernel, operator.slots, [triangle], scratch=operator.scratch)
