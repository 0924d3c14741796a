"""An operator as a program of 8 × 8 block products: the dense matrix, and the multipole method.

The program works on panels of eight sines and eight cosines. The first panels are the
oscillators, the next as many are the result, and any others are intermediate.
"""

import functools
from collections.abc import Callable

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.accuracy import matrix_rounding
from kuratui.engine.native.compilation import Kernel, kernel
from kuratui.engine.native.lanes import WIDTH, Lanes, ints_at, load, offset, reals_at, splat, store
from kuratui.engine.native.language import IntPointer, Pointer, inlined
from kuratui.engine.operators.operator import Operator, aligned_zeros, padded
from kuratui.engine.operators.single_blocks import (
    BLOCK,
    PANEL,
    from_panels,
    single_blocks,
)
from kuratui.engine.operators.symmetric import symmetric_blocks

# Two sums for each of the two vectors, which hides the latency of the multiply-add.
_Sums = tuple[Lanes, Lanes, Lanes, Lanes]


@inlined
def _no_sums() -> _Sums:
    return splat(0.0), splat(0.0), splat(0.0), splat(0.0)


@inlined
def _plus_block(sums: _Sums, block: Pointer, s: Pointer, c: Pointer) -> _Sums:
    even_s, even_c, odd_s, odd_c = sums
    for j in range(0, WIDTH, 2):
        even, odd = load(block, j * WIDTH), load(block, (j + 1) * WIDTH)
        even_s, even_c = even_s + even * s[j], even_c + even * c[j]
        odd_s, odd_c = odd_s + odd * s[j + 1], odd_c + odd * c[j + 1]
    return even_s, even_c, odd_s, odd_c


@kernel
def _run_program(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, panels: Pointer
) -> None:
    size, targets, ends, sources = table[1], ints_at(table[3]), ints_at(table[4]), ints_at(table[5])
    blocks = reals_at(table[6])
    for i in range(0, size, WIDTH):
        store(panels, 2 * i, load(s, i))
        store(panels, 2 * i + WIDTH, load(c, i))
    start = 0
    for row in range(table[2]):
        sums = _no_sums()
        for index in range(start, ends[row]):
            block, source = offset(blocks, index * BLOCK), offset(panels, sources[index] * PANEL)
            sums = _plus_block(sums, block, source, offset(source, WIDTH))
        start = ends[row]
        store(panels, targets[row] * PANEL, sums[0] + sums[2])
        store(panels, targets[row] * PANEL + WIDTH, sums[1] + sums[3])
    from_panels(size, offset(panels, 2 * size), ws, wc)


@kernel
def _run_dense(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, _: Pointer
) -> None:
    """The dense matrix needs no panels, and with few oscillators their copies take a long time."""
    size, block = table[1], reals_at(table[6])
    for i in range(0, size, WIDTH):
        sums = _no_sums()
        for j in range(0, size, WIDTH):
            sums, block = _plus_block(sums, block, offset(s, j), offset(c, j)), offset(block, BLOCK)
        store(ws, i, sums[0] + sums[2])
        store(wc, i, sums[1] + sums[3])


def block_operator(
    slots: Ints,
    targets: Ints,
    ends: Ints,
    sources: Ints,
    blocks: Floats,
    rounding: float,
    to_singles: Callable[[Operator], Operator] = single_blocks,
    in_doubles: Kernel = _run_program,
) -> Operator:
    """Row after row, panel `targets[row]` becomes the sum of its blocks times their `sources`.

    The blocks of a row are those before `ends[row]`, each stored column by column.
    """
    return Operator(
        in_doubles,
        slots,
        [len(targets), targets, ends, sources, blocks],
        scratch=max(int(targets.max()) + 1, 4) * PANEL,
        to_singles=to_singles,
        rounding=rounding,
    )


def dense_places(n: int, rows: Ints, columns: Ints) -> Ints:
    """Where these entries of the matrix lie among the blocks of `dense_operator`."""
    return (rows // WIDTH * padded(n) + columns) * WIDTH + rows % WIDTH


def dense_blocks(weights: Floats) -> Floats:
    """A whole matrix as the blocks of `dense_operator`."""
    n, size = len(weights), padded(len(weights))
    blocks = aligned_zeros(size * size)
    for first, leaf in zip(range(0, n, WIDTH), blocks.reshape(-1, size, WIDTH), strict=True):
        rows = weights[first : first + WIDTH]
        leaf[:n, : len(rows)] = rows.T
    return blocks


def dense_operator(n: int, blocks: Floats, *, symmetric: bool) -> Operator:
    to_singles = symmetric_blocks if symmetric else single_blocks
    return block_operator(*_dense_program(n), blocks, matrix_rounding(n), to_singles, _run_dense)


@functools.lru_cache(maxsize=4)
def _dense_program(n: int) -> tuple[Ints, Ints, Ints, Ints]:
    leaves = np.arange(padded(n) // WIDTH)
    targets, ends = len(leaves) + leaves, (leaves + 1) * len(leaves)
    return np.arange(n), targets, ends, np.tile(leaves, len(leaves))
