"""An operator in single precision, behind vectors of doubles."""

from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import (
    WIDTH,
    apply_operator,
    ints_at,
    load,
    narrow,
    offset,
    singles_in,
    store,
    widen,
)
from kuratui.engine.native.language import IntPointer, Pointer
from kuratui.engine.operators.operator import Operator


@kernel
def _through_singles(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    size, sines = table[1], singles_in(scratch)
    cosines, pull_s, pull_c = offset(sines, size), offset(sines, 2 * size), offset(sines, 3 * size)
    for i in range(0, size, WIDTH):
        store(sines, i, narrow(load(s, i)))
        store(cosines, i, narrow(load(c, i)))
    apply_operator(ints_at(table[2]), sines, cosines, pull_s, pull_c, offset(sines, 4 * size))
    for i in range(0, size, WIDTH):
        store(ws, i, widen(load(pull_s, i)))
        store(wc, i, widen(load(pull_c, i)))


def widened_operator(operator: Operator) -> Operator:
    """Worth its conversions where the product takes longer than they do."""
    scratch = 2 * operator.size + operator.scratch
    return Operator(_through_singles, operator.slots, [operator.single_precision], scratch=scratch)
