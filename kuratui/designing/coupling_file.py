"""A coupling matrix as a file that `network:` reads back without options."""

import io
import json
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import sparse

from kuratui import limits
from kuratui.arrays import Matrix, Sparse
from kuratui.errors import InputError
from kuratui.safe_text import csv_cell, printable

_SUFFIXES = (".csv", ".mtx", ".npy")
# Up to here a full table is small, and easier to read than a list of links.
_ALWAYS_A_TABLE = 1000


def check_coupling_suffix(path: Path | str) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"{printable(str(path))}: the extension chooses the format. Use .csv, .mtx or .npy."
        )


def check_coupling_path(path: Path, n: int, inputs: Sequence[Path]) -> None:
    """All that can be known to go wrong before the coupling of `n` oscillators is computed."""
    check_coupling_suffix(path)
    if path.suffix.lower() == ".npy":
        _require_dense_size(n)
    name = printable(str(path))
    # Resolving first sees through a detour by a folder that is yet to be made.
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"{name}: this is a folder. Give the name of a file.")
    if target.exists() and any(given.exists() and target.samefile(given) for given in inputs):
        raise InputError(f"{name}: this is an input, which would be lost. Choose another name.")
    folder = next(parent for parent in target.parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        raise InputError(f"{name}: no file can be made there. Choose another folder.")


def coupling_bytes(matrix: Matrix, labels: Sequence[str] | None, suffix: str) -> bytes:
    """Entry [i, j] is the pull of j on i. Numbers keep every digit; .npy has no labels."""
    check_coupling_suffix(f"coupling{suffix}")
    if suffix.lower() == ".npy":
        return _npy(matrix)
    links = sparse.csr_array(matrix, copy=True).astype(np.float64)
    links.sum_duplicates()
    links.eliminate_zeros()
    n = links.shape[0]
    if suffix.lower() == ".mtx":
        lines = _matrix_market(links, labels)
    elif n <= _ALWAYS_A_TABLE or 4 * links.nnz > n * n:
        lines = _table(links, labels)
    else:
        lines = _edge_list(links, labels)
    return "".join(f"{line}\n" for line in lines).encode()


def _require_dense_size(n: int) -> None:
    limits.require(n, limits.DENSE_OSCILLATORS, "rows in a dense matrix", "Write .mtx or .csv.")


def _npy(matrix: Matrix) -> bytes:
    _require_dense_size(matrix.shape[0])
    dense = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
    stream = io.BytesIO()
    np.save(stream, np.asarray(dense, dtype=np.float64), allow_pickle=False)
    return stream.getvalue()


def _entries(links: Sparse) -> tuple[bool, list[tuple[int, int, float]]]:
    """Whether the matrix is symmetric, and its entries: if so, those of the lower triangle."""
    symmetric = not (links - links.T).count_nonzero()
    kept = sparse.coo_array(sparse.tril(links) if symmetric else links)
    return symmetric, list(
        zip(kept.row.tolist(), kept.col.tolist(), kept.data.tolist(), strict=True)
    )


def _matrix_market(links: Sparse, labels: Sequence[str] | None) -> Iterator[str]:
    symmetric, entries = _entries(links)
    yield f"%%MatrixMarket matrix coordinate real {'symmetric' if symmetric else 'general'}"
    for number, label in enumerate(labels or (), 1):
        yield f"% label {number}: {json.dumps(label)}"
    yield f"{links.shape[0]} {links.shape[0]} {len(entries)}"
    for row, column, weight in entries:
        yield f"{row + 1} {column + 1} {weight!r}"


def _cell(label: str) -> str:
    """Quoted if anything in it could pass for a separator or a comment."""
    text = csv_cell(label)
    return text if re.fullmatch(r"[\w.+'-]+", text) else '"' + text.replace('"', '""') + '"'


def _table(links: Sparse, labels: Sequence[str] | None) -> Iterator[str]:
    names = [_cell(label) for label in labels or ()]
    if names:
        yield ",".join(["node", *names])
    for index in range(links.shape[0]):
        weights = links[index : index + 1].toarray()[0].tolist()
        yield ",".join([*names[index : index + 1], *map(repr, weights)])


def _edge_list(links: Sparse, labels: Sequence[str] | None) -> Iterator[str]:
    symmetric, entries = _entries(links)
    names = [_cell(label) for label in labels or map(str, range(1, links.shape[0] + 1))]
    kind = "undirected" if symmetric else "directed"
    yield "source,target,weight,type"
    # A row of weight 0 for each node keeps their order, and the nodes that have no link.
    for name in names:
        yield f"{name},{name},0.0,{kind}"
    for row, column, weight in entries:
        yield f"{names[column]},{names[row]},{weight!r},{kind}"
