"""Tables that are an adjacency matrix, and how to tell them from an edge list."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from kuratui.inputs.options import NetworkFile
from kuratui.inputs.readers import cells
from kuratui.inputs.readers.edge_list import named_ends
from kuratui.inputs.readers.graph import Links, matrix_links
from kuratui.inputs.readers.labels import positions, require_distinct
from kuratui.inputs.readers.rows import Row, Rows, typical, usual_width
from kuratui.inputs.readers.sheet import numbers_in, require_width
from kuratui.inputs.readers.source import Source, counted, quoted
from kuratui.safe_text import from_csv_cell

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
    if options.header is not False:
        split = _with_columns_by_name(split, source)
    block = _find_block(split, options.header)
    if options.header is None and _may_be_blank_diagonal(split.cells, block):
        raise source.error(
            "its first row and column may be node ids, or weights around a blank diagonal. "
            f"Set {source.option('header')} to true or false."
        )
    if options.layout is None and not _is_matrix(split, block, source, expected):
        return None
    rows, lines = split.cells[block.start :], split.lines[block.start :]
    skip = 0 if block.row_labels is None else 1
    require_width(rows, lines, block.size + skip, source)
    if not rows or len(rows) != block.size:
        raise source.error(
            f"a matrix must be square, but this has {counted(len(rows), 'row')} of "
            f"{counted(block.size, 'number')}. If each row is a link, set "
            f"{source.option('layout', 'edges')}."
        )
    labels = block.row_labels or block.column_labels
    if labels:
        require_distinct(labels, lines if block.row_labels else None, source)
    columns = _column_order(block, lines, source)
    texts = [row[skip + column] for row in rows for column in columns]
    for diagonal in range(0, len(texts), block.size + 1):
        if texts[diagonal] in ("", "-"):
            texts[diagonal] = "0"
    cell_lines = [line for line in lines for _ in columns]
    matrix = numbers_in(texts, cell_lines, split, options, source).reshape(block.size, -1)
    source.decisions.append("matrix with labels" if labels else "matrix")
    if titles := block.start - bool(block.column_labels):
        source.decisions.append(f"{counted(titles, 'title row')} skipped")
    return matrix_links(matrix, source, lines, labels)


def _with_columns_by_name(split: Rows, source: Source) -> Rows:
    """Tidy a matrix whose names come last, differ in case, or stand beside columns of remarks."""
    width = usual_width(split.cells)
    start = max(len(split.cells) - width, 0)
    full = (at for at, row in enumerate(split.cells[start:]) if len(row) == width and all(row[1:]))
    start += next(full, 0)
    header, *body = split.cells[start:]
    if len(body) < 2 or any(len(row) != width for row in (header, *body)):
        return split
    for names_at in (0, width - 1):
        names = [row[names_at] for row in body]
        place = {name.casefold(): at for at, name in enumerate(header) if at != names_at}
        kept = [place.get(name.casefold(), names_at) for name in names]
        if len({names_at, *kept}) <= len(names) or any(map(cells.stands_for_number, names)):
            continue
        remarks = sorted(set(range(width)) - {names_at, *kept})
        # A spare column of numbers more likely means that a row is missing.
        if any(cells.stands_for_number(row[at]) for row in body for at in remarks):
            continue
        tidy = [(row[names_at], *(row[at] for at in kept)) for row in body]
        if not _is_entries(tidy[-1], len(kept) + 1):
            continue
        source.decisions += [f"column {quoted(header[at])} skipped" for at in remarks]
        return replace(split, cells=[*split.cells[:start], (header[names_at], *names), *tidy])
    return split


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
            lines[row],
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
    is_top = not any(_is_entries(row, width) for row in rows[: start - 1])
    if not (is_top and (has_corner or len(header) == size)):
        return None
    names, first_column = _labels(header[-size:]), _labels([row[0] for row in rows[start:]])
    # A symmetric matrix repeats its first row too, and its corner may be blank or mistyped.
    if all(map(cells.is_number, names)) and not header[0].isalpha() and not cells.integers(names):
        return None
    shared = set(positions(first_column, names)) - {None}
    is_numeric = _is_entries(rows[-1], width)
    return _Block(start, size, first_column, names) if is_numeric and len(shared) == size else None


def _is_entries(row: Row, width: int) -> bool:
    filled = [cell for cell in (row[1:] or row) if cell]
    mostly_numbers = 2 * sum(map(cells.stands_for_number, filled)) > len(filled)
    return mostly_numbers or (cells.is_number(row[0]) and len(row) == width)


def _find_block(split: Rows, has_header: bool | None) -> _Block:
    rows = split.cells
    width = usual_width(rows)
    if has_header is not False and (block := _block_labelled_twice(rows, width)):
        return block
    start = next((index for index, row in enumerate(rows[:50]) if _is_entries(row, width)), 0)
    sample = typical(rows)
    is_labelled = 2 * sum(not cells.stands_for_number(row[0]) for row in sample) > len(sample)
    size = width - is_labelled
    if has_header is not False and len(rows) - start == size + 1:
        # pandas heads the columns with their numbers.
        numbered = cells.integers(rows[start]) in (list(range(size)), list(range(1, size + 1)))
        is_plain = size > _WIDEST_BARE_EDGE_LIST or _has_zero_diagonal(rows[start + 1 :])
        start += bool(has_header or (numbered and size > 2 and is_plain))
    above = rows[start - 1] if start and has_header is not False else ()
    is_header = len(above) in (size, width) and all(above[-size:])
    # Between spaces, only the empty line below tells a title from a header.
    if is_header and split.delimiter == " " and not has_header:
        is_header = split.lines[start] == split.lines[start - 1] + 1
    row_labels = _labels([row[0] for row in rows[start:]]) if is_labelled else None
    return _Block(start, size, row_labels, _labels(above[-size:]) if is_header else None)


def _is_matrix(split: Rows, block: _Block, source: Source, expected: int | None) -> bool:
    if block.size < 2:
        return False
    if block.row_labels and block.column_labels:
        shared = len(set(positions(block.row_labels[:1000], block.column_labels)) - {None})
        if 2 * shared > block.size and _is_entries(split.cells[-1], block.size + 1):
            return True
    skip = 0 if block.row_labels is None else 1
    rows = [row[skip:] for row in split.cells[block.start : block.start + 200]]
    count = len(split.cells) - block.start
    filled = [cell for row in rows for cell in row[:2] if cell and cell != "-"]
    if 10 * sum(map(cells.stands_for_number, filled)) < 7 * len(filled):
        return False
    if block.column_labels and named_ends(split.cells[block.start - 1]):
        return False
    zero_diagonal = _has_zero_diagonal(rows)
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
    # No program writes just the last column of a matrix with decimals.
    is_weighted = all(row[1].isdigit() and not row[-1].isdigit() for row in rows)
    if (is_weighted or (expected is None and block.size == 2)) and not _has_loop(rows):
        return False
    raise source.error(
        f"these {count} rows may be a {count}×{count} matrix or {count} links. "
        f"Set {source.option('layout', 'matrix')} or {source.option('layout', 'edges')}."
    )


def _has_zero_diagonal(rows: list[Row]) -> bool:
    diagonal = (row[index] for index, row in enumerate(rows) if index < len(row))
    return not any(cell.lower().partition("e")[0].strip("+-0.,") for cell in diagonal)


def _has_ids(rows: list[Row]) -> bool:
    ids = cells.integers([cell for row in rows for cell in row[:2]])
    return ids is not None and min(ids) >= 0


def _has_loop(rows: list[Row]) -> bool:
    return any(row[0] == row[1] for row in rows)
