"""A block program in single precision, at over twice the speed, for steps that can bear it.

A block is stored by the diagonals (i, i xor k). The source then needs one swap of neighbours
instead of eight broadcasts, and the other swaps are made once for a whole row of blocks.
"""

from numba import types

from kuratui.arrays import Floats
from kuratui.engine.native.compilation import REALS, kernel, routine
from kuratui.engine.native.lanes import (
    OPERATOR_SIGNATURE,
    WIDTH,
    Lanes,
    Pointer,
    ints_at,
    load,
    narrow,
    offset,
    singles_in,
    splat,
    store,
    swap_1,
    swap_2,
    swap_4,
    widen,
)
from kuratui.engine.operators.operator import address, aligned_zeros

BLOCK = WIDTH * WIDTH
PANEL = 2 * WIDTH
# Smaller weights count for nothing beside the largest, 1, and would make slow subnormal products.
_NEGLIGIBLE = 1e-25


@kernel(types.void(REALS, REALS, types.int64))
def _convert(blocks: Pointer, memory: Pointer, count: int) -> None:
    diagonals = singles_in(memory)
    for start in range(0, count * BLOCK, BLOCK):
        for k in range(WIDTH):
            for lane in range(WIDTH):
                weight = blocks[start + (lane ^ (k & 1)) * WIDTH + (lane ^ (k & 6))]
                diagonals[start + k * WIDTH + lane] = weight if abs(weight) > _NEGLIGIBLE else 0.0


def single_diagonals(blocks: Floats) -> Floats:
    """float32 diagonals, two to an entry of the array, from blocks stored column by column."""
    memory = aligned_zeros(blocks.size // 2)
    _convert(address(blocks), address(memory), blocks.size // BLOCK)
    return memory


@routine
def _unswapped(by_0: Lanes, by_2: Lanes, by_4: Lanes, by_6: Lanes) -> Lanes:
    return by_0 + swap_2(by_2) + swap_4(by_4 + swap_2(by_6))


@kernel(OPERATOR_SIGNATURE)
def run_single_program(
    table: Pointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    """The program of `block_operator`, on blocks from `single_diagonals`."""
    size, targets, ends, sources = table[1], ints_at(table[3]), ints_at(table[4]), ints_at(table[5])
    diagonals, panels = singles_in(ints_at(table[6])), singles_in(scratch)
    for i in range(0, size, WIDTH):
        store(panels, 2 * i, narrow(load(s, i)))
        store(panels, 2 * i + WIDTH, narrow(load(c, i)))
    start = 0
    for row in range(table[2]):
        s0 = s2 = s4 = s6 = c0 = c2 = c4 = c6 = narrow(splat(0.0))
        for index in range(start, ends[row]):
            block, source = offset(diagonals, index * BLOCK), sources[index] * PANEL
            u, v = load(panels, source), load(panels, source + WIDTH)
            for k in range(2):
                w0, w2 = load(block, k * WIDTH), load(block, (k + 2) * WIDTH)
                w4, w6 = load(block, (k + 4) * WIDTH), load(block, (k + 6) * WIDTH)
                s0, s2, s4, s6 = s0 + w0 * u, s2 + w2 * u, s4 + w4 * u, s6 + w6 * u
                c0, c2, c4, c6 = c0 + w0 * v, c2 + w2 * v, c4 + w4 * v, c6 + w6 * v
                u, v = swap_1(u), swap_1(v)
        start = ends[row]
        store(panels, targets[row] * PANEL, _unswapped(s0, s2, s4, s6))
        store(panels, targets[row] * PANEL + WIDTH, _unswapped(c0, c2, c4, c6))
    for i in range(0, size, WIDTH):
        store(ws, i, widen(load(panels, 2 * (size + i))))
        store(wc, i, widen(load(panels, 2 * (size + i) + WIDTH)))
