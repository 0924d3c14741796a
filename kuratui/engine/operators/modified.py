"""Operators made from another one: with a lag on each link, scaled rows, or a few links changed."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from kuratui.arrays import Floats
from kuratui.engine.native.compilation import Kernel, kernel
from kuratui.engine.native.lanes import (
    WIDTH,
    apply_operator,
    ints_at,
    load,
    offset,
    pointer_like,
    store,
)
from kuratui.engine.native.language import IntPointer, Pointer
from kuratui.engine.operators.operator import Argument, Operator, in_slots, narrowed


@kernel
def _lagged(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    size = table[1]
    across_s, across_c, rest = scratch, offset(scratch, size), offset(scratch, 2 * size)
    apply_operator(ints_at(table[2]), s, c, ws, wc, rest)
    apply_operator(ints_at(table[3]), s, c, across_s, across_c, rest)
    for i in range(0, size, WIDTH):
        store(ws, i, load(ws, i) - load(across_c, i))
        store(wc, i, load(wc, i) + load(across_s, i))


def lagged_operator(with_cosines: Operator, with_sines: Operator) -> Operator:
    """The complex weights W exp(−iα), from W cos α and W sin α in the same slots."""
    return Operator(
        _lagged,
        with_cosines.slots,
        [with_cosines, with_sines],
        scratch=2 * with_cosines.size + max(with_cosines.scratch, with_sines.scratch),
        to_singles=narrowed,
        rounding=math.hypot(with_cosines.rounding, with_sines.rounding),
    )


@kernel
def _scaled(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    apply_operator(ints_at(table[2]), s, c, ws, wc, scratch)
    factors, diagonal = pointer_like(s, table[3]), float(table[4])
    for i in range(0, table[1], WIDTH):
        store(ws, i, load(factors, i) * (load(ws, i) - diagonal * load(s, i)))
        store(wc, i, load(factors, i) * (load(wc, i) - diagonal * load(c, i)))


def scaled_rows(operator: Operator, factors: Floats) -> Operator:
    """Row i times `factors[i]`, without the diagonal that uniform weights have."""
    arguments = (operator, in_slots(factors, operator.slots), int(operator.uniform))
    scaled = _around(operator, _scaled, arguments)
    if operator.sizes is not operator:
        scaled.set_sizes(scaled_rows(operator.sizes, factors), operator.widest_lag)
    return scaled


@kernel
def _corrected(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    apply_operator(ints_at(table[2]), s, c, ws, wc, scratch)
    ends, changes = ints_at(table[4]), pointer_like(s, table[5])
    for at in range(0, 2 * table[3], 2):
        i, j, real, imaginary = ends[at], ends[at + 1], changes[at], changes[at + 1]
        ws[i] += real * s[j] + imaginary * c[j]
        wc[i] += real * c[j] - imaginary * s[j]


def corrected_operator(operator: Operator, changes: Mapping[tuple[int, int], complex]) -> Operator:
    """With these numbers added to the entries [i, j], at a cost that does not depend on N."""
    ends = operator.slots[np.array(list(changes))]
    values = np.array(list(changes.values()), dtype=np.complex128).view(np.float64)
    return _around(operator, _corrected, (operator, len(ends), ends, values))


def _around(operator: Operator, wrapper: Kernel, arguments: Sequence[Argument]) -> Operator:
    return Operator(
        wrapper,
        operator.slots,
        arguments,
        scratch=operator.scratch,
        to_singles=narrowed if operator.rounding < math.inf else None,
        rounding=operator.rounding,
    )
