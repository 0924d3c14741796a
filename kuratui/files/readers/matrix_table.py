"""Tables that are an adjacency matrix, and how to tell them from an edge list."""

from dataclasses import dataclass

import numpy as np

from kuratui.files.options import NetworkFile
from kuratui.files.readers import cells
from kuratui.files.readers.edge_list import named_ends
from kuratui.files.readers.graph import Links, matrix_links
from kuratui.files.readers.labels import positions, require_distinct
from kuratui.files.readers.rows import Row, Rows, typical, usual_width
from kuratui.files.readers.sheet import numbers_in, require_width
from kuratui.files.readers.source import Source, counted, quoted
from kuratui.files.safe_text import from_csv_cell

# Source, target, weight and time: a wider table of bare numbers is meant as a matrix.
_WIDEST_BARE_EDGE_LIST = 4


@dataclass(frozen=True)
class _Block:
    """Where the entries would be if the table were a matrix."""

    start: int
    size: int
    row_labels: list[str] | None
    column_labels: list[str] | None


def read_matrix_table(
    split: Rows, options: NetworkFile, source: Source, expected: int | None
) -> Links | None:
    """None if the table is an edge list. `expected` is the number of oscillators, if known."""
    chosen = options.source_column or options.target_column
    if options.layout == "edges" or (options.layout is None and chosen):
        return None
    block = _find_block(split, options)
    if options.layout is None and not _is_matrix(split, block, source, expected):
        return None
    rows, lines = split.cells[block.start :], split.lines[block.start :]
    skip = 0 if block.row_labels is None else 1
    require_width(rows, lines, block.size + skip, source)
    if len(rows) != block.size:
        raise source.error(
            f"a matrix must be square, but this has {counted(len(rows), 'row')} of "
            f"{counted(block.size, 'number')}. If each row is a link, set "
            f"{source.option('layout', 'edges')}."
        )
    texts = [cell for row in rows for cell in row[skip:]]
    for diagonal in range(0, len(texts), block.size + 1):
        if texts[diagonal] in ("", "-"):
            texts[diagonal] = "0"
    cell_lines = [line for line in lines for _ in range(block.size)]
    matrix = numbers_in(texts, cell_lines, split, options, source).reshape(block.size, -1)
    labels = block.row_labels or block.column_labels
    if labels:
        require_distinct(labels, lines if block.row_labels else None, source)
    if block.row_labels and block.column_labels:
        order = positions(block.row_labels, block.column_labels)
        if None in order:
            row = order.index(None)
            raise source.error(
                f"no column is called {quoted(block.row_labels[row])}. "
                "Give rows and columns the same labels.",
                lines[row],
            )
        matrix = matrix[:, np.array(order)]
    source.decisions.append("matrix with labels" if labels else "matrix")
    return matrix_links(matrix, source, lines, labels)


def _find_block(split: Rows, options: NetworkFile) -> _Block:
    rows = split.cells
    width = usual_width(rows)

    def labels(row: Row) -> list[str]:
        return list(map(from_csv_cell, row))

    # With labels on both sides the header may be all numbers, but it repeats the first column.
    size = width - 1
    if 0 < size < len(rows) and options.header is not False:
        start = len(rows) - size
        header, first_column = rows[start - 1], labels(tuple(row[0] for row in rows[start:]))
        has_corner = len(header) == width and not cells.is_number(header[0])
        if has_corner or len(header) == size or options.header:
            names = labels(header[-size:])
            is_top = not any(cells.is_number(row[-1]) for row in rows[: start - 1] if len(row) > 1)
            are_names = not any(map(cells.is_number, names)) or not header[0] or size > 2
            if is_top and (are_names or len(header) == size or not cells.is_number(header[0])):
                found = positions(first_column, names)
                if None not in found and len(set(found)) == size:
                    return _Block(start, size, first_column, names)

    def is_entries(row: Row) -> bool:
        filled = [cell for cell in (row[1:] or row) if cell]
        return 2 * sum(map(cells.stands_for_number, filled)) > len(filled) or (
            cells.is_number(row[0]) and len(row) == width
        )

    start = next((index for index, row in enumerate(rows) if is_entries(row)), 0)
    if options.header and start == 0:
        start = 1
    sample = typical(rows)
    is_labelled = 2 * sum(not cells.stands_for_number(row[0]) for row in sample) > len(sample)
    size = width - is_labelled
    above = rows[start - 1] if start and options.header is not False else ()
    is_header = len(above) in (size, width) and all(above[-size:])
    is_attached = is_header and split.lines[start - 1] + 1 in split.lines[start : start + 1]
    return _Block(
        start,
        size,
        labels(tuple(row[0] for row in rows[start:])) if is_labelled else None,
        labels(above[-size:]) if is_attached or (is_header and split.delimiter != " ") else None,
    )


def _is_matrix(split: Rows, block: _Block, source: Source, expected: int | None) -> bool:
    if block.row_labels and block.column_labels:
        shared = len(set(positions(block.row_labels[:1000], block.column_labels)) - {None})
        if 2 * shared > block.size:
            return True
    skip = 0 if block.row_labels is None else 1
    rows = [row[skip:] for row in split.cells[block.start : block.start + 200]]
    count = len(split.cells) - block.start
    filled = [cell for row in rows for cell in row[:2] if cell and cell != "-"]
    if block.size < 2 or 10 * sum(map(cells.stands_for_number, filled)) < 7 * len(filled):
        return False
    if block.column_labels and named_ends(split.cells[block.start - 1]):
        return False
    zero_diagonal = all(_is_zero(row[i]) for i, row in enumerate(rows) if i < len(row))
    if count != block.size:
        if block.size > _WIDEST_BARE_EDGE_LIST:
            return not block.column_labels or zero_diagonal
        # Most likely a matrix that lost a row, which must not pass for three links.
        return zero_diagonal and block.size > 2 and count > 1 and abs(count - block.size) == 1
    if block.row_labels or block.size > _WIDEST_BARE_EDGE_LIST:
        return zero_diagonal or not block.column_labels or not _has_ids(rows)
    if any(len(row) != block.size for row in rows) or not _has_ids(rows):
        return True
    if expected not in (None, block.size):
        return zero_diagonal and block.size > 2
    if zero_diagonal or (rows == list(zip(*rows, strict=True)) and _has_loop(rows)):
        return True
    if expected is None and block.size == 2 and not _has_loop(rows):
        return False
    raise source.error(
        f"these {count} rows may be a {count}×{count} matrix or {count} links. "
        f"Set {source.option('layout', 'matrix')} or {source.option('layout', 'edges')}."
    )


def _is_zero(cell: str) -> bool:
    return not cell.lower().partition("e")[0].strip("+-0.,")


def _has_ids(rows: list[Row]) -> bool:
    return cells.integers([cell for row in rows for cell in row[:2]]) is not None


def _has_loop(rows: list[Row]) -> bool:
    return any(row[0] == row[1] for row in rows)
