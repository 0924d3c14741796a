"""Many factorisations L D Lᵀ of sparse Laplacians that share their links.

Newton's method and the weight optimiser factorise one pattern thousands of times. SciPy's SuperLU
would find the order and the fill anew each time, compute both triangles, and solve for one
right-hand side after another. Here it gives only the order. The rest is left-looking Cholesky
(Davis, Direct Methods for Sparse Linear Systems, 2006, chapter 4).
"""

from collections.abc import Callable
from functools import partial
from itertools import chain, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from kuratui.arrays import Floats, Ints, Matrix, Sparse
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import WIDTH, lanes_like, load, store
from kuratui.engine.native.language import IntPointer, Pointer
from kuratui.engine.operators.operator import aligned_zeros


class Elimination:
    """The order and the fill for symmetric weights on these links, or on some of them.

    Each column of a factor holds its entry of D, and then those of L below the diagonal.
    """

    def __init__(self, weights: Matrix, anchors: Ints) -> None:
        links: Sparse = sparse.csr_array(weights).astype(np.float64)
        links.data[:] = 1
        free = np.setdiff1d(np.arange(links.shape[0]), anchors)
        self._order = free[_minimum_degree_order(_among(links, free))].astype(np.int64)
        size = len(free)
        # The anchors' links land in a spare place, which nothing reads.
        self._place = np.full(links.shape[0], size, dtype=np.int64)
        self._place[self._order] = np.arange(size)
        self._starts, self._rows = _filled_columns(_among(links, self._order))
        entries = np.arange(len(self._rows))
        by_row = sparse.csc_array((entries, self._rows, self._starts), shape=(size, size)).tocsr()
        self._by_row = _as_ints(by_row.indptr, by_row.indices, by_row.data)

    def solver(self, stiffness: Sparse) -> Callable[[Floats], Floats] | None:
        """For the Laplacian of `stiffness`, with the anchors at 0. None unless it is definite."""
        size = len(self._order)
        # Whole vectors are read and summed, so each array has room past its end.
        factor, work, sums = (aligned_zeros(n + WIDTH) for n in (len(self._rows), size, size))
        arrays = (
            *(self._order, self._place, self._starts, self._rows, *self._by_row),
            *_as_ints(stiffness.indptr, stiffness.indices),
            *(np.ascontiguousarray(stiffness.data, dtype=np.float64), factor, work, sums),
        )
        definite = _factorise(size, *(each.ctypes.data for each in arrays))
        return partial(self._solve, factor) if definite else None

    def _solve(self, factor: Floats, values: Floats) -> Floats:
        size, solution = len(self._order), np.zeros(values.shape)
        given, work = np.ascontiguousarray(values, dtype=np.float64), aligned_zeros(WIDTH * size)
        arrays = (self._order, self._starts, self._rows, factor, given, solution, work)
        _substitute(size, values.size // len(self._place), *(each.ctypes.data for each in arrays))
        return solution


def _as_ints(*arrays: np.typing.ArrayLike) -> list[Ints]:
    return [np.ascontiguousarray(each, dtype=np.int64) for each in arrays]


def _among(links: Sparse, nodes: Ints) -> Sparse:
    return sparse.csr_array(sparse.csr_array(links[nodes])[:, nodes])


def _minimum_degree_order(links: Sparse) -> Ints:
    dominant = sparse.csc_array(sparse.diags_array(links.sum(axis=1) + 1) - links)
    lu = splu(dominant, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return np.argsort(lu.perm_c)


def _filled_columns(links: Sparse) -> list[Ints]:
    """Where the factor's columns start, and their rows.

    Eliminating a node links its later neighbours to each other, so the first inherits the rest.
    """
    later = sparse.csr_array(sparse.triu(links))
    neighbours = later.indices.tolist()
    waiting = [set(neighbours[start:end]) for start, end in pairwise(later.indptr.tolist())]
    columns = []
    for node, rows in enumerate(waiting):
        columns.append(column := sorted(rows | {node}))
        rows.clear()
        if len(column) > 1:
            waiting[column[1]].update(column[2:])
    starts = np.cumsum([0, *map(len, columns)])
    return _as_ints(starts, np.fromiter(chain.from_iterable(columns), np.int64))


@kernel
def _factorise(
    size: int,
    order: IntPointer,
    place: IntPointer,
    starts: IntPointer,
    rows: IntPointer,
    row_starts: IntPointer,
    columns: IntPointer,
    entries: IntPointer,
    link_starts: IntPointer,
    neighbours: IntPointer,
    stiffness: Pointer,
    factor: Pointer,
    work: Pointer,
    sums: Pointer,
) -> int:
    for j in range(size):
        for at in range(starts[j], starts[j + 1]):
            work[rows[at]] = 0.0
        for link in range(link_starts[order[j]], link_starts[order[j] + 1]):
            if neighbours[link] != order[j]:
                work[place[neighbours[link]]] -= stiffness[link]
                work[j] += stiffness[link]
        for earlier in range(row_starts[j], row_starts[j + 1] - 1):
            k, first = columns[earlier], entries[earlier]
            rest = starts[k + 1] - first
            multiple = lanes_like(factor, factor[first] * factor[starts[k]])
            for i in range(0, rest, WIDTH):
                store(sums, i, load(sums, i) + multiple * load(factor, first + i))
            # Most columns have the same rows from here on as the next one (a supernode), so
            # their updates are summed as vectors, and only the sum is scattered.
            following = columns[earlier + 1]
            same_length = starts[following + 1] - entries[earlier + 1] == rest
            if following == j or rows[starts[k] + 1] != following or not same_length:
                for i in range(rest):
                    work[rows[first + i]] -= sums[i]
                for i in range(0, rest, WIDTH):
                    store(sums, i, lanes_like(sums, 0.0))
        factor[starts[j]] = pivot = work[j]
        # The signs of D are those of the eigenvalues.
        if not pivot > 0:
            return 0
        for at in range(starts[j] + 1, starts[j + 1]):
            factor[at] = work[rows[at]] / pivot
    return 1


@kernel
def _substitute(
    size: int,
    width: int,
    order: IntPointer,
    starts: IntPointer,
    rows: IntPointer,
    factor: Pointer,
    values: Pointer,
    solution: Pointer,
    work: Pointer,
) -> None:
    """Forwards and backwards, for eight of the `width` right-hand sides at once."""
    for first in range(0, width, WIDTH):
        used = min(WIDTH, width - first)
        for j in range(size):
            for lane in range(used):
                work[WIDTH * j + lane] = values[width * order[j] + first + lane]
        for j in range(size):
            known = load(work, WIDTH * j)
            for at in range(starts[j] + 1, starts[j + 1]):
                row = WIDTH * rows[at]
                store(work, row, load(work, row) - lanes_like(work, factor[at]) * known)
        for j in range(size - 1, -1, -1):
            known = load(work, WIDTH * j) * lanes_like(work, 1 / factor[starts[j]])
            for at in range(starts[j + 1] - 1, starts[j], -1):
                known = known - lanes_like(work, factor[at]) * load(work, WIDTH * rows[at])
            store(work, WIDTH * j, known)
            for lane in range(used):
                solution[width * order[j] + first + lane] = work[WIDTH * j + lane]
