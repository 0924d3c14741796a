"""Text that no other format claims, which tables/ reads, and the CSV that kuratui writes."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from kuratui.arrays import Matrix
from kuratui.inputs.formats.format import File, Format
from kuratui.inputs.graph import entries_of
from kuratui.inputs.tables.notation import table_of
from kuratui.inputs.tables.rows import Rows
from kuratui.inputs.units.symbols import Unit
from kuratui.safe_text import csv_cell

# Up to here a full table is small, and easier to read than a list of links.
_ALWAYS_A_MATRIX = 1000


def _read(file: File) -> Rows:
    source = file.source
    if file.suffix == ".mtx" and source.is_per_link and source.options.layout is None:
        # Its size line would pass for a link.
        problem = "the first line should start with %%MatrixMarket."
        raise source.error(problem, "Add that line, or set `layout` to read a plain table.")
    return table_of(file.text, source)


def _write(matrix: Matrix, labels: Sequence[str] | None) -> bytes:
    n = matrix.shape[0]
    is_full = n <= _ALWAYS_A_MATRIX or 4 * len(matrix.nonzero()[0]) > n * n
    lines = _matrix_lines(matrix, labels) if is_full else _link_lines(matrix, labels, None)
    return "".join(f"{line}\n" for line in lines).encode()


def edge_list_bytes(matrix: Matrix, labels: Sequence[str] | None, unit: Unit | None) -> bytes:
    """With the weights in `unit`, which their heading then names."""
    lines = _link_lines(matrix, labels, unit, keeps_order=False)
    return "".join(f"{line}\n" for line in lines).encode()


def _cell(label: str) -> str:
    """Quoted if anything in it could pass for a separator or a comment."""
    text = csv_cell(label)
    return text if re.fullmatch(r"[\w.+'-]+", text) else '"' + text.replace('"', '""') + '"'


def _matrix_lines(matrix: Matrix, labels: Sequence[str] | None) -> Iterator[str]:
    names = [_cell(label) for label in labels or ()]
    if names:
        yield ",".join(["node", *names])
    for index in range(matrix.shape[0]):
        row = matrix[index : index + 1]
        weights = ((row if isinstance(row, np.ndarray) else row.toarray())[0] + 0.0).tolist()
        yield ",".join([*names[index : index + 1], *map(repr, weights)])


def _link_lines(
    matrix: Matrix, labels: Sequence[str] | None, unit: Unit | None, *, keeps_order: bool = True
) -> Iterator[str]:
    symmetric, entries = entries_of(matrix)
    names = [_cell(label) for label in labels or map(str, range(1, matrix.shape[0] + 1))]
    kind = "undirected" if symmetric else "directed"
    heading, size = (f"weight ({unit.symbol})", unit.size) if unit else ("weight", 1.0)
    yield f"source,target,{heading},type"
    # Rows of weight 0 keep the nodes that have no link and, if all have one, their order.
    linked = set() if keeps_order else {end for entry in entries for end in entry[:2]}
    yield from (f"{name},{name},0.0,{kind}" for at, name in enumerate(names) if at not in linked)
    for row, column, weight in entries:
        yield f"{names[column]},{names[row]},{weight / size!r},{kind}"


TABLE = Format("Text table", lambda _: True, _read, write=_write, suffix=".csv")
