"""The many ways to head and fill a matrix, brought to one. Other tables pass unchanged."""

import re
from dataclasses import replace

from kuratui.inputs import cells
from kuratui.inputs.labels import positions
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.tables.rows import Row, Rows, usual_width
from kuratui.inputs.tables.sheet import are_made_up

_TRUTHS = ({"true": "1", "false": "0"}, {"t": "1", "f": "0"}, {"wahr": "1", "falsch": "0"})


def with_truth_as_numbers(split: Rows) -> Rows:
    last = [cell.lower() for cell in split.cells[-1][1:] if cell]
    if len(last) < 2 - (len(split.cells) == 2):
        return split
    for truth in _TRUTHS:
        # In a list of links, T and F may be names.
        if truth.keys() >= set(last) and (len(last) > 1 or len(last[0]) > 1):
            is_headed = not truth.keys() >= {cell.lower() for cell in split.cells[0][1:] if cell}
            skip = 0 if split.cells[-1][0].lower() in truth else 1
            body = [
                (*row[:skip], *(truth.get(cell.lower(), cell) for cell in row[skip:]))
                for row in split.cells[is_headed:]
            ]
            return replace(split, cells=[*split.cells[:is_headed], *body], is_matrix=True)
    return split


def without_units_row(split: Rows, source: Source) -> Rows:
    """One unit for all entries, below the names of the columns, becomes the table's name."""
    rows, lines = split.cells, split.lines
    if len(rows) < 4 or len(rows) != len(rows[-1]) + 1 or len(rows[1]) != len(rows[-1]):
        return split
    corner, unit, *others = rows[1]
    is_unit = set(others) == {unit} and not cells.stands_for_number(unit.strip("-"))
    if not (unit and is_unit) or corner in rows[0][1:] or not is_entries(rows[-1], len(rows[1])):
        return split
    source.decisions.append(f"row of units ({unit})")
    name = f"({unit.strip('()[]')})"
    return replace(split, cells=[rows[0], *rows[2:]], lines=[lines[0], *lines[2:]], name=name)


def without_numbering(split: Rows) -> Rows:
    """R and pandas number the rows or the columns, whichever have no names."""
    rows = split.cells
    start = next((at for at, row in enumerate(rows[:50]) if is_entries(row, len(rows[-1]))), 0)
    # The column numbers of pandas pass for entries.
    start += not rows[start][0] and start + 1 < len(rows)
    header, body = rows[start - 1] if start else (), rows[start:]
    n = len(body)
    if n < 2 or len(body[0]) <= n or any(len(row) != len(body[0]) for row in body):
        return split
    if not header:
        has_zero_diagonal = cells.has_zero_diagonal([row[1:] for row in body])
        is_matrix = len(body[0]) == n + 1 > 3 and has_zero_diagonal and _counts(body, 0)
        return replace(split, cells=[row[1:] for row in body]) if is_matrix else split
    if len(header) != len(body[0]) or header.count("") != 1:
        return split
    names_at = header.index("")
    names = [row[names_at] for row in body]
    kept = [
        at for at, name in enumerate(header) if name and cells.stands_for_number(body[0][at] or "0")
    ]
    if len(kept) != n or None not in positions(names, header):
        return split
    columns = [header[at] for at in kept]
    numbers = cells.integers([re.sub(r"\D", "", name) for name in columns])
    is_counted = _counts(body, names_at)
    if are_made_up(columns) and numbers and cells.counts_from(numbers) is not None:
        kept = [at for _, at in sorted(zip(numbers, kept, strict=True))]
        if not is_counted:
            named = [(row[names_at], *(row[at] for at in kept)) for row in body]
            return replace(split, cells=[("", *names), *named], lines=split.lines[start - 1 :])
        columns = []
    elif not is_counted:
        return split
    tidy = [
        *([tuple(columns)] if columns else []),
        *(tuple(row[at] for at in kept) for row in body),
    ]
    return replace(split, cells=tidy, lines=split.lines[-len(tidy) :])


def _counts(rows: list[Row], column: int) -> bool:
    ids = cells.integers([row[column] for row in rows])
    return ids is not None and ids == sorted(ids) and cells.counts_from(ids) is not None


def with_columns_by_name(split: Rows, source: Source) -> Rows:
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
        if not is_entries(tidy[-1], len(kept) + 1):
            continue
        source.decisions.extend(f"column {quoted(header[at])} skipped" for at in remarks)
        return replace(split, cells=[*split.cells[:start], (header[names_at], *names), *tidy])
    return split


def is_entries(row: Row, width: int) -> bool:
    filled = [cell for cell in (row[1:] or row) if cell]
    mostly_numbers = 2 * sum(map(cells.stands_for_number, filled)) > len(filled)
    return mostly_numbers or (cells.is_number(row[0]) and len(row) == width)
