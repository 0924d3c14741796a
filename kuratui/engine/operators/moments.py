"""Weights |x_i − x_j|^p for whole p, in O(Np), by the binomial theorem.

(x_i − x_j)^p = Σ_k C(p, k) x_i^(p−k) (−x_j)^k, so a row needs only the p + 1 moments Σ_j x_j^k u_j.
For odd p, and with a cut-off, a row takes them over a prefix and a suffix of the sorted x: running
sums. Each lane runs along its own eighth of the sorted order, which makes those sums parallel.
A pass over the vectors takes up to five moments, of the sines and the cosines side by side.
"""

import functools
from typing import NamedTuple

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import (
    WIDTH,
    Lanes,
    first_half,
    gather,
    ints_at,
    joined,
    lanes_like,
    load,
    load_both,
    load_twice,
    offset,
    pointer_like,
    reals_at,
    second_half,
    splat,
    store,
    store_both,
    sum_of_earlier,
    total,
    total_in_each,
)
from kuratui.engine.native.language import IntPointer, Pointer, inlined
from kuratui.engine.operators.operator import (
    STRETCH,
    Operator,
    aligned_empty,
    in_slots,
    narrowed,
    padded,
    ranks,
    sums,
)

# The numbers in one of `marks`: four moments of the sines and the cosines.
_MARK = 8 * WIDTH
# Each has eight lanes for the sines, and eight for the cosines.
_Moments = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]


class _Product(NamedTuple):
    """`x` and `terms` are those of `_expansion`. `marks` is for the moments before each stretch."""

    size: int
    x: Pointer
    terms: Pointer
    s: Pointer
    c: Pointer
    ws: Pointer
    wc: Pointer
    marks: Pointer


@inlined
def _product_of(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, marks: Pointer
) -> _Product:
    x, terms = pointer_like(s, table[3]), pointer_like(s, table[4])
    return _Product(table[1], x, terms, s, c, ws, wc, marks)


@inlined
def _no_moments(product: _Product) -> _Moments:
    zero = joined(lanes_like(product.s, 0.0), lanes_like(product.s, 0.0))
    return zero, zero, zero, zero, zero


@inlined
def _plus_terms(m: _Moments, product: _Product, k: int, count: int, i: int) -> _Moments:
    """A constant `count` leaves only that many of the five."""
    u, terms, size = load_both(product.s, product.c, i), product.terms, product.size
    return (
        m[0] + (load_twice(terms, (k - 1) * size + i) * u if k else u),
        m[1] + load_twice(terms, k * size + i) * u,
        m[2] + load_twice(terms, (k + 1) * size + i) * u if count > 2 else m[2],
        m[3] + load_twice(terms, (k + 2) * size + i) * u if count > 3 else m[3],
        m[4] + load_twice(terms, (k + 3) * size + i) * u if count > 4 else m[4],
    )


@inlined
def _polynomial(m: _Moments, product: _Product, count: int, goes_on: bool, i: int) -> Lanes:
    """By Horner's rule in x_i, which `goes_on` from the result of the lower moments."""
    x = load_twice(product.x, i)
    value = load_both(product.ws, product.wc, i) * x + m[0] if goes_on else m[0]
    value = value * x + m[1]
    value = value * x + m[2] if count > 2 else value
    value = value * x + m[3] if count > 3 else value
    return value * x + m[4] if count > 4 else value


@inlined
def _sum_of(first: _Moments, second: _Moments) -> _Moments:
    (a0, a1, a2, a3, a4), (b0, b1, b2, b3, b4) = first, second
    return a0 + b0, a1 + b1, a2 + b2, a3 + b3, a4 + b4


@inlined
def _totals(lane_sums: Lanes) -> Lanes:
    sines, cosines = first_half(lane_sums), second_half(lane_sums)
    return joined(total_in_each(sines), total_in_each(cosines))


