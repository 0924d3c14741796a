"""The weighted sum of two operators that keep the oscillators in different orders."""

import math

import numpy as np

from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import (
    WIDTH,
    apply_operator,
    ints_at,
    load,
    offset,
    pointer_like,
    store,
)
from kuratui.engine.native.language import IntPointer, Pointer, routine
from kuratui.engine.native.pairs import gather_pairs, store_pairs, unpaired
from kuratui.engine.operators.operator import Operator, narrowed


@kernel
def _mix(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    size, there, back, shares = (
        table[1],
        ints_at(table[4]),
        ints_at(table[5]),
        pointer_like(s, table[6]),
    )
    other_ws, other_wc = scratch, offset(scratch, size)
    pairs, rest = offset(scratch, 2 * size), offset(scratch, 4 * size)
    _pair_all(size, s, c, pairs)
    # The result's vectors hold the reordered input meanwhile, which spares the cache.
    for i in range(0, size, WIDTH):
        sines, cosines = unpaired(*gather_pairs(pairs, there, i // 2))
        store(ws, i, sines)
        store(wc, i, cosines)
    apply_operator(ints_at(table[3]), ws, wc, other_ws, other_wc, rest)
    _pair_all(size, other_ws, other_wc, pairs)
    apply_operator(ints_at(table[2]), s, c, ws, wc, rest)
    first, second = shares[0], shares[1]
    for i in range(0, size, WIDTH):
        sines, cosines = unpaired(*gather_pairs(pairs, back, i // 2))
        store(ws, i, first * load(ws, i) + second * sines)
        store(wc, i, first * load(wc, i) + second * cosines)


@routine
def _pair_all(size: int, s: Pointer, c: Pointer, pairs: Pointer) -> None:
    for i in range(0, size, WIDTH):
        store_pairs(pairs, i, load(s, i), load(c, i))


def mixture_operator(first: Operator, second: Operator, shares: tuple[float, float]) -> Operator:
    """The sum of both, each times its share, in the slots of the first."""
    assert not (first.uniform or second.uniform)
    there, back = np.empty((2, first.size), dtype="<u4")
    # Spare slots map to spare slots, so that they stay zero.
    ours, theirs = (np.concatenate([each.slots, each.spare_slots]) for each in (first, second))
    there[theirs], back[ours] = ours, theirs
    rounding = max(first.rounding, second.rounding)
    return Operator(
        _mix,
        first.slots,
        [first, second, there, back, np.array(shares)],
        scratch=4 * first.size + max(first.scratch, second.scratch),
        to_singles=narrowed if rounding < math.inf else None,
        rounding=rounding,
    )
