"""A number for each node: one column, one row, or a column of a table."""

from collections.abc import Sequence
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
from kuratui.inputs.tables import value_columns
from kuratui.inputs.tables.margins import without_margins
from kuratui.inputs.tables.rows import Rows, rows_of_array
from kuratui.inputs.tables.sheet import Sheet, as_sheet, numbers_in
from kuratui.inputs.tables.unit_cells import CellUnits, unit_column, without_cell_units
from kuratui.inputs.tables.wrapped import as_one_column
from kuratui.inputs.units.headings import read_heading
from kuratui.safe_text import from_csv_cell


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
    sheet = as_sheet(split, source, value_columns.is_known_header)
    is_one_row = len(sheet.rows) == 1 and len(sheet.numeric) > 1 and source.options.column is None
    # Among oscillators called a, b, c and so on, one is f.
    named = [c for c in value_columns.named_columns(sheet, exactly=True) if len(sheet.name(c)) > 1]
    written = (_from_one_row if is_one_row and not named else _from_column)(sheet, cell_units)
    return replace(written, heading=written.heading or split.name, remarks=" ".join(sheet.preamble))


def _from_column(sheet: Sheet, cell_units: CellUnits) -> Values:
    source, options = sheet.source, sheet.source.options
    column = None if options.column is None else sheet.find(options.column, "column")
    label_column = None
    if options.label_column is not None and not is_none(options.label_column):
        label_column = sheet.find(options.label_column, "label_column")
    if column is None:
        column = value_columns.value_column(sheet, label_column)
    units_at = None if cell_units else unit_column(sheet, column)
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