@inlined
def _half_signed(lane_sums: Lanes) -> Lanes:
    """For each lane, half of (the sum over the lanes before it − that over the others)."""
    sines, cosines = first_half(lane_sums), second_half(lane_sums)
    return joined(sum_of_earlier(sines), sum_of_earlier(cosines)) - 0.5 * _totals(lane_sums)


@inlined
def _even_moments(product: _Product, k: int, count: int) -> None:
    """Take `count` moments from moment k on into the result."""
    size, m = product.size, _no_moments(product)
    for start in range(0, size, STRETCH):
        within = _no_moments(product)
        for i in range(start, min(size, start + STRETCH), WIDTH):
            within = _plus_terms(within, product, k, count, i)
        m = _sum_of(m, within)
    m = _totals(m[0]), _totals(m[1]), _totals(m[2]), _totals(m[3]), _totals(m[4])
    for i in range(0, size, WIDTH):
        store_both(product.ws, product.wc, i, _polynomial(m, product, count, k > 0, i))


@inlined
def _odd_moments(product: _Product, k: int, count: int, scale: float) -> None:
    """Half of each row: first for the earlier slots of its own lane and stretch, then the rest."""
    size, marks, ws, wc = product.size, product.marks, product.ws, product.wc
    m = _no_moments(product)
    for start in range(0, size, STRETCH):
        mark, within = offset(marks, start // STRETCH * _MARK), _no_moments(product)
        for moment in range(count):
            store_both(mark, offset(mark, WIDTH), 2 * WIDTH * moment, m[moment])
        for i in range(start, min(size, start + STRETCH), WIDTH):
            within = _plus_terms(within, product, k, count, i)
            store_both(ws, wc, i, _polynomial(within, product, count, k > 0, i))
        m = _sum_of(m, within)
    for start in range(0, size, STRETCH):
        mark = offset(marks, start // STRETCH * _MARK)
        rest = (
            _half_signed(m[0]) + load_both(mark, offset(mark, WIDTH), 0),
            _half_signed(m[1]) + load_both(mark, offset(mark, WIDTH), 2 * WIDTH),
            _half_signed(m[2]) + load_both(mark, offset(mark, WIDTH), 4 * WIDTH),
            _half_signed(m[3]) + load_both(mark, offset(mark, WIDTH), 6 * WIDTH),
            m[4],
        )
        for i in range(start, min(size, start + STRETCH), WIDTH):
            row = load_both(ws, wc, i) + _polynomial(rest, product, count, False, i)
            store_both(ws, wc, i, scale * row)


@kernel
def _uniform(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, _: Pointer
) -> None:
    sines, cosines = sums(table[1], s, c)
    for i in range(0, table[1], WIDTH):
        store(ws, i, lanes_like(s, sines))
        store(wc, i, lanes_like(s, cosines))


@kernel
def _even(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, marks: Pointer
) -> None:
    product = _product_of(table, s, c, ws, wc, marks)
    p = table[2]
    if p % 4:
        _even_moments(product, 0, 3)
    else:
        _even_moments(product, 0, 5)
    for k in range(3 if p % 4 else 5, p, 4):
        _even_moments(product, k, 4)


@kernel
def _proportional(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, marks: Pointer
) -> None:
    """p = 1 is what most runs use, and this much of `_odd` compiles sooner."""
    product = _product_of(table, s, c, ws, wc, marks)
    _odd_moments(product, 0, 2, 2.0)


@kernel
def _odd(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, marks: Pointer
) -> None:
    product = _product_of(table, s, c, ws, wc, marks)
    p = table[2]
    if p % 4 == 1:
        _odd_moments(product, 0, 2, 1.0)
    else:
        _odd_moments(product, 0, 4, 2.0 if p == 3 else 1.0)
    for k in range(p % 4 + 1, p, 4):
        _odd_moments(product, k, 4, 2.0 if k + 3 == p else 1.0)


@kernel
def _cut_off(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    """Row i takes the sorted oscillators before slot `left[i]`, and from slot `right[i]` on."""
    size, p = table[1], table[2]
    x, terms = reals_at(table[3]), reals_at(table[4])
    left, right = ints_at(table[5]), ints_at(table[6])
    before_s, before_c = scratch, offset(scratch, size + WIDTH)
    suffix_sign = -1.0 if p % 2 else 1.0
    for k in range(p + 1):
        sum_s = sum_c = splat(0.0)
        for i in range(0, size, WIDTH):
            term = load(terms, (k - 1) * size + i) if k else splat(1.0)
            sum_s, sum_c = sum_s + term * load(s, i), sum_c + term * load(c, i)
        all_s, all_c = total(sum_s), total(sum_c)
        before_s[size], before_c[size] = all_s, all_c
        sum_s, sum_c = sum_of_earlier(sum_s), sum_of_earlier(sum_c)
        for i in range(0, size, WIDTH):
            store(before_s, i, sum_s)
            store(before_c, i, sum_c)
            term = load(terms, (k - 1) * size + i) if k else splat(1.0)
            sum_s, sum_c = sum_s + term * load(s, i), sum_c + term * load(c, i)
        for i in range(0, size, WIDTH):
            kept_s = gather(before_s, left, i) + suffix_sign * (all_s - gather(before_s, right, i))
            kept_c = gather(before_c, left, i) + suffix_sign * (all_c - gather(before_c, right, i))
            so_far_s, so_far_c = (load(ws, i), load(wc, i)) if k else (splat(0.0), splat(0.0))
            store(ws, i, so_far_s * load(x, i) + kept_s)
            store(wc, i, so_far_c * load(x, i) + kept_c)


def uniform_operator(n: int) -> Operator:
    """Equal weights need only the mean field: O(N)."""
    return Operator(_uniform, np.arange(n), [], uniform=True, to_singles=narrowed)


def moment_operator(x: Floats, p: int) -> Operator:
    """For p ≥ 1. `x` should be centred, or the expansion cancels."""
    slots = np.empty(len(x), dtype=np.int64)
    slots[x.argsort()] = _sorted_slots(len(x))
    chosen = _proportional if p == 1 else _odd if p % 2 else _even
    marks = _MARK * (len(x) // STRETCH + 1)
    return Operator(chosen, slots, _expansion(x, slots, p), scratch=marks, to_singles=narrowed)


def cut_off_operator(x: Floats, p: int, first_right: Ints) -> Operator:
    """The same where, in sorted order, a pair i < j is kept only if j ≥ `first_right[i]`."""
    n, rank = len(x), ranks(x)
    slots, size = _slot_of_rank(rank, n), padded(n)
    left_count = np.searchsorted(first_right, np.arange(n), side="right")
    ends = np.zeros((2, size), dtype=np.int64)
    for end, bound in zip(ends, (left_count, first_right), strict=True):
        end[slots] = np.where(bound < n, _slot_of_rank(bound, n), size)[rank]
    arguments = [*_expansion(x, slots, p), ends[0], ends[1]]
    return Operator(_cut_off, slots, arguments, scratch=2 * (size + WIDTH))


@functools.lru_cache(maxsize=4)
def _sorted_slots(n: int) -> Ints:
    return _slot_of_rank(np.arange(n), n)


def _slot_of_rank(rank: Ints, n: int) -> Ints:
    lane, step = np.divmod(rank, padded(n) // WIDTH)
    return step * WIDTH + lane


def _expansion(x: Floats, slots: Ints, p: int) -> list[int | Floats]:
    """p, x, and a row for each C(p, k) (−x)^k from k = 1 on."""
    laid_out = in_slots(x, slots)
    terms = aligned_empty(p * len(laid_out)).reshape(p, len(laid_out))
    for k in range(p):
        np.multiply(laid_out, (k - p) / (k + 1), out=terms[k])
        if k:
            terms[k] *= terms[k - 1]
    return [p, laid_out, terms]
