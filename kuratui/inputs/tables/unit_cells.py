"""Units that stand in a table's body: in the cells of the values, or in a column of their own."""

import functools
import re
from collections.abc import Iterable
from dataclasses import replace

from kuratui.inputs import cells
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.tables.rows import Row, Rows
from kuratui.inputs.tables.sheet import Sheet
from kuratui.inputs.units.headings import TIME_HINTS
from kuratui.inputs.units.symbols import Unit, parse_unit

_NUMBER_AND_UNIT = re.compile(r"([+\-−]?[\d.,]*\d\.?(?:[eE][+-]?\d+)?)(\s*)((?:1/|[^\d\s.,]).*)")
_UNIT_WORDS = {"unit", "units"}
_parsed = functools.lru_cache(maxsize=256)(parse_unit)

CellUnits = dict[tuple[int, int], str]
"""By line and column."""


def without_cell_units(split: Rows, source: Source) -> tuple[Rows, CellUnits]:
    """Cells such as "900 MHz" as bare numbers, and the units that were taken off."""
    rows = split.cells
    if split.delimiter == " " and _has_spaced_units(rows, source):
        rows = [_with_units_joined(row, source) for row in rows]

    def parted(cell: str, column: int) -> tuple[str, str]:
        found = _NUMBER_AND_UNIT.fullmatch(cell)
        if not found or cells.is_number(cell) or not source.takes(_parsed(found[3])):
            return cell, ""
        # A first column, or the two ends of a link, may hold names like 2h or 10nm.
        is_name = (
            column <= source.is_per_link and not found[2] and len(rows) > 1 and len(rows[-1]) > 1
        )
        return (cell, "") if is_name else (found[1], found[2] + found[3])

    sample = (*rows[:3], *cells.typical(rows))
    if not any(parted(cell, at)[1] for row in sample for at, cell in enumerate(row[:100])):
        return split, {}
    units: CellUnits = {}
    bare = []
    for row, line in zip(rows, split.lines, strict=True):
        pairs = [parted(cell, column) for column, cell in enumerate(row)]
        bare.append(tuple(number for number, _ in pairs))
        units |= {(line, column): unit for column, (_, unit) in enumerate(pairs) if unit}
    return replace(split, cells=bare), units


def with_one_unit(split: Rows, source: Source) -> Rows:
    """A matrix with units in its cells, as bare numbers in the first of them, which is its name."""

    def parts(texts: Iterable[str]) -> dict[str, tuple[str, Unit]]:
        found = (_NUMBER_AND_UNIT.fullmatch(text) for text in texts if not cells.is_number(text))
        units = ((one, _parsed(one[3])) for one in found if one)
        return {one[0]: (one[1], unit) for one, unit in units if unit and source.takes(unit)}

    rows = split.cells
    # A header and the two ends of a link may be names like 2h, which have no blank.
    last_entries = [cell for row in rows[1:][-3:] for cell in row[2:]]
    last_entries += [cell for row in rows[-3:] for cell in row[1:2] if " " in cell]
    if len(rows) > len(rows[-1]) + 50 or not parts(last_entries):
        return split
    found = parts(dict.fromkeys(cell for row in rows for cell in row))
    _, first = next(iter(found.values()))
    bare = {}
    for text, (number, unit) in found.items():
        if unit.size != first.size or unit.dimension != first.dimension:
            has_point = source.options.decimal != "," and re.fullmatch(r"\d+(?:\.\d*)?", number)
            if unit.dimension != first.dimension or not has_point:
                return split
            number = repr(float(number) * unit.size / first.size)
        bare[text] = number
    rows = [tuple(bare.get(cell, cell) for cell in row) for row in rows]
    return replace(split, cells=rows, name=f"({first.symbol})")


def _has_spaced_units(rows: list[Row], source: Source) -> bool:
    if any(_UNIT_WORDS.intersection(cells.words(" ".join(row))) for row in rows[:5]):
        return False
    sample = cells.typical(rows)
    if any(len(_with_units_joined(row, source)) == len(row) for row in sample):
        return False
    # A header as wide as the rows gives that column a name.
    if len(rows[0]) == len(rows[-1]) and not any(map(cells.is_number, rows[0])):
        return False
    joined = (_with_units_joined(row, source) for row in rows[:100])
    parts = (_NUMBER_AND_UNIT.fullmatch(cell) for row in joined for cell in row)
    return _are_plainly_units({found[3] for found in parts if found and found[2]})


def _are_plainly_units(texts: set[str]) -> bool:
    """A mix of single letters, such as h, d and m, is as likely a list of codes."""
    return len(texts) == 1 or any(len(text) > 1 for text in texts)


def _with_units_joined(row: Row, source: Source) -> Row:
    joined: list[str] = []
    for cell in row:
        # The first two cells of a link are its ends.
        if (
            len(joined) > 2 * source.is_per_link
            and cells.is_number(joined[-1])
            and source.takes(_parsed(cell))
        ):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return tuple(joined)


def unit_column(sheet: Sheet, values: int) -> int | None:
    """The column that gives the units of column `values`, known ones or not."""
    own_words = set(cells.words(sheet.name(values)))
    for column in sorted(range(sheet.width), key=lambda column: column != values + 1):
        if column == values or column in sheet.numeric:
            continue
        words = set(cells.words(sheet.name(column)))
        texts = set(sheet.texts(column)) - {""}
        is_named = (
            bool(words & _UNIT_WORDS) and words <= _UNIT_WORDS | own_words | sheet.source.names
        )
        is_next = column == values + 1
        fits = bool(texts) and all(sheet.source.takes(_parsed(text)) for text in texts)
        is_plain = (
            any(len(text) > 1 for text in texts) if sheet.header else _are_plainly_units(texts)
        )
        if fits and (is_named or (is_next and (is_plain or own_words & TIME_HINTS))):
            return column
        # Generators are called units too, and another column of numbers may have its own.
        is_label = len(texts) == len(sheet.rows) and all(
            at in sheet.numeric for at in range(column)
        )
        if is_named and texts and not is_label and (is_next or column - 1 not in sheet.numeric):
            return column
        if is_next and not sheet.header and (fits or len(texts) == 1 < len(sheet.rows)):
            sheet.source.warn(
                f"{quoted(min(texts))} follows the values, but was not taken for their unit.",
                "If it is one, set `unit`.",
            )
    return None
