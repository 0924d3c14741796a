"""Links as a file lists them, and as a sparse matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kuratui import limits
from kuratui.arrays import Ints, Matrix, Sparse
from kuratui.inputs.arrays import real_array
from kuratui.inputs.connectivity import is_directed
from kuratui.inputs.conversion import Values
from kuratui.inputs.source import Source, counted, quoted
from kuratui.inputs.units.symbols import Unit

_FEW_NODES, _MOST_NODES_PER_ENTRY = 100_000, 20


@dataclass(frozen=True, eq=False)
class Graph:
    matrix: Sparse
    """Unless it is the network, it stores a 0 that was listed, and NaN for a gap."""
    labels: list[str] | None = None
    lists_every_node: bool = True
    """False for an edge list, which cannot name a node without links."""
    numbered_from_one: bool = False
    """The format itself gives the nodes the ids 1 to n."""
    unit: Unit | None = None
    """The one that its numbers were written in."""
    is_matrix: bool = False
    """A pair that it does not store has 0. In a list of links, such a pair has no number."""
    brings: Mapping[str, Sparse] = field(default_factory=dict)
    """Other data of its links that belong to the network, by their keys."""


@dataclass(frozen=True, eq=False)
class LinkList:
    """Link k lets node `sources[k]` pull node `targets[k]`."""

    n: int
    sources: Ints
    targets: Ints
    weights: Values | None
    lines: Sequence[int] | Ints | None
    labels: list[str] | None = None
    are_parallel: bool = False
    """Each is an edge of its own, as in a graph file, even if another joins the same nodes."""

    def describe(self, k: int) -> str:
        ends = int(self.sources[k]), int(self.targets[k])
        names = [quoted(self.labels[end]) if self.labels else str(end + 1) for end in ends]
        return f"from node {names[0]} to node {names[1]}"

    def line(self, k: int) -> int | None:
        return None if self.lines is None else int(self.lines[k])


def require_nodes(n: int, entries: int, source: Source) -> None:
    """Before memory goes to the `n` nodes that a file with so many entries or lines declares."""
    source.require(n, limits.OSCILLATORS, "nodes", "Check its size and ids.")
    if n > _FEW_NODES and n > (source.expected or _MOST_NODES_PER_ENTRY * entries):
        against = (
            f"for {counted(source.expected, 'oscillator')}"
            if source.expected
            else "and links next to none of them"
        )
        raise source.error(f"it has {n:,} nodes {against}. Check its size and ids.")


def matrix_links(
    given: Any,
    source: Source,
    lines: Sequence[int] | None = None,
    labels: list[str] | None = None,
    heading: str = "",
    remarks: str = "",
) -> LinkList:
    """The entries of a dense or sparse matrix whose rows are on `lines` of a file."""
    matrix: Any = given if hasattr(given, "tocoo") else real_array(given, source)
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise source.error(f"its shape is {shape}. Give a square matrix.")
    require_nodes(shape[0], given.nnz if hasattr(given, "tocoo") else matrix.size, source)
    if hasattr(given, "tocoo"):
        rows, columns, weights = _sparse_entries(given, source)
    else:
        rows, columns = np.nonzero(matrix)
        weights = matrix[rows, columns]
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    entry_lines = rows + 1 if lines is None else np.asarray(lines, dtype=np.int64)[rows]
    written = Values(weights.astype(np.float64), heading=heading, remarks=remarks)
    return LinkList(shape[0], columns, rows, written, entry_lines, labels)


def _sparse_entries(matrix: Any, source: Source) -> tuple[Any, Any, Any]:
    from scipy import sparse

    if matrix.dtype.kind not in "biuf":
        raise source.error("it holds complex numbers. Give real numbers.")
    try:
        matrix = matrix.copy()
        # Compiled code trusts the indices, and a file's may be anything.
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        entries = sparse.coo_array(matrix.astype(np.float64))
    except ValueError as error:
        raise source.error(f"the sparse matrix is damaged ({error}). Save it again.") from None
    entries.sum_duplicates()
    return entries.row, entries.col, entries.data


def entries_of(matrix: Matrix) -> tuple[bool, list[tuple[int, int, float]]]:
    """Whether a matrix is symmetric, and its entries: if so, those of the lower triangle."""
    from scipy import sparse

    links = sparse.csr_array(matrix, copy=True).astype(np.float64)
    links.sum_duplicates()
    links.eliminate_zeros()
    kept = sparse.coo_array(links if (directed := is_directed(links)) else sparse.tril(links))
    rows = zip(kept.row.tolist(), kept.col.tolist(), kept.data.tolist(), strict=True)
    return not directed, list(rows)
