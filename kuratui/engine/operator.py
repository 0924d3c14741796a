"""A coupling scheme as the engine sees it: weights W applied to sin θ and cos θ at once."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Floats, Ints
from kuratui.engine.compilation import Kernel
from kuratui.engine.lanes import WIDTH

_CACHE_LINE = 64


def padded(n: int) -> int:
    return -(-n // WIDTH) * WIDTH


def address(array: NDArray[Any]) -> int:
    return array.ctypes.data


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    spare = np.zeros(size + _CACHE_LINE // 8)
    start = -address(spare) % _CACHE_LINE // 8
    return spare[start : start + size]


def in_slots(values: Floats, slots: Ints) -> Floats:
    laid_out = aligned_zeros(padded(len(slots)))
    laid_out[slots] = values
    return laid_out


def ranks(values: Floats | Ints) -> Ints:
    rank = np.empty(len(values), dtype=np.int64)
    rank[np.argsort(values, kind="stable")] = np.arange(len(values))
    return rank


class Operator:
    """A kernel with its constant data. It has no state, so threads may share it.

    The kernel is called as `kernel(table, s, c, ws, wc, scratch)` and writes W·s and W·c. Its
    table holds its own address, the size of the vectors, and then `arguments`, with arrays and
    operators as addresses. Oscillator i lives at `slots[i]` of each vector, in whatever order
    suits the kernel; spare slots hold zeros. `self_weight` is what the kernel leaves on the
    diagonal, where it cancels in sin(θ_i − θ_i).
    """

    def __init__(
        self,
        kernel: Kernel,
        slots: Ints,
        arguments: Sequence["int | NDArray[Any] | Operator"],
        *,
        scratch: int = 0,
        self_weight: float = 0.0,
    ) -> None:
        self.kernel = kernel
        self.slots = slots
        self.size = padded(len(slots))
        self.scratch = scratch
        self.self_weight = self_weight
        # Roughly the time of one application, in units of a few nanoseconds.
        self.cost: int = self.size + sum(map(_cost, arguments))
        # The table holds bare addresses, so their owners must stay alive with it.
        self._arguments = arguments
        entries = [kernel.address, self.size, *map(_table_entry, arguments)]
        self.table: Ints = np.array(entries, dtype=np.int64)

    def apply(self, s: Floats, c: Floats) -> tuple[Floats, Floats]:
        """W·s and W·c with a zero diagonal, in the oscillators' own order."""
        vectors = [in_slots(s, self.slots), in_slots(c, self.slots), *np.empty((2, self.size))]
        scratch = aligned_zeros(self.scratch)
        self.kernel(address(self.table), *map(address, vectors), address(scratch))
        ws, wc = vectors[2][self.slots], vectors[3][self.slots]
        return ws - self.self_weight * s, wc - self.self_weight * c

    @cached_property
    def spare_slots(self) -> Ints:
        spare = np.ones(self.size, dtype=bool)
        spare[self.slots] = False
        return np.flatnonzero(spare)

    @cached_property
    def row_sums(self) -> Floats:
        ones = np.ones(len(self.slots))
        return self.apply(ones, ones)[0]

    @cached_property
    def stiffness(self) -> float:
        """A bound on the Jacobian's eigenvalues at any phases, for the weights as they are.

        It is Gershgorin's after scaling by the row sums d, which for a few strong hubs comes out
        near max d instead of twice that. The offset keeps rows without weight from dividing by 0.
        """
        d = self.row_sums
        scaling = d + 1e-3 * d.mean() + 1e-300
        return float(min(2 * d.max(), (d + self.apply(scaling, scaling)[0] / scaling).max()))


def _table_entry(argument: "int | NDArray[Any] | Operator") -> int:
    if isinstance(argument, Operator):
        return address(argument.table)
    return address(argument) if isinstance(argument, np.ndarray) else argument


def _cost(argument: "int | NDArray[Any] | Operator") -> int:
    if isinstance(argument, Operator):
        return argument.cost
    return argument.size // WIDTH if isinstance(argument, np.ndarray) else 0
