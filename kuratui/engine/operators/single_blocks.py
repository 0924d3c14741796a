"""A block program in single precision, at over twice the speed, for steps that can bear it.

A block is stored by the diagonals (i, i xor k). The source then needs one swap of neighbours
instead of eight broadcasts, and the other swaps are made once for a whole row of blocks.
"""

import numpy as np
from numba import types

from kuratui.arrays import Floats
from kuratui.engine.native.compilation import REALS, kernel, routine
from kuratui.engine.native.lanes import (
    OPERATOR_SIGNATURE,
    WIDTH,
    Lanes,
    Pointer,
    ints_at,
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


@kernel(types.void(REALS, REALS, types.int64))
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


@kernel(OPERATOR_SIGNATURE)
def _run_program(
    table: Pointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    size, targets, ends, sources = table[1], ints_at(table[3]), ints_at(table[4]), ints_at(table[5])
    diagonals, panels = pointer_like(s, table[6]), scratch
    for i in range(0, size, WIDTH):
        store(panels, 2 * i, load(s, i))
        store(panels, 2 * i + WIDTH, load(c, i))
    index = 0
    for row in range(table[2]):
        s0 = s2 = s4 = s6 = c0 = c2 = c4 = c6 = lanes_like(s, 0.0)
        end = ends[row]
        while index < end:
            block, source = offset(diagonals, index * BLOCK), sources[index] * PANEL
            u, v = load(panels, source), load(panels, source + WIDTH)
            for k in range(2):
                w0, w2 = load(block, k * WIDTH), load(block, (k + 2) * WIDTH)
                w4, w6 = load(block, (k + 4) * WIDTH), load(block, (k + 6) * WIDTH)
                s0, s2, s4, s6 = s0 + w0 * u, s2 + w2 * u, s4 + w4 * u, s6 + w6 * u
                c0, c2, c4, c6 = c0 + w0 * v, c2 + w2 * v, c4 + w4 * v, c6 + w6 * v
                u, v = swap_1(u), swap_1(v)
            index = unseen(index + 1)
        store(panels, targets[row] * PANEL, unswapped(s0, s2, s4, s6))
        store(panels, targets[row] * PANEL + WIDTH, unswapped(c0, c2, c4, c6))
    for i in range(0, size, WIDTH):
        store(ws, i, load(panels, 2 * (size + i)))
        store(wc, i, load(panels, 2 * (size + i) + WIDTH))


def single_blocks(operator: Operator) -> Operator:
    """The twin of a `block_operator`."""
    *program, blocks = operator.arguments
    assert isinstance(blocks, np.ndarray)
    arguments = [*program, _diagonals(blocks)]
    return Operator(
        _run_program.in_single_precision, operator.slots, arguments, scratch=operator.scratch
    )
