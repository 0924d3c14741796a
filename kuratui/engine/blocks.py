"""An operator as a program of 8 × 8 block products: the dense matrix, and the multipole method.

The program works on panels of eight sines and eight cosines. The first panels are the
oscillators, the next as many are the result, and any others are intermediate.
"""

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.compilation import inlined, kernel
from kuratui.engine.lanes import (
    OPERATOR_SIGNATURE,
    WIDTH,
    Pointer,
    ints_at,
    load,
    load_singles,
    offset,
    reals_at,
    splat,
    store,
)
from kuratui.engine.operator import Operator, aligned_zeros, padded

BLOCK = WIDTH * WIDTH
PANEL = 2 * WIDTH


@inlined
def _multiply(table: Pointer, panels: Pointer, singles: bool) -> None:
    targets, ends, sources = ints_at(table[3]), ints_at(table[4]), ints_at(table[5])
    blocks = reals_at(table[6])
    start = 0
    for row in range(table[2]):
        # Two sums for each vector hide the latency of the multiply-add.
        even_s = even_c = odd_s = odd_c = splat(0.0)
        for index in range(start, ends[row]):
            source = offset(panels, sources[index] * PANEL)
            for j in range(0, WIDTH, 2):
                at = index * BLOCK + j * WIDTH
                even = load_singles(blocks, at) if singles else load(blocks, at)
                odd = load_singles(blocks, at + WIDTH) if singles else load(blocks, at + WIDTH)
                even_s, even_c = even_s + even * source[j], even_c + even * source[WIDTH + j]
                odd_s, odd_c = odd_s + odd * source[j + 1], odd_c + odd * source[WIDTH + j + 1]
        start = ends[row]
        store(panels, targets[row] * PANEL, even_s + odd_s)
        store(panels, targets[row] * PANEL + WIDTH, even_c + odd_c)


@kernel(OPERATOR_SIGNATURE)
def _run_program(
    table: Pointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, panels: Pointer
) -> None:
    size = table[1]
    for i in range(0, size, WIDTH):
        store(panels, 2 * i, load(s, i))
        store(panels, 2 * i + WIDTH, load(c, i))
    if table[7]:
        _multiply(table, panels, True)
    else:
        _multiply(table, panels, False)
    for i in range(0, size, WIDTH):
        store(ws, i, load(panels, 2 * (size + i)))
        store(wc, i, load(panels, 2 * (size + i) + WIDTH))


def block_operator(
    slots: Ints, targets: Ints, ends: Ints, sources: Ints, blocks: Floats, *, singles: bool = False
) -> Operator:
    """Row after row, panel `targets[row]` becomes the sum of its blocks times their `sources`.

    The blocks of a row are those before `ends[row]`, each stored column by column. `singles`
    stores them rounded to float32, which halves the traffic; the arithmetic stays in doubles.
    """
    if singles:
        doubles, blocks = blocks, aligned_zeros(len(blocks) // 2)
        blocks.view(np.float32)[:] = doubles
    arguments = [len(targets), targets, ends, sources, blocks, int(singles)]
    scratch = (int(targets.max()) + 1) * PANEL
    return Operator(_run_program, slots, arguments, scratch=scratch)  # type: ignore[arg-type]


def dense_operator(weights: Floats) -> Operator:
    n, size = len(weights), padded(len(weights))
    leaves = np.arange(size // WIDTH)
    blocks = aligned_zeros(size * size).reshape(len(leaves), size, WIDTH)
    for leaf in leaves:
        rows = weights[leaf * WIDTH : (leaf + 1) * WIDTH]
        blocks[leaf, :n, : len(rows)] = rows.T
    targets, ends = len(leaves) + leaves, (leaves + 1) * len(leaves)
    return block_operator(np.arange(n), targets, ends, np.tile(leaves, len(leaves)), blocks)
