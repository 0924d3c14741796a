"""A block program in single precision, at over twice the speed, for steps that can bear it.

A block is stored by the diagonals (i, i xor k). The source then needs one swap of neighbours
instead of eight broadcasts, and the other swaps are made once for a whole row of blocks.
"""

import numpy as np

from kuratui.arrays import Floats
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import (
    WIDTH,
    Lanes,
    ints_at,
    joined,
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
from kuratui.engine.native.language import IntPointer, Pointer, routine
from kuratui.engine.operators.operator import NEGLIGIBLE, Operator, address, aligned_empty

BLOCK = WIDTH * WIDTH
PANEL = 2 * WIDTH


@routine
def to_diagonals(block: Pointer, share: float, diagonals: Pointer) -> None:
    """One block, stored column by column, times `share`."""
    for k in range(WIDTH):
        for lane in range(WIDTH):
            weight = share * block[(lane ^ (k & 1)) * WIDTH + (lane ^ (k & 6))]
            diagonals[k * WIDTH + lane] = weight if abs(weight) > NEGLIGIBLE else 0.0


@kernel
def _convert(blocks: Pointer, memory: Pointer, count: int) -> None:
    for start in range(0, count * BLOCK, BLOCK):
        to_diagonals(offset(blocks, start), 1.0, offset(singles_in(memory), start))


def _diagonals(blocks: Floats) -> Floats:
    """float32 diagonals, two to an entry of the array, from blocks stored column by column."""
    memory = aligned_empty(blocks.size // 2)
    _convert(address(blocks), address(memory), blocks.size // BLOCK)
    return memory


@routine
def unswapped(by_0: Lanes, by_2: Lanes, by_4: Lanes, by_6: Lanes) -> Lanes:
    """The sum of a row's partial sums, each of which has its lanes swapped by that much."""
    return by_0 + swap_2(by_2) + swap_4(by_4 + swap_2(by_6))


@routine
def diagonal(block: Pointer, k: int) -> Lanes:
    """Twice over, to multiply a panel's sines and cosines at once."""
    return joined(load(block, k * WIDTH), load(block, k * WIDTH))


@routine
def to_panels(size: int, s: Pointer, c: Pointer, panels: Pointer) -> None:
    for i in range(0, size, WIDTH):
        store(wide(panels), 2 * i, joined(load(s, i), load(c, i)))


@routine
def from_panels(size: int, panels: Pointer, ws: Pointer, wc: Pointer) -> None:
    for i in range(0, size, WIDTH):
        store(ws, i, load(panels, 2 * i))
        store(wc, i, load(panels, 2 * i + WIDTH))


@kernel
def _run_program(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    size, targets, ends, sources = table[1], ints_at(table[3]), ints_at(table[4]), ints_at(table[5])
    block, panels, index = pointer_like(s, table[6]), wide(scratch), 0
    to_panels(size, s, c, scratch)
    for row in range(table[2]):
        by_0 = by_2 = by_4 = by_6 = lanes_like(panels, 0.0)
        end = ends[row]
        while index < end:
            source = load(panels, sources[index] * PANEL)
            for k in range(2):
                by_0 += diagonal(block, k) * source
                by_2 += diagonal(block, k + 2) * source
                by_4 += diagonal(block, k + 4) * source
                by_6 += diagonal(block, k + 6) * source
                source = swap_1(source)
            block, index = offset(block, BLOCK), unseen(index + 1)
        store(panels, targets[row] * PANEL, unswapped(by_0, by_2, by_4, by_6))
    from_panels(size, offset(scratch, 2 * size), ws, wc)


def single_blocks(operator: Operator) -> Operator:
    """A `block_operator` in single precision."""
    *program, blocks = operator.arguments
    assert isinstance(blocks, np.ndarray)
    arguments = [*program, _diagonals(blocks)]
    return Operator(
        _run_program.in_single_precision, operator.slots, arguments, scratch=operator.scratch
    )
