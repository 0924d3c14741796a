"""Numbers that run on from line to line, as Fortran and R's write() leave them."""

import math
import re
from dataclasses import replace

from kuratui.inputs import cells
from kuratui.inputs.source import Source
from kuratui.inputs.tables.rows import WIDEST_LINK, Row, Rows, split_rows

_FIRST_LINES = 4096
_NUMBERS_ONLY = re.compile(r"[\d\s,.+\-eEdD]*")
_COMMENT = re.compile(r"^[ \t]*[#%].*", re.M)
_R_LINE = 5


def unwrapped_values(text: str, source: Source) -> Rows | None:
    """The values in one column, if they fill their lines but for the last."""
    split = _lines_of_numbers(text, source, least_width=3)
    if split is None:
        return None
    rows = split.cells
    is_counted = rows[0] == (str(sum(map(len, rows[1:]))),)
    rows = rows[is_counted:]
    width = len(rows[0])
    if len(rows) < 2 or width < 3 or any(len(row) != width for row in rows[:-1]):
        return None
    ids = cells.integers([row[0] for row in rows])
    # A table whose last row is cut short must stay an error.
    is_table = len(rows) > 2 and ids is not None and cells.counts_from(ids) is not None
    if not is_counted and (is_table or len(rows[-1]) >= width):
        return None
    if is_counted:
        source.decisions.append(f"count {split.cells[0][0]!r} skipped")
        split = replace(split, cells=rows, lines=split.lines[1:])
    elif width != _R_LINE and source.options.column != "all":
        source.warn(
            "its last row is shorter, so all rows were read as one list.",
            "Confirm that with `column: all`; if it is a table, fill in that row.",
        )
    if source.options.column not in (None, "all"):
        return None
    return as_one_column(split, source)


def as_one_column(split: Rows, source: Source) -> Rows:
    source.decisions.append("read row by row")
    items = [
        ((cell,), line) for row, line in zip(split.cells, split.lines, strict=True) for cell in row
    ]
    rows: list[Row] = [item for item, _ in items]
    return replace(split, cells=rows, lines=[line for _, line in items], has_no_header=True)


def unwrapped_matrix(text: str, source: Source) -> Rows | None:
    """The rows of a square matrix whose lines hold more or less than one row each."""
    options = source.options
    if options.layout == "edges" or options.source_column or options.target_column:
        return None
    first_width = len(text.partition("\n")[0].replace(",", " ").split())
    if first_width == text.strip().count("\n") + 1:
        return None
    split = _lines_of_numbers(text, source, least_width=1)
    if split is None:
        return None
    rows, lines = split.cells, split.lines
    n = math.isqrt(total := sum(map(len, rows[1:])))
    if n * n == total and rows[0] in ((str(n),), (str(n),) * 2):
        rows, lines = rows[1:], lines[1:]
    widths = list(map(len, rows))
    n = math.isqrt(sum(widths))
    if n < 3 or n * n != sum(widths) or widths[0] == n:
        return None
    period = -(-n // widths[0])
    is_row_by_row = n % widths[0] > 0 and widths == widths[:period] * n
    if not is_row_by_row and len(set(widths[:-1])) > 1:
        return None
    flat = [cell for row in rows for cell in row]
    square = [tuple(flat[at : at + n]) for at in range(0, n * n, n)]
    is_symmetric = square == list(zip(*square, strict=True))
    if not is_row_by_row and options.layout is None:
        may_be_links = 2 <= widths[-1] == widths[0] <= WIDEST_LINK and not is_symmetric
        if may_be_links or not cells.has_zero_diagonal(square):
            return None
    source.decisions.append("wrapped rows joined")
    if not is_symmetric and not is_row_by_row and options.layout is None:
        source.warn(
            "its numbers were taken row by row, but R and Fortran write column by column.",
            "Confirm it with `layout: matrix`, or save the transpose.",
        )
    line_of = [line for row, line in zip(rows, lines, strict=True) for _ in row]
    return replace(split, cells=square, lines=line_of[::n], has_no_header=True, is_matrix=True)


def _lines_of_numbers(text: str, source: Source, *, least_width: int) -> Rows | None:
    """None for other text, which is told by its start, so that large tables are split once."""
    options = source.options
    if options.header or options.delimiter not in (None, " ", ",") or options.decimal == ",":
        return None
    start = _COMMENT.sub("", text[:_FIRST_LINES]).strip()
    # Without a point or a blank beside it, a comma may be the decimal mark.
    has_commas = "," in start
    if not _NUMBERS_ONLY.fullmatch(start) or (has_commas and not re.search(r",\s\S|\.", start)):
        return None
    top = [line.replace(",", " ").split() for line in start.split("\n")[:3]]
    if max(map(len, top)) < least_width or (len(text) > _FIRST_LINES and _is_link_list(top)):
        return None
    if has_commas:
        # An empty cell must not close up.
        packed = text.replace(" ", "").replace("\t", "")
        if ",," in packed or "\n," in f"\n{packed}" or re.search(r"\d,\d+ +[\d-]", start):
            return None
        text = text.replace(",", " ")
    elif "\t\t" in text or "\n\t" in text or "\t\n" in text:
        return None
    elif all(map(cells.is_number, map(str.strip, start.split("\n")))) and " " in start:
        # These are thousands, as in 1 234 567.
        return None
    return split_rows(text, source.assuming(delimiter=" "))


def _is_link_list(top: list[list[str]]) -> bool:
    return all(2 <= len(row) <= 3 and (row[0] + row[1]).isdigit() for row in top) and (
        len({cell for row in top for cell in row[:2]}) > 2
    )
