"""A number for each node: one column, one row, or a column of a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kuratui import limits
from kuratui.inputs.formats import matpower
from kuratui.inputs.formats.archive import Stored, Wanted, is_vector
from kuratui.inputs.formats.binary import as_rows, real_array
from kuratui.inputs.formats.catalogue import MATRIX_MARKET, network_format
from kuratui.inputs.formats.content import Content
from kuratui.inputs.labels import require_distinct
from kuratui.inputs.options import ValuesFile
from kuratui.inputs.source import Source, counted
from kuratui.inputs.tables import cells, value_columns
from kuratui.inputs.tables.margins import without_margins
from kuratui.inputs.tables.notation import table_of
from kuratui.inputs.tables.rows import Rows, split_rows
from kuratui.inputs.tables.sheet import Sheet, as_sheet, is_none, numbers_in
from kuratui.inputs.tables.value_columns import is_known_header, named_columns
from kuratui.inputs.tables.wrapped import as_one_column, unwrapped_values
from kuratui.inputs.units.headings import INVERSE_WORDS, read_heading
from kuratui.inputs.units.quantities import Quantity, Values, Written, converted
from kuratui.inputs.units.unit_cells import CellUnits, unit_column, without_cell_units
from kuratui.safe_text import from_csv_cell


def wanted_values(quantity: Quantity) -> Wanted:
    return Wanted(False, quantity.names, INVERSE_WORDS if quantity.inverses else frozenset())


def read_values(
    content: Content, options: ValuesFile, quantity: Quantity, source: Source
) -> Values:
    body = content.body
    if isinstance(body, str):
        body = matpower.parse_case(body, source) or _as_table(body, options, quantity, source)
    if isinstance(body, matpower.Case):
        if source.key not in matpower.GIVES or options.column is not None:
            raise source.error(
                "a MATPOWER case gives frequencies and a network, with no choice of column. "
                f"Save the {quantity.plural} as a table of their own."
            )
        written = Written(*matpower.injections(body, source), heading="(MW)")
    elif isinstance(body, Stored):
        written = _from_stored(body, options, quantity, source)
    else:
        written = _from_table(body, options, quantity, source)
    if is_none(options.label_column):
        written = replace(written, labels=None)
    _require_count(len(written.numbers), source)
    written = replace(written, remarks=f"{written.remarks} {content.name}")
    return converted(written, options.unit, quantity, source)


def _as_table(text: str, options: ValuesFile, quantity: Quantity, source: Source) -> Rows:
    if MATRIX_MARKET.match(text) and "array" in text.lstrip().partition("\n")[0].lower():
        split = split_rows(text, options.model_copy(update={"delimiter": " "}), source)
        if sorted(split.cells[0]) == sorted(["1", str(len(split.cells) - 1)]):
            return Rows(split.cells[1:], split.lines[1:], " ", has_no_header=True)
    if kind := network_format(text):
        raise source.error(
            f"it is a network in {kind} format. Give the {quantity.plural} as a column of numbers."
        )
    return table_of(text, options, source, unwrapped_values)


def _require_count(count: int, source: Source) -> None:
    source.require(count, limits.OSCILLATORS, "values", "Use fewer.")


def _from_stored(
    stored: Stored, options: ValuesFile, quantity: Quantity, source: Source
) -> Written:
    if hasattr(stored.array, "tocoo"):
        raise source.error(f"it holds a sparse matrix, not {quantity.plural}. Is it the network?")
    array = real_array(stored.array, source)
    is_table = array.ndim == 2 and array.size > 1 and not is_vector(array.shape)
    if is_table and stored.may_be_table:
        written = _from_table(as_rows(array), options, quantity, source)
    elif options.column not in (None, 1, "1", "all"):
        raise source.error("it has one column.", "Remove `column`.")
    else:
        written = Written(_vector(array, source))
    count = len(written.numbers)
    written = replace(
        written, heading=stored.name, units=[stored.unit] * count if stored.unit else ()
    )
    if stored.labels is None or options.label_column is not None:
        return written
    if len(stored.labels) != count:
        raise source.error(
            f"it has {len(stored.labels):,} labels for {count:,} values.",
            "Correct them, or set `label_column: none`.",
        )
    require_distinct(stored.labels, range(1, count + 1), source)
    return replace(written, labels=stored.labels)


def _vector(array: np.ndarray[Any, Any], source: Source) -> np.ndarray[Any, Any]:
    if not is_vector(array.shape) and array.shape != (1,):
        raise source.error(f"give one number per oscillator, not an array of shape {array.shape}.")
    _require_count(array.size, source)
    numbers = array.astype(np.float64).ravel()
    if not np.isfinite(numbers).all():
        bad = int(np.argmin(np.isfinite(numbers)))
        raise source.error(f"{numbers[bad]} is not a finite number. Correct it.", line=bad + 1)
    return numbers


def _from_table(split: Rows, options: ValuesFile, quantity: Quantity, source: Source) -> Written:
    split = without_margins(split, options, source)
    if options.column == "all" and not any("all" in row for row in split.cells[:5]):
        split, options = as_one_column(split, source), options.model_copy(update={"column": None})
    split, cell_units = without_cell_units(split, quantity)
    sheet = as_sheet(split, options, source, is_known_header)
    is_one_row = len(sheet.rows) == 1 and len(sheet.numeric) > 1 and options.column is None
    # Among oscillators called a, b, c and so on, one is f.
    named = [c for c in named_columns(sheet, quantity, exactly=True) if len(sheet.name(c)) > 1]
    if is_one_row and not named:
        written = _from_one_row(sheet, cell_units, options, quantity)
    else:
        written = _from_column(sheet, cell_units, options, quantity)
    return replace(written, heading=written.heading or split.name, remarks=" ".join(sheet.preamble))


def _from_column(
    sheet: Sheet, cell_units: CellUnits, options: ValuesFile, quantity: Quantity
) -> Written:
    source = sheet.source
    column = None if options.column is None else sheet.find(options.column, "column")
    label_column = None
    if options.label_column is not None and not is_none(options.label_column):
        label_column = sheet.find(options.label_column, "label_column")
    if column is None:
        column = value_columns.value_column(sheet, label_column, quantity)
    units_at = None if cell_units else unit_column(sheet, column, quantity)
    if options.label_column is None:
        label_column = value_columns.label_column(sheet, (column, units_at))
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
    return Written(numbers, labels, sheet.heading(column), units)


def _from_one_row(
    sheet: Sheet, cell_units: CellUnits, options: ValuesFile, quantity: Quantity
) -> Written:
    row, line = sheet.rows[0], sheet.lines[0]
    # The row may start with its own name, as in "frequency (Hz), 50.1, 49.9", or its number.
    is_named = row[0][:1].isalpha() and 0 not in sheet.numeric
    start = 1 if is_named or (sheet.header and not sheet.header[0]) else 0
    columns = range(start, len(row))
    numbers = numbers_in(row[start:], [line] * len(columns), sheet.split, options, sheet.source)
    units = [cell_units.get((line, column), "") for column in columns]
    labels = None
    if sheet.header:
        expects = quantity.own.dimension
        above = [read_heading(sheet.heading(column), expects=expects).unit for column in columns]
        if not cell_units and all(map(quantity.takes, above)):
            units = [unit.symbol for unit in above if unit]
        if not is_none(options.label_column):
            labels = list(map(from_csv_cell, sheet.header[start:]))
            require_distinct(labels, [line - 1] * len(labels), sheet.source)
    sheet.source.decisions.append("one row, labelled by the header" if labels else "one row")
    return Written(
        numbers, labels, row[0] if is_named and not cells.is_number(row[0]) else "", units
    )
