"""The links that a design may use, as arrays with one entry for each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from kuratui import limits
from kuratui.arrays import Floats, Ints, Matrix, Sparse
from kuratui.errors import InputError

_DENSE_FILL = 0.05
DENSE_SIZE = 128
# Taken across the links at a time, which bounds the memory.
_COLUMNS = 32


@dataclass(frozen=True)
class LinkList:
    """Each link is listed once. If they are `directed`, `second` pulls `first` and not the reverse.

    Weights are counted in shares: those that sum to 1 make a matrix of unit budget.
    """

    size: int
    first: Ints
    second: Ints
    directed: bool = False

    @classmethod
    def of(cls, size: int, allowed: "Matrix | None", *, directed: bool = False) -> "LinkList":
        """All pairs if `allowed` is None. Unless `directed`, only the links that go both ways."""
        if allowed is None:
            limits.require(
                size, limits.DENSE_OSCILLATORS, "all-to-all oscillators", "Give a sparse network."
            )
            return cls(size, *np.triu_indices(size, 1))
        if allowed.shape != (size, size):
            raise InputError(f"Links of shape {allowed.shape} do not fit {size} frequencies.")
        present = sparse.csr_array(allowed).astype(bool)
        listed = present if directed else sparse.triu(present.multiply(present.T), 1)
        rows, columns = listed.nonzero()
        if not len(rows):
            raise InputError(
                "No two oscillators may pull each other. Allow links in both directions."
            )
        return cls(size, rows.astype(np.intp), columns.astype(np.intp), directed)

    def __len__(self) -> int:
        return len(self.first)

    @property
    def dense(self) -> bool:
        return self.size <= DENSE_SIZE or 2 * len(self) > _DENSE_FILL * self.size**2

    @property
    def is_complete(self) -> bool:
        return len(self) == self.size * (self.size - 1) // 2

    @property
    def whole_weight(self) -> float:
        """The weight of a link that has all of a unit budget."""
        return self.size / (1 if self.directed else 2)

    def weights(self, shares: Floats, *, dense: bool) -> Matrix:
        return self.matrix(shares * self.whole_weight, dense=dense)

    def matrix(self, values: Floats, *, dense: bool) -> Matrix:
        if dense:
            matrix = np.zeros((self.size, self.size))
            matrix[self.first, self.second] = values
            if not self.directed:
                matrix[self.second, self.first] = values
            return matrix
        listed = sparse.csr_array((values, (self.first, self.second)), shape=(self.size, self.size))
        return listed if self.directed else sparse.csr_array(listed + listed.T)

    def values(self, matrix: Matrix) -> Floats:
        """Each link's entry of a matrix, or the mean of its two."""
        if matrix.shape != (self.size, self.size):
            raise InputError(f"Weights of shape {matrix.shape} do not fit {self.size} frequencies.")
        listed = np.asarray(matrix[self.first, self.second], dtype=np.float64)
        return listed if self.directed else (listed + matrix[self.second, self.first]) / 2

    def across(self, values: Floats) -> Floats:
        """The first end's value less the second's, for a vector or for columns."""
        if values.ndim > 1:
            return np.asarray(self.incidence @ values)
        return values[self.first] - values[self.second]

    def at_nodes(self, values: Floats, sign: int) -> Floats:
        """Each link's value added to its first end and, times `sign`, to its second."""
        first, second = (np.bincount(end, values, self.size) for end in (self.first, self.second))
        return np.asarray(first + sign * second, dtype=np.float64)

    def products(self, left: Floats, right: Floats) -> Floats:
        """The dot product of `across(left)` and `across(right)` on each link."""
        if not self.dense:
            parts = (np.s_[:, at : at + _COLUMNS] for at in range(0, left.shape[1], _COLUMNS))
            pairs = ((self.across(left[part]), self.across(right[part])) for part in parts)
            return np.asarray(sum(np.einsum("ij,ij->i", *pair) for pair in pairs))
        own = np.einsum("ij,ij->i", left, right)
        mixed = np.hstack([left, right]) @ np.hstack([right, left]).T
        return np.asarray(own[self.first] + own[self.second] - mixed[self.first, self.second])

    @cached_property
    def incidence(self) -> Sparse:
        """`across` as a matrix."""
        nodes = sparse.eye_array(self.size, format="csr")
        return sparse.csr_array(nodes[self.first] - nodes[self.second])
