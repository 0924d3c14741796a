"""A number for each node: one column, one row, or a column of a table."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from kuratui import limits
from kuratui.inputs import cells
from kuratui.inputs.arrays import NamedArray, is_vector, real_array
from kuratui.inputs.conversion import Values, converted, has_wrong_sign
from kuratui.inputs.formats.catalogue import Content
from kuratui.inputs.grid import Case, injections
from kuratui.inputs.labels import require_distinct, require_labels
from kuratui.inputs.options import is_none
from kuratui.inputs.source import Source, counted
from kuratui.inputs.tables.margins import without_margins
from kuratui.inputs.tables.rows import Row, Rows, rows_of_array
from kuratui.inputs.tables.sheet import Sheet, as_sheet, numbers_in
from kuratui.inputs.tables.unit_cells import CellUnits, unit_column, without_cell_units
from kuratui.inputs.tables.wrapped import as_one_column
from kuratui.inputs.units.headings import INVERSE_WORDS, read_heading
from kuratui.inputs.units.symbols import unit_of
from kuratui.model.parameters import DATA
from kuratui.safe_text import from_csv_cell

_LABEL_WORDS = {"id", "name", "label", "node", "bus", "oscillator", "laser"}
_INDEX_NAMES = {"", "index", "idx", "i", "n", "no", "nr", "number", "row", "unnamed 0"}
_VALUE_WORDS = {word for data in DATA.values() if data.per == "node" for word in data.names.split()}
# An m is more often metres than a mass.
_KNOWN_WORDS = _VALUE_WORDS - {"m"} | INVERSE_WORDS


def read_values(content: Content, source: Source) -> Values:
    body, options = content.body, source.options
    if isinstance(body, Case):
        written = injections(body, source)
    elif options.balance:
        raise source.error("it is no MATPOWER case.", "Remove `balance`.")
    elif isinstance(body, NamedArray):
        written = _from_array(body, source)
    elif isinstance(body, Rows):
        written = _from_table(body, source.assuming(header=True) if body.has_header else source)
    else:
        raise source.error("a graph is no list of values. Give networkx.get_node_attributes of it.")
    source.require(len(written.numbers), limits.OSCILLATORS, "values", "Use fewer.")
    labels = None if is_none(options.label_column) else written.labels
    remarks = f"{written.remarks} {content.name}"
    values = converted(replace(written, labels=labels, remarks=remarks), source)
    for at in np.flatnonzero(has_wrong_sign(values.numbers, source.data))[:1]:
        problem = f"value no. {at + 1:,} is {'negative' if values.numbers[at] else 0}."
        least = "above 0" if source.data.sign == "positive" else "of 0 or more"
        raise source.error(f"{problem} Give {source.data.plural} {least}.")
    return values


def _from_array(stored: NamedArray, source: Source) -> Values:
    if hasattr(stored.array, "tocoo"):
        raise source.error(
            f"it holds a sparse matrix, not {source.data.plural}. Is it the network?"
        )
    array = real_array(stored.array, source)
    is_table = array.ndim == 2 and array.size > 1 and not is_vector(array.shape)
    if is_table and stored.may_be_table:
        written = _from_table(rows_of_array(array, source), source)
    elif source.options.column not in (None, 1, "1", "all"):
        raise source.error("it has one column.", "Remove `column`.")
    elif not is_vector(array.shape) and array.shape != (1,):
        raise source.error(f"give one number per oscillator, not an array of shape {array.shape}.")
    else:
        source.require(array.size, limits.OSCILLATORS, "values", "Use fewer.")
        written = Values(numbers := array.astype(np.float64).ravel())
        for bad in np.flatnonzero(~np.isfinite(numbers))[:1]:
            raise source.error(f"{numbers[bad]} is not a finite number. Correct it.", line=bad + 1)
    count = len(written.numbers)
    if stored.labels is not None and source.options.label_column is None:
        require_labels(stored.labels, count, source)
        written = replace(written, labels=stored.labels)
    return replace(written, heading=stored.name, units=[stored.unit] * count if stored.unit else ())


def _from_table(split: Rows, source: Source) -> Values:
    split = without_margins(split, source)
    if source.options.column == "all" and not any("all" in row for row in split.cells[:5]):
        split, source = as_one_column(split, source), source.assuming(column=None)
    split, cell_units = without_cell_units(split, source)
    sheet = as_sheet(split, source, _is_known_header)
    is_one_row = len(sheet.rows) == 1 and len(sheet.numeric) > 1 and source.options.column is None
    # Among oscillators called a, b, c and so on, one is f.
    named = [c for c in _named_columns(sheet, exactly=True) if len(sheet.name(c)) > 1]
    written = (_from_one_row if is_one_row and not named else _from_column)(sheet, cell_units)
    return replace(written, heading=written.heading or split.name, remarks=" ".join(sheet.preamble))


def _from_column(sheet: Sheet, cell_units: CellUnits) -> Values:
    source, options = sheet.source, sheet.source.options
    column = None if options.column is None else sheet.find(options.column, "column")
    label_column = None
    if options.label_column is not None and not is_none(options.label_column):
        label_column = sheet.find(options.label_column, "label_column")
    if column is None:
        column = _value_column(sheet, label_column)
    units_at = None if cell_units else unit_column(sheet, column)
    if options.label_column is None:
        label_column = _label_column(sheet, (column, units_at))
    if sheet.header or sheet.width > 1:
        source.decisions.append(f"column {sheet.title(column)}")
    # In a lone column an empty row may be a lost value, so the reader should hear of it.
    if sheet.width == 1 and (gaps := sheet.lines[-1] - sheet.lines[0] + 1 - len(set(sheet.lines))):
        source.decisions.append(f"{counted(gaps, 'empty or comment row')} skipped")
    units: Sequence[str] = ()
    if units_at is not None and units_at != label_column:
        units = sheet.texts(units_at)
    elif cell_units:
        units = [cell_units.get((line, column), "") for line in sheet.lines]
    numbers, labels = sheet.numbers(column), None
    if label_column is not None:
        labels = sheet.labels(label_column)
        require_distinct(labels, sheet.lines, source, ", or set `label_column`")
        source.decisions.append(f"labels from column {sheet.title(label_column)}")
    return Values(numbers, labels, sheet.heading(column), units)


def _from_one_row(sheet: Sheet, cell_units: CellUnits) -> Values:
    row, line = sheet.rows[0], sheet.lines[0]
    # The row may start with its own name, as in "frequency (Hz), 50.1, 49.9", or its number.
    is_named = row[0][:1].isalpha() and 0 not in sheet.numeric
    start = 1 if is_named or (sheet.header and not sheet.header[0]) else 0
    columns = range(start, len(row))
    numbers = numbers_in(row[start:], [line] * len(columns), sheet.split, sheet.source)
    units = [cell_units.get((line, column), "") for column in columns]
    labels = None
    if sheet.header:
        expects = sheet.source.unit.dimension
        above = [read_heading(sheet.heading(column), expects=expects).unit for column in columns]
        if not cell_units and all(map(sheet.source.takes, above)):
            units = [unit.symbol for unit in above if unit]
        if not is_none(sheet.source.options.label_column):
            labels = list(map(from_csv_cell, sheet.header[start:]))
            require_distinct(labels, [line - 1] * len(labels), sheet.source)
    sheet.source.decisions.append("one row, labelled by the header" if labels else "one row")
    return Values(
        numbers, labels, row[0] if is_named and not cells.is_number(row[0]) else "", units
    )


def _is_known_header(row: Row) -> bool:
    def is_known(name: str) -> bool:
        # "Bus 1" is a label, but "omega (rad s-1)" is not.
        if name[-1:].isdigit() and not name.endswith("-1"):
            return False
        words = read_heading(name).words.union(cells.words(name))
        return not words.isdisjoint(_KNOWN_WORDS | _LABEL_WORDS)

    return any(map(is_known, row))


def _named_columns(sheet: Sheet, *, exactly: bool) -> list[int]:
    """Columns called "frequency (Hz)" or, less exactly, "measured frequency"."""
    names = sheet.source.names

    def is_of_unit(word: str) -> bool:
        return word not in names and (word in ("in", "per") or bool(unit_of([word])))

    found = []
    for column in range(sheet.width if sheet.header else 0):
        words = [word for word in cells.words(sheet.name(column)) if not is_of_unit(word)]
        # The W of "power (W)" and the m of "height (m)" are no names.
        marks = [
            word for at, word in enumerate(words) if word in names and not (at and word in "wm")
        ]
        if marks and (len(words) == 1 if exactly else len(marks[0]) > 1):
            found.append(column)
    return found


def _value_column(sheet: Sheet, labels: int | None) -> int:
    others = [column for column in range(sheet.width) if column != labels]
    numeric = [column for column in others if column in sheet.numeric]
    unlabelling = [c for c in numeric if not _has_label_name(sheet, c) and not _is_index(sheet, c)]
    named = [c for c in _named_columns(sheet, exactly=False) if c in numeric]
    measured = [c for c in unlabelling if _is_measured_as(sheet.heading(c), sheet.source)]
    if sheet.is_nameless and labels is None and numeric == [0, 1] and _holds_ids(sheet):
        return 1
    for found in (_named_columns(sheet, exactly=True), named, unlabelling, measured, others):
        if len(found) == 1:
            return found[0]
    if not numeric:
        raise sheet.source.error(
            "no column holds numbers.", "Check the file, or set `delimiter`.", line=sheet.lines[0]
        )
    problem = f"it is not clear which column holds the {sheet.source.data.plural}."
    is_bare = not sheet.header and len(numeric) == sheet.width
    choices = [*map(sheet.title, numeric), *["or to all to read them row by row"] * is_bare]
    raise sheet.source.choice(problem, "column", choices)


def _is_measured_as(name: str, source: Source) -> bool:
    heading = read_heading(name, expects=source.unit.dimension)
    if source.data.inverses and not heading.words.isdisjoint(INVERSE_WORDS):
        return True
    return heading.unit is not None and heading.unit.dimension == source.unit.dimension


def _holds_ids(sheet: Sheet) -> bool:
    """Whether an unnamed first column numbers the rows, with or without gaps."""
    ids = cells.integers(sheet.texts(0))
    if ids is None or cells.counts_from(ids) is not None:
        return ids is not None
    ascending = ids[0] >= 0 and ids == sorted(set(ids))
    return ascending and all(row[0].isdigit() for row in sheet.rows)


def _has_label_name(sheet: Sheet, column: int) -> bool:
    words = cells.words(sheet.name(column))
    if words[-1:] in (["number"], ["no"], ["nr"], ["index"], ["i"]):
        words = words[:-1]
    return bool(words) and words[-1] in _LABEL_WORDS


def _is_index(sheet: Sheet, column: int) -> bool:
    """A first column, or one called index, that only counts the rows."""
    may_count = column == 0 or sheet.name(column) == "index"
    if sheet.width == 1 or column not in sheet.numeric or not may_count:
        return False
    ids = cells.integers(sheet.texts(column))
    if sheet.header and " ".join(cells.words(sheet.name(column))) in _INDEX_NAMES:
        return ids is not None
    return ids is not None and cells.counts_from(ids) is not None


def _label_column(sheet: Sheet, taken: Collection[int | None]) -> int | None:
    others = [column for column in range(sheet.width) if column not in taken]
    named = [column for column in others if _has_label_name(sheet, column)]
    textual = [column for column in others if column not in sheet.numeric]
    for column in (*named, *textual):
        if all(sheet.texts(column)) and sheet.is_distinct(column):
            return column
    # A name that is repeated or missing is an error, not a reason to go by order.
    if named:
        return named[0]
    if 0 in textual and 2 * len(set(sheet.texts(0))) > len(sheet.rows):
        return 0
    if counting := [
        column for column in others if _is_index(sheet, column) and sheet.is_distinct(column)
    ]:
        return counting[0]
    has_ids = 0 in others and all(row[0].isdigit() for row in sheet.rows) and sheet.is_distinct(0)
    return 0 if has_ids or (0 in others and _is_index(sheet, 0)) else None
