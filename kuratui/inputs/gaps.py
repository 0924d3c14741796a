"""Which pairs have no number, in data for links that may leave some out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Ints, Sparse


@dataclass(frozen=True, eq=False)
class Gaps:
    """A matrix has few gaps and a list of links few numbers, so the fewer are marked."""

    marks: Sparse
    marks_gaps: bool

    def at(self, pulled: Ints, pulling: Ints) -> NDArray[np.bool_]:
        if not len(pulled):
            return np.zeros(0, dtype=bool)
        return np.equal(np.asarray(self.marks[pulled, pulling]) != 0, self.marks_gaps)

    @property
    def count(self) -> int:
        n = self.marks.shape[0]
        return self.marks.nnz if self.marks_gaps else n * (n - 1) - self.marks.nnz


def without_gaps(matrix: Sparse, *, is_matrix: bool) -> tuple[Sparse, Gaps]:
    """From the matrix of a `Graph` to one that stores neither 0 nor NaN."""
    numbers, marks, is_gap = matrix.copy(), matrix.copy(), np.isnan(matrix.data)
    numbers.data[is_gap], marks.data = 0, 1.0 * (is_gap == is_matrix)
    numbers.eliminate_zeros()
    marks.eliminate_zeros()
    return numbers, Gaps(marks, is_matrix)
