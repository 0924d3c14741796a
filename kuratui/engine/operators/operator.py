"""A coupling scheme as the engine sees it: weights W applied to sin θ and cos θ at once."""

import ctypes
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Floats, Ints
from kuratui.engine.accuracy import SINGLE_PRECISION_ERROR
from kuratui.engine.native.compilation import Kernel, kernel
from kuratui.engine.native.lanes import WIDTH, apply_operator, lanes_like, load, offset, total
from kuratui.engine.native.language import IntPointer, Pointer, routine
from kuratui.engine.native.sharing import lasting_property

_CACHE_LINE = 64
_first_byte: Callable[[Any], Any] = ctypes.c_char.from_buffer
# From this cost per oscillator, the product takes longer than the rest of an evaluation.
_COSTLY = 3
# Smaller weights count for nothing beside one near 1, and would make slow subnormal singles.
NEGLIGIBLE = 1e-25
# Long sums are taken in stretches of this many slots, or they would lose a single's digits.
STRETCH = 4096

Argument: TypeAlias = "int | NDArray[Any] | Operator"


def padded(n: int) -> int:
    """Rounded up to whole vectors."""
    return -(-n // WIDTH) * WIDTH


def address(array: NDArray[Any]) -> int:
    """Of the first element. The array must outlive its use."""
    try:
        # A fifth of the time of `array.ctypes`, which shows in a run of one millisecond.
        return ctypes.addressof(_first_byte(array))
    except ValueError:
        return array.ctypes.data


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    return _aligned(np.zeros(size + _CACHE_LINE // 8), size)


def aligned_empty(size: int) -> Floats:
    """The same, for memory that is written before it is read."""
    return _aligned(np.empty(size + _CACHE_LINE // 8), size)


def _aligned(spare: Floats, size: int) -> Floats:
    start = -address(spare) % _CACHE_LINE // 8
    return spare[start : start + size]


def in_slots(values: Floats, slots: Ints) -> Floats:
    """A vector for a kernel, with `values[i]` at `slots[i]` and zeros in the spare slots."""
    laid_out = aligned_zeros(padded(len(slots)))
    laid_out[slots] = values
    return laid_out


def ranks(values: Floats | Ints) -> Ints:
    """The place of each value in sorted order."""
    rank = np.empty(len(values), dtype=np.int64)
    rank[values.argsort()] = np.arange(len(values))
    return rank


@routine
def sums(size: int, s: Pointer, c: Pointer) -> tuple[float, float]:
    """Σ sin θ and Σ cos θ."""
    all_sines = all_cosines = lanes_like(s, 0.0)
    for start in range(0, size, STRETCH):
        # Two sums for each take turns, which hides the latency of the addition.
        sines = cosines = other_sines = other_cosines = lanes_like(s, 0.0)
        for i in range(start, min(size, start + STRETCH), WIDTH):
            sines, other_sines = other_sines, sines + load(s, i)
            cosines, other_cosines = other_cosines, cosines + load(c, i)
        all_sines += sines + other_sines
        all_cosines += cosines + other_cosines
    return total(all_sines), total(all_cosines)


class Operator:
    """A kernel with its constant data. It has no state, so threads may share it.

    The kernel is called as `kernel(table, s, c, ws, wc, scratch)` and writes W·s and W·c. Its
    table holds its own address, the size of the vectors, and then `arguments`, with arrays and
    operators as addresses. Oscillator i lives at `slots[i]` of each vector, in whatever order
    suits the kernel; spare slots hold zeros. A `uniform` kernel has all weights 1, on the
    diagonal too, where they cancel in sin(θ_i − θ_i).

    `to_singles` makes the same operator in single precision, with the same slots and scratch, and
    `rounding` is the most that this adds to W·u, relative to the row sums: largest or RMS.
    `to_coarse` makes a cheaper one in single precision, whose error has to be measured.
    """

    def __init__(
        self,
        kernel: Kernel,
        slots: Ints,
        arguments: Sequence[Argument],
        *,
        scratch: int = 0,
        uniform: bool = False,
        to_singles: "Callable[[Operator], Operator] | None" = None,
        rounding: float = SINGLE_PRECISION_ERROR,
        to_coarse: "Callable[[], Operator] | None" = None,
    ) -> None:
        self.kernel = kernel
        self.slots = slots
        self.size = padded(len(slots))
        self.scratch = scratch
        self.uniform = uniform
        self._sizes: Operator | None = None
        self.widest_lag = 0.0
        self._to_singles, self._to_coarse = to_singles, to_coarse
        self.rounding = rounding if to_singles else math.inf
        # Roughly the time of one application, in units of a few nanoseconds.
        self.cost: int = self.size + sum(map(_cost, arguments))
        self.is_costly = self.cost > _COSTLY * self.size
        # The table holds bare addresses, so their owners must stay alive with it.
        self.arguments = arguments
        entries = [kernel.address, self.size, *map(_table_entry, arguments)]
        self.table: Ints = np.array(entries, dtype=np.int64)
        self.address = address(self.table)

    @property
    def sizes(self) -> "Operator":
        """That of |W|, which is what the budget counts and what bounds the stiffness."""
        return self._sizes or self

    def set_sizes(self, sizes: "Operator", widest_lag: float) -> None:
        """For weights that are not all positive. A negative one has a lag of π."""
        self._sizes, self.widest_lag = sizes, widest_lag

    @lasting_property
    def single_precision(self) -> "Operator":
        """Only if `rounding` is finite."""
        assert self._to_singles is not None
        return self._to_singles(self)

    @property
    def has_coarse(self) -> bool:
        if self._to_singles is not narrowed:
            return self._to_coarse is not None
        return any(isinstance(each, Operator) and each.has_coarse for each in self.arguments)

    @lasting_property
    def coarse(self) -> "Operator":
        """Unless it `has_coarse`, this is just `single_precision`."""
        if self._to_coarse:
            return self._to_coarse()
        return narrowed(self, coarse=True) if self.has_coarse else self.single_precision

    @lasting_property
    def spare_slots(self) -> Ints:
        return np.logical_not(np.bincount(self.slots, minlength=self.size)).nonzero()[0]

    def times(self, vector: Floats) -> NDArray[np.complex128]:
        """W·vector in the oscillators' own order. A lag on each link makes W complex."""
        cosines, sines = in_slots(vector, self.slots), aligned_zeros(self.size)
        (ws, wc), scratch = np.empty((2, self.size)), aligned_zeros(self.scratch)
        self.kernel(*map(address, (self.table, sines, cosines, ws, wc, scratch)))
        return (wc + 1j * ws)[self.slots]

    def row_shares(self) -> Floats:
        """Each oscillator's total weight over the mean of those, in the oscillators' own order."""
        shares = self.sizes.times(np.ones(len(self.slots))).real - self.uniform
        return shares / shares.mean()

    @cached_property
    def sum_and_stiffness(self) -> tuple[float, float]:
        """Σ|W|, and a bound on the size of the Jacobian's eigenvalues at any phases."""
        if self._sizes:
            return self._sizes.sum_and_stiffness
        memory = np.zeros(4 * self.size + self.scratch)
        arguments = (address(self.slots), len(self.slots), address(memory), float(self.uniform))
        _measure(self.address, *arguments)
        return float(memory[0]), float(memory[1])


def narrowed(operator: Operator, *, coarse: bool = False) -> Operator:
    """In single precision, for an operator whose kernel is written for either."""

    def narrow(argument: Any) -> Any:
        if isinstance(argument, Operator):
            return argument.coarse if coarse else argument.single_precision
        if not (isinstance(argument, np.ndarray) and argument.dtype == np.float64):
            return argument
        singles = aligned_zeros(argument.size // 2 + 1).view(np.float32)[: argument.size]
        np.copyto(singles, argument.ravel(), "same_kind", np.abs(argument.ravel()) > NEGLIGIBLE)
        return singles

    return Operator(
        operator.kernel.in_single_precision,
        operator.slots,
        [narrow(argument) for argument in operator.arguments],
        scratch=operator.scratch,
        uniform=operator.uniform,
    )


@kernel
def _measure(
    table: IntPointer, slots: IntPointer, n: int, memory: Pointer, self_weight: float
) -> None:
    """The bound is Gershgorin's after scaling by the row sums d.

    For a few strong hubs that comes out near max d, instead of twice as much.
    """
    size = table[1]
    present, scaling = memory, offset(memory, size)
    d, pulled, scratch = (
        offset(memory, 2 * size),
        offset(memory, 3 * size),
        offset(memory, 4 * size),
    )
    for i in range(n):
        present[slots[i]] = 1.0
    apply_operator(table, present, present, d, pulled, scratch)
    weight = largest = bound = 0.0
    for i in range(size):
        weight += present[i] * (d[i] - self_weight)
        largest = max(largest, present[i] * d[i])
    for i in range(size):
        # The offset keeps rows without weight from dividing by 0.
        scaling[i] = present[i] * (d[i] + 1e-6 * largest)
    apply_operator(table, present, scaling, d, pulled, scratch)
    for i in range(size):
        if present[i]:
            bound = max(bound, d[i] + pulled[i] / scaling[i])
    memory[0], memory[1] = weight, min(2 * largest, bound)


def _table_entry(argument: Argument) -> int:
    if isinstance(argument, Operator):
        return argument.address
    return address(argument) if isinstance(argument, np.ndarray) else argument


def _cost(argument: Argument) -> int:
    if isinstance(argument, Operator):
        return argument.cost
    return argument.size // WIDTH if isinstance(argument, np.ndarray) else 0
