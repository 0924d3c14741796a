"""Weights |x_i − x_j|^p for whole p, in O(Np), by the binomial theorem.

(x_i − x_j)^p = Σ_k C(p, k) x_i^(p−k) (−x_j)^k, so a row needs only the p + 1 moments Σ_j x_j^k u_j.
For odd p, and with a cut-off, a row takes them over a prefix and a suffix of the sorted x: running
sums. Each lane runs along its own eighth of the sorted order, which makes those sums parallel.
Moments go in pairs (k, k + 1), one pass over the vectors for each pair.
"""

import functools
import math

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import (
    WIDTH,
    Lanes,
    gather,
    ints_at,
    lanes_like,
    load,
    offset,
    pointer_like,
    reals_at,
    splat,
    store,
    sum_of_earlier,
    total,
)
from kuratui.engine.native.language import IntPointer, Pointer, routine
from kuratui.engine.operators.operator import (
    STRETCH,
    Operator,
    aligned_zeros,
    in_slots,
    narrowed,
    padded,
    ranks,
    sums,
)

# The expansion cancels up to p bits, and the multipole operator is as fast beyond this.
LARGEST_POWER = 12
_Moments = tuple[Lanes, Lanes, Lanes, Lanes]


@routine
def _lane_moments(
    size: int, x: Pointer, power: Pointer | None, s: Pointer, c: Pointer, marks: Pointer
) -> _Moments:
    """Each lane's sums of s and c times `power`, or 1, and of those times x.

    The sums before each stretch are left in `marks`.
    """
    all_s0 = all_c0 = all_s1 = all_c1 = lanes_like(s, 0.0)
    for start in range(0, size, STRETCH):
        for k, so_far in enumerate((all_s0, all_c0, all_s1, all_c1)):
            store(marks, (start // STRETCH * 4 + k) * WIDTH, so_far)
        s0 = c0 = s1 = c1 = lanes_like(s, 0.0)
        for i in range(start, min(size, start + STRETCH), WIDTH):
            si, ci = load(s, i), load(c, i)
            if power is not None:
                si, ci = load(power, i) * si, load(power, i) * ci
            s0, c0, s1, c1 = s0 + si, c0 + ci, s1 + load(x, i) * si, c1 + load(x, i) * ci
        all_s0, all_c0, all_s1, all_c1 = all_s0 + s0, all_c0 + c0, all_s1 + s1, all_c1 + c1
    return all_s0, all_c0, all_s1, all_c1


@routine
def _running_from(start: int, moments: _Moments, marks: Pointer) -> _Moments:
    """For each lane, half of (the sum before slot `start` − the sum from there on)."""
    mark = offset(marks, start // STRETCH * 4 * WIDTH)
    return (
        _half_signed(moments[0]) + load(mark, 0),
        _half_signed(moments[1]) + load(mark, WIDTH),
        _half_signed(moments[2]) + load(mark, 2 * WIDTH),
        _half_signed(moments[3]) + load(mark, 3 * WIDTH),
    )


@routine
def _half_signed(lane_sums: Lanes) -> Lanes:
    return sum_of_earlier(lane_sums) - 0.5 * total(lane_sums)


@routine
def _horner(out: Pointer, i: int, first: bool, x: Lanes, low: Lanes, high: Lanes) -> None:
    """Append the coefficients of moments k and k + 1 to a row's polynomial in x_i."""
    if not first:
        low = load(out, i) * x + low
    store(out, i, low * x + high)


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
    """Moments 1 to p pair up; moment 0 rides along with the first pair."""
    size, p = table[1], table[2]
    x, powers, binomial = (
        pointer_like(s, table[3]),
        pointer_like(s, table[4]),
        pointer_like(s, table[5]),
    )
    sines = cosines = s1 = c1 = s2 = c2 = lanes_like(s, 0.0)
    for start in range(0, size, STRETCH):
        s0 = c0 = xs1 = xc1 = xs2 = xc2 = lanes_like(s, 0.0)
        for i in range(start, min(size, start + STRETCH), WIDTH):
            xi = load(x, i)
            xs, xc = xi * load(s, i), xi * load(c, i)
            s0, xs1, xs2 = s0 + load(s, i), xs1 + xs, xs2 + xi * xs
            c0, xc1, xc2 = c0 + load(c, i), xc1 + xc, xc2 + xi * xc
        sines, s1, s2 = sines + s0, s1 + xs1, s2 + xs2
        cosines, c1, c2 = cosines + c0, c1 + xc1, c2 + xc2
    lead_s, lead_c = lanes_like(s, total(sines)), lanes_like(s, total(cosines))
    for k in range(1, p, 2):
        if k > 1:
            s1, c1, s2, c2 = _lane_moments(size, x, offset(powers, k // 2 * size), s, c, marks)
        low_s, high_s = binomial[k] * total(s1), binomial[k + 1] * total(s2)
        low_c, high_c = binomial[k] * total(c1), binomial[k + 1] * total(c2)
        for i in range(0, size, WIDTH):
            xi = load(x, i)
            so_far_s, so_far_c = (lead_s, lead_c) if k == 1 else (load(ws, i), load(wc, i))
            store(ws, i, (so_far_s * xi + low_s) * xi + high_s)
            store(wc, i, (so_far_c * xi + low_c) * xi + high_c)


@kernel
def _proportional(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, marks: Pointer
) -> None:
    """p = 1, the case that most runs use, with nothing but its four running sums."""
    size, x = table[1], pointer_like(s, table[3])
    moments = _lane_moments(size, x, None, s, c, marks)
    for start in range(0, size, STRETCH):
        s0, c0, s1, c1 = _running_from(start, moments, marks)
        for i in range(start, min(size, start + STRETCH), WIDTH):
            xi, si, ci = load(x, i), load(s, i), load(c, i)
            s0, s1, c0, c1 = s0 + si, s1 + xi * si, c0 + ci, c1 + xi * ci
            store(ws, i, (xi * s0 - s1) * 2.0)
            store(wc, i, (xi * c0 - c1) * 2.0)


@kernel
def _odd(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, marks: Pointer
) -> None:
    size, p = table[1], table[2]
    x, powers, binomial = (
        pointer_like(s, table[3]),
        pointer_like(s, table[4]),
        pointer_like(s, table[5]),
    )
    for k in range(0, p, 2):
        power = offset(powers, k // 2 * size)
        moments = _lane_moments(size, x, power, s, c, marks)
        low, high = 2 * binomial[k], 2 * binomial[k + 1]
        for start in range(0, size, STRETCH):
            s0, c0, s1, c1 = _running_from(start, moments, marks)
            for i in range(start, min(size, start + STRETCH), WIDTH):
                xi, si, ci = load(x, i), load(power, i) * load(s, i), load(power, i) * load(c, i)
                s0, s1, c0, c1 = s0 + si, s1 + xi * si, c0 + ci, c1 + xi * ci
                _horner(ws, i, k == 0, xi, low * s0, high * s1)
                _horner(wc, i, k == 0, xi, low * c0, high * c1)


@kernel
def _cut_off(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, scratch: Pointer
) -> None:
    """Row i takes the sorted oscillators before slot `left[i]`, and from slot `right[i]` on."""
    size, p = table[1], table[2]
    x, powers, binomial = reals_at(table[3]), reals_at(table[4]), reals_at(table[5])
    left, right = ints_at(table[6]), ints_at(table[7])
    before_s, before_c = scratch, offset(scratch, size + WIDTH)
    suffix_sign = -1.0 if p % 2 else 1.0
    for k in range(p + 1):
        power = offset(powers, k * size)
        sum_s = sum_c = splat(0.0)
        for i in range(0, size, WIDTH):
            sum_s += load(power, i) * load(s, i)
            sum_c += load(power, i) * load(c, i)
        all_s, all_c = total(sum_s), total(sum_c)
        before_s[size], before_c[size] = all_s, all_c
        sum_s, sum_c = sum_of_earlier(sum_s), sum_of_earlier(sum_c)
        for i in range(0, size, WIDTH):
            store(before_s, i, sum_s)
            store(before_c, i, sum_c)
            sum_s += load(power, i) * load(s, i)
            sum_c += load(power, i) * load(c, i)
        for i in range(0, size, WIDTH):
            kept_s = gather(before_s, left, i) + suffix_sign * (all_s - gather(before_s, right, i))
            kept_c = gather(before_c, left, i) + suffix_sign * (all_c - gather(before_c, right, i))
            so_far_s, so_far_c = (load(ws, i), load(wc, i)) if k else (splat(0.0), splat(0.0))
            store(ws, i, so_far_s * load(x, i) + binomial[k] * kept_s)
            store(wc, i, so_far_c * load(x, i) + binomial[k] * kept_c)


def uniform_operator(n: int) -> Operator:
    """Equal weights need only the mean field: O(N)."""
    return Operator(_uniform, np.arange(n), [], uniform=True, to_singles=narrowed)


def moment_operator(x: Floats, p: int) -> Operator:
    """For p ≥ 1. `x` should be centred, or the expansion cancels."""
    slots = np.empty(len(x), dtype=np.int64)
    slots[x.argsort()] = _sorted_slots(len(x))
    arguments: list[int | Floats]
    if p == 1:
        chosen, arguments = _proportional, [p, in_slots(x, slots)]
    else:
        chosen, arguments = (
            _odd if p % 2 else _even,
            _expansion(x, slots, p, range(1 - p % 2, p, 2)),
        )
    marks = 4 * WIDTH * (len(x) // STRETCH + 1)
    return Operator(chosen, slots, arguments, scratch=marks, to_singles=narrowed)


def cut_off_operator(x: Floats, p: int, first_right: Ints) -> Operator:
    """The same where, in sorted order, a pair i < j is kept only if j ≥ `first_right[i]`."""
    n, rank = len(x), ranks(x)
    slots, size = _slot_of_rank(rank, n), padded(n)
    left_count = np.searchsorted(first_right, np.arange(n), side="right")
    ends = np.zeros((2, size), dtype=np.int64)
    for end, bound in zip(ends, (left_count, first_right), strict=True):
        end[slots] = np.where(bound < n, _slot_of_rank(bound, n), size)[rank]
    arguments = [*_expansion(x, slots, p, range(p + 1)), ends[0], ends[1]]
    return Operator(_cut_off, slots, arguments, scratch=2 * (size + WIDTH))


@functools.lru_cache(maxsize=4)
def _sorted_slots(n: int) -> Ints:
    return _slot_of_rank(np.arange(n), n)


def _slot_of_rank(rank: Ints, n: int) -> Ints:
    lane, step = np.divmod(rank, padded(n) // WIDTH)
    return step * WIDTH + lane


def _expansion(x: Floats, slots: Ints, p: int, exponents: range) -> list[int | Floats]:
    laid_out = in_slots(x, slots)
    powers = aligned_zeros(len(exponents) * len(laid_out)).reshape(len(exponents), -1)
    power = np.ones_like(laid_out)
    for k in range(exponents[-1] + 1):
        if k in exponents:
            powers[exponents.index(k)] = power
        power *= laid_out
    binomial = np.array([(-1.0) ** k * math.comb(p, k) for k in range(p + 1)])
    return [p, laid_out, powers, binomial]
