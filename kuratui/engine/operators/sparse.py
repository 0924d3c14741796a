"""Any weights in compressed rows, in O(links)."""

import numpy as np

from kuratui.arrays import Sparse
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import OPERATOR_SIGNATURE, Pointer, ints_at, reals_at
from kuratui.engine.operators.operator import Operator, padded


@kernel(OPERATOR_SIGNATURE)
def _rows(table: Pointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, _: Pointer) -> None:
    starts, columns, weights = ints_at(table[2]), ints_at(table[3]), reals_at(table[4])
    for row in range(table[1]):
        sum_s = sum_c = 0.0
        for link in range(starts[row], starts[row + 1]):
            sum_s += weights[link] * s[columns[link]]
            sum_c += weights[link] * c[columns[link]]
        ws[row], wc[row] = sum_s, sum_c


def sparse_operator(weights: Sparse) -> Operator:
    """The oscillators keep their own order."""
    n = weights.shape[0]
    starts = np.pad(weights.indptr.astype(np.int64), (0, padded(n) - n), mode="edge")
    columns, values = weights.indices.astype(np.int64), weights.data.astype(np.float64)
    return Operator(_rows, np.arange(n), [starts, columns, values])
