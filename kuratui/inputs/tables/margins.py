"""Rows and columns around the data: counts above, totals below, and the row names of R."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

from kuratui.inputs import cells
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.tables.rows import Row, Rows, usual_width

_SUMMARY = re.compile(
    r"(?:(?:grand|sub) ?)?(?:totals?|sum|summe|gesamt|mean|average|avg|median|std|stdev|all|Σ)"
    r"(?: \(.*\))? ?:?",
    re.I,
)
# From so many values on, a first row that stands out is seldom one of them.
_ENOUGH_TO_TELL = 4


def without_margins(split: Rows, source: Source) -> Rows:
    _refuse_summary(split, source)
    rows = split.cells
    if source.options.header is False or split.has_no_header or len(rows) < 2:
        return split
    width = usual_width(rows)
    top = next(at for at, row in enumerate(rows) if len(row) == width or at == 2)
    counts = " ".join(cell for row in rows[:top] for cell in row).split()
    if not counts or not all(count.isascii() and count.isdigit() for count in counts):
        return split
    if not _are_counts(cells.integers(counts) or [0], rows[top:], source):
        return split
    source.decisions.append(f"count {quoted(' '.join(counts))} skipped")
    return replace(split, cells=rows[top:], lines=split.lines[top:])


def _refuse_summary(split: Rows, source: Source) -> None:
    *above, last = split.cells
    if len(above) < 2 or not any(last):
        return
    name = next(cell for cell in last if cell)
    is_named = _SUMMARY.fullmatch(name) or (len(last) == 1 and _SUMMARY.fullmatch(name.split()[0]))
    is_no_node = is_named and not any(name in row[:2] for row in above[1:])
    if is_no_node and (name.lower() != "all" or _adds_up(above, last)):
        problem = f"{quoted(name)} looks like a summary of the rows above. Remove that row"
        if name in above[0]:
            problem += " and its column"
        raise source.error(f"{problem}, or rename it if it is an oscillator.", line=split.lines[-1])
    if not last[0] and all(row[0] for row in above[1:]) and _adds_up(above, last):
        raise source.error("it is the sum of the rows above. Remove it.", line=split.lines[-1])


def _adds_up(above: list[Row], last: Row) -> bool:
    try:
        total = math.fsum(float(row[-1]) for row in above if cells.is_number(row[-1]))
        return math.isclose(total, float(last[-1]), rel_tol=1e-6)
    except (ValueError, OverflowError):
        return False


def _are_counts(counts: list[int], body: list[Row], source: Source) -> bool:
    """Whether the numbers are the table's size, or a network's numbers of nodes and links."""
    if body and not any(map(cells.is_number, body[0])) and any(map(cells.is_number, body[-1])):
        body = body[1:]
    if counts[0] < 2 or not body:
        return False
    if counts == [len(body)] or math.prod(counts) == sum(map(len, body)):
        return True
    if not source.is_per_link:
        return False
    if len(counts) > 1 and (
        len(set(counts[:-1])) > 1 or len(body) not in (counts[-1], 2 * counts[-1])
    ):
        return False
    nodes = list({cell for row in body for cell in row[:2]})
    highest = max(cells.integers(nodes) or [-1])
    # Nodes without links may come on top.
    return counts[0] == len(nodes) or 0 <= highest <= counts[0] <= 2 * highest + 1


def is_numeric_header(split: Rows, source: Source) -> bool:
    """Whether a first row of numbers is a count, or the column numbers of pandas.

    Either could be data too, so the answer is left with the source as a doubt.
    """
    first, body = split.cells[0], split.cells[1:]
    if not body or not all(cell.isdigit() and cell.isascii() for cell in first):
        return False
    is_numbered = first == tuple(map(str, range(len(first))))
    if is_numbered and split.delimiter in (",", None) and _has_columns_of_one_type(body):
        if not all(map(cells.stands_for_number, body[-1])):
            return True
        key = 2 if source.is_per_link else min(1, len(first) - 1)
        what = "the column numbers of pandas"
        is_header = any(row[:key] == first[:key] for row in body) if key else _far_from_zero(body)
    elif _is_count_of(first, body, source):
        what = "a count"
        if len(first) == 1:
            is_set_apart = all("." in row[0] or "," in row[0] for row in body)
        else:
            is_set_apart = first[0] == first[1] or not any(first[0] in row[:2] for row in body)
        is_header = is_set_apart and len(body) >= _ENOUGH_TO_TELL
    else:
        return False
    doubt = source.error(
        f"its first row, {quoted(' '.join(first))}, may be data or {what}, and was "
        f"{'skipped' if is_header else 'read as data'}.",
        "Set `header` to true to skip it, or false to read it.",
    )
    source.doubts.append(doubt.message)
    return is_header


def _far_from_zero(body: list[Row]) -> bool:
    """Whether 0 lies farther from the values than they do from each other."""
    try:
        low, *_, high = sorted(float(row[0]) for row in body)
    except ValueError:
        return False
    return len(body) >= _ENOUGH_TO_TELL and high - low < min(abs(low), abs(high))


def _has_columns_of_one_type(body: list[Row]) -> bool:
    """Where one number of a column has a decimal point, pandas gives one to all."""
    columns = zip(*body[:1000], strict=False)
    return all(len({cell.lstrip("-").isdigit() for cell in column}) == 1 for column in columns)


def _is_count_of(first: Row, body: list[Row], source: Source) -> bool:
    counts = cells.integers(first) or [0]
    if len(first) == 1:
        return counts == [len(body)] and len(body) > 1
    is_link_count = counts[-1] in (len(body), len(body) / 2) and source.is_per_link
    return is_link_count and _are_counts(counts, body, source)


def with_row_names(split: Rows, source: Source, is_known_header: Callable[[Row], bool]) -> Rows:
    """A header without quotes that is one name short, because R gives the row names none."""
    header, *body = split.cells
    is_short = bool(body) and all(len(row) == len(header) + 1 for row in body)
    if (
        not is_short
        or source.options.header is False
        or split.has_no_header
        or split.delimiter == ","
    ):
        return split
    names = [row[0] for row in body]
    is_attached = split.lines[1] == split.lines[0] + 1
    if not is_attached or any(map(cells.is_number, header)) or len(set(names)) < len(names):
        return split
    is_counting = names == [str(at + 1) for at in range(len(names))]
    is_header = source.options.header or (
        is_known_header(header) and (is_counting or not cells.is_number(names[0]))
    )
    if source.is_per_link:
        ends = [
            cells.integers([row[at] for row in body]) is None for at in (1, 2) if at <= len(header)
        ]
        if len(ends) < 2 or ends[0] != ends[1]:
            return split
        if source.options.header is None and (is_header or is_counting):
            source.warn(
                "its first row is one cell short, as R writes a header over row names, and was "
                f"taken for {'that' if is_header else 'a title'}.",
                "Set `header` to true for row names, or false for a title.",
            )
    elif len(header) == 1:
        is_header = is_header or (is_counting and cells.is_number(body[0][1]))
    return replace(split, cells=[("", *header), *body]) if is_header else split
