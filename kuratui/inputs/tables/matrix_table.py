"""Tables that are an adjacency matrix, and how to tell them from an edge list."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from kuratui.inputs import cells
from kuratui.inputs.graph import LinkList, matrix_links
from kuratui.inputs.labels import positions, require_distinct
from kuratui.inputs.source import Source, counted, quoted
from kuratui.inputs.tables.edge_list import named_ends
from kuratui.inputs.tables.matrix_forms import (
    is_entries,
    with_columns_by_name,
    with_truth_as_numbers,
    without_numbering,
    without_units_row,
)
from kuratui.inputs.tables.rows import WIDEST_LINK, Row, Rows, usual_width
from kuratui.inputs.tables.sheet import numbers_in, require_width
from kuratui.inputs.tables.unit_cells import with_one_unit
from kuratui.inputs.units.headings import last_unit, read_heading
from kuratui.safe_text import from_csv_cell


@dataclass(frozen=True)
class _Block:
    """Where the entries would be if the table were a matrix."""

    start: int
    size: int
    row_labels: list[str] | None
    column_labels: list[str] | None


def read_matrix_table(split: Rows, source: Source) -> LinkList | None:
    """None if the table is an edge list."""
    options = source.options
    chosen = options.source_column or options.target_column
    if options.layout == "edges" or (options.layout is None and chosen):
        return None
    split = with_one_unit(with_truth_as_numbers(split), source)
    if options.header is not False:
        split = with_columns_by_name(without_numbering(without_units_row(split, source)), source)
    block = _find_block(split, options.header)
    if options.header is None and _may_be_blank_diagonal(split.cells, block):
        raise source.error(
            "its first row and column may be node ids, or weights around a blank diagonal.",
            "Set `header` to true or false.",
        )
    if not (options.layout or split.is_matrix) and not _is_matrix(split, block, source):
        return None
    rows, lines = split.cells[block.start :], split.lines[block.start :]
    skip = 0 if block.row_labels is None else 1
    require_width(rows, lines, block.size + skip, source)
    if not rows or len(rows) != block.size:
        raise source.error(
            f"a matrix must be square, but this has {counted(len(rows), 'row')} of "
            f"{counted(block.size, 'number')}.",
            "If each row is a link, set `layout: edges`.",
        )
    labels = block.row_labels or block.column_labels
    if options.layout is None and _may_be_links_from_pandas(split.cells):
        source.warn(
            f"its {len(rows)} rows were read as a matrix, but they may be links.",
            "Set `layout: matrix` or `layout: edges`.",
        )
    if labels:
        require_distinct(labels, lines if block.row_labels else None, source)
    columns = _column_order(block, lines, source)
    places = [skip + column for column in columns]
    texts = [row[place] for row in rows for place in places]
    for diagonal in range(0, len(texts), block.size + 1):
        is_ignored = not source.data.makes_links and cells.is_missing(texts[diagonal])
        if is_ignored or texts[diagonal] in ("", "-"):
            texts[diagonal] = "0"
    cell_lines = list(chain.from_iterable([line] * block.size for line in lines))
    matrix = numbers_in(texts, cell_lines, split, source).reshape(block.size, -1)
    source.decisions.append("matrix with labels" if labels else "matrix")
    if titles := block.start - bool(block.column_labels):
        source.decisions.append(f"{counted(titles, 'title row')} skipped")
    above = [" ".join(row) for row in split.cells[:titles]]
    corner = split.cells[block.start - 1][0] if block.row_labels and block.column_labels else ""
    heading = corner if source.takes(read_heading(corner).unit or last_unit(corner)) else split.name
    return matrix_links(matrix, source, lines, labels, heading, " ".join([*split.comments, *above]))


def _may_be_links_from_pandas(rows: list[Row]) -> bool:
    """Two or three links under numbered columns look just like a numbered matrix."""
    numbered = ("", *map(str, range(len(rows) - 1)))
    entries = [row[1:] for row in rows[1:]]
    if len(entries) > WIDEST_LINK or rows[0] != numbered:
        return False
    return _has_ids(entries) and not _has_loop(entries) and not cells.has_zero_diagonal(entries)


def _may_be_blank_diagonal(rows: list[Row], block: _Block) -> bool:
    if not block.row_labels or cells.integers(block.row_labels) is None or not block.start:
        return False
    corners = rows[block.start - 1][0], rows[-1][-1]
    return corners in (("", ""), ("-", "-"))


def _column_order(block: _Block, lines: Sequence[int], source: Source) -> Sequence[int]:
    if not (block.row_labels and block.column_labels):
        return range(block.size)
    order = positions(block.row_labels, block.column_labels)
    if None in order:
        row = order.index(None)
        raise source.error(
            f"no column is called {quoted(block.row_labels[row])}. "
            "Give rows and columns the same labels.",
            line=lines[row],
        )
    return [column for column in order if column is not None]


def _labels(row: Sequence[str]) -> list[str]:
    return list(map(from_csv_cell, row))


def _block_labelled_twice(rows: list[Row], width: int) -> _Block | None:
    """Such a header may be all numbers, but it repeats the first column."""
    size = width - 1
    if not 2 <= size < len(rows):
        return None
    start = len(rows) - size
    header = rows[start - 1]
    has_corner = len(header) == width and not cells.stands_for_number(header[0])
    if not (has_corner or len(header) == size):
        return None
    names, first_column = _labels(header[-size:]), _labels([row[0] for row in rows[start:]])
    # A symmetric matrix repeats its first row too, and its corner may be blank or mistyped.
    if all(map(cells.is_number, names)) and not header[0].isalpha() and not cells.integers(names):
        return None
    shared = set(positions(first_column, names)) - {None}
    if len(shared) < size or not is_entries(rows[-1], width):
        return None
    is_top = not any(is_entries(row, width) for row in rows[: start - 1])
    return _Block(start, size, first_column, names) if is_top else None


def _find_block(split: Rows, has_header: bool | None) -> _Block:
    rows = split.cells
    width = usual_width(rows)
    if has_header is not False and (block := _block_labelled_twice(rows, width)):
        return block
    start = next((index for index, row in enumerate(rows[:50]) if is_entries(row, width)), 0)
    sample = cells.typical(rows)
    is_labelled = 2 * sum(not cells.stands_for_number(row[0]) for row in sample) > len(sample)
    size = width - is_labelled
    if has_header is not False and len(rows) - start == size + 1:
        is_named = start > 0 and size - 1 <= len(rows[start - 1]) <= width and all(rows[start - 1])
        start += (has_header and not is_named) or _is_row_of_ids(rows[start], rows[start + 1 :])
    above = rows[start - 1] if start and has_header is not False else ()
    is_header = len(above) in (size, width) and all(above[-size:])
    # Between spaces, only the empty line below tells a title from a header.
    if is_header and split.delimiter == " " and not has_header:
        is_header = split.lines[start] == split.lines[start - 1] + 1
    row_labels = _labels([row[0] for row in rows[start:]]) if is_labelled else None
    return _Block(start, size, row_labels, _labels(above[-size:]) if is_header else None)


def _is_row_of_ids(top: Row, body: list[Row]) -> bool:
    """Whether whole numbers above a square of numbers head its columns, as pandas writes them."""
    ids, size = cells.integers(top), len(top)
    if ids is None or len(set(ids)) < size or size < 2:
        return False
    if "." not in "".join(top) and all("." in cell for row in body[:10] for cell in row):
        return True
    is_numbered = ids == sorted(ids) and cells.counts_from(ids) is not None
    return size > 2 and (cells.has_zero_diagonal(body) or (is_numbered and size > WIDEST_LINK))


def _is_matrix(split: Rows, block: _Block, source: Source) -> bool:
    expected = source.expected
    if block.size < 2:
        return False
    if block.row_labels and block.column_labels:
        shared = len(set(positions(block.row_labels[:1000], block.column_labels)) - {None})
        if 2 * shared > block.size and is_entries(split.cells[-1], block.size + 1):
            return True
    above = split.cells[block.start - 1] if block.start else ()
    if not block.row_labels and len(above) == block.size and not above[0] and all(above[1:]):
        # The first column numbers the rows. A matrix with such a column was told before.
        return block.size > WIDEST_LINK + 1 and len(split.cells) - block.start == block.size - 2
    skip = 0 if block.row_labels is None else 1
    rows = [row[skip:] for row in split.cells[block.start : block.start + 200]]
    count = len(split.cells) - block.start
    filled = [cell for row in rows for cell in row[:2] if cell and cell != "-"]
    if 10 * sum(map(cells.stands_for_number, filled)) < 7 * len(filled):
        return False
    zero_diagonal = cells.has_zero_diagonal(rows)
    is_symmetric = rows == list(zip(*rows, strict=False))
    tops = split.cells[max(block.start - 2, 0) : block.start]
    if any(named_ends(row) or "Weight" in row for row in tops if len(row) == block.size + skip):
        # Among nodes called a, b, c and so on, two are i and j.
        is_plain = block.size > (2 if zero_diagonal and is_symmetric else WIDEST_LINK)
        is_square = count == block.size and (zero_diagonal or is_symmetric)
        return is_square and (is_plain or not (skip or _has_ids(rows)))
    if count != block.size:
        if block.size > WIDEST_LINK:
            return not block.column_labels or zero_diagonal
        # Most likely a matrix that lost a row, which must not pass for three links.
        return zero_diagonal and block.size > 2 and count > 1 and abs(count - block.size) == 1
    if block.row_labels or block.size > WIDEST_LINK:
        return zero_diagonal or not block.column_labels or not _has_ids(rows)
    if any(len(row) != block.size for row in rows) or not _has_ids(rows):
        return True
    if expected not in (None, block.size):
        return zero_diagonal and block.size > 2
    if zero_diagonal or (is_symmetric and _has_loop(rows)):
        return True
    # No program writes just the last column of a matrix with decimals.
    is_weighted = all(row[1].isdigit() and not row[-1].isdigit() for row in rows)
    if (is_weighted or (expected is None and block.size == 2)) and not _has_loop(rows):
        return False
    raise source.error(
        f"these {count} rows may be a {count}×{count} matrix or {count} links.",
        "Set `layout: matrix` or `layout: edges`.",
    )


def _has_ids(rows: list[Row]) -> bool:
    ids = cells.integers([cell for row in rows for cell in row[:2]])
    return ids is not None and min(ids) >= 0


def _has_loop(rows: list[Row]) -> bool:
    return any(row[0] == row[1] for row in rows)
