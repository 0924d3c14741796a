"""The weighted sum of two operators that keep the oscillators in different orders."""

import math

import numpy as np

from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import (
    OPERATOR_SIGNATURE,
    WIDTH,
    Pointer,
    apply_operator,
    gather,
    ints_at,
    load,
    offset,
    pointer_like,
    store,
)
from kuratui.engine.operators.operator import Operator, narrowed


@kernel(OPERATOR_SIGNATURE)
def _mix(
    table: Pointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    size, there, back, shares = (
        table[1],
        ints_at(table[4]),
        ints_at(table[5]),
        pointer_like(s, table[6]),
    )
    other_ws, other_wc, rest = scratch, offset(scratch, size), offset(scratch, 2 * size)
    # The result's vectors hold the reordered input meanwhile, which spares the cache.
    for i in range(0, size, WIDTH):
        # Both gathers come before the stores, so that they share their index loads.
        sines, cosines = gather(s, there, i), gather(c, there, i)
        store(ws, i, sines)
        store(wc, i, cosines)
    apply_operator(ints_at(table[3]), ws, wc, other_ws, other_wc, rest)
    apply_operator(ints_at(table[2]), s, c, ws, wc, rest)
    first, second = shares[0], shares[1]
    for i in range(0, size, WIDTH):
        sines, cosines = gather(other_ws, back, i), gather(other_wc, back, i)
        store(ws, i, first * load(ws, i) + second * sines)
        store(wc, i, first * load(wc, i) + second * cosines)


def mixture_operator(first: Operator, second: Operator, shares: tuple[float, float]) -> Operator:
    """The sum of both, each times its share, in the slots of the first."""
    assert not (first.uniform or second.uniform)
    there, back = np.empty((2, first.size), dtype=np.int64)
    # Spare slots map to spare slots, so that they stay zero.
    ours, theirs = (np.concatenate([each.slots, each.spare_slots]) for each in (first, second))
    there[theirs], back[ours] = ours, theirs
    rounding = max(first.rounding, second.rounding)
    return Operator(
        _mix,
        first.slots,
        [first, second, there, back, np.array(shares)],
        scratch=2 * first.size + max(first.scratch, second.scratch),
        twin=narrowed if rounding < math.inf else None,
        rounding=rounding,
    )
