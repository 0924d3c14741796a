"""A sheet of an Excel workbook as rows of cells, which the rules for text tables then read."""

import io
import re
from itertools import islice
from typing import Any

from kuratui import limits
from kuratui.inputs.formats.archive import by_name, choose
from kuratui.inputs.formats.format import File, Format, optional_library
from kuratui.inputs.formats.packed import require_unpacked_size
from kuratui.inputs.tables.rows import Row, Rows, rows_of_cells
from kuratui.inputs.units.symbols import parse_unit


def _read(file: File) -> Rows:
    source = file.source
    openpyxl = optional_library("openpyxl", "an Excel workbook", source)
    require_unpacked_size(sum(member.file_size for member in file.zip.infolist()), source)
    # The first has what Excel last computed, and the second shows where that is missing.
    computed, typed = (
        openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=data_only)
        for data_only in (True, False)
    )
    for sheet in (*computed.worksheets, *typed.worksheets):
        # Some programs state a wrong size, which would cut the table short.
        sheet.reset_dimensions()
    filled = [sheet for sheet in typed.worksheets if any(map(_has_value, sheet.values))]
    if not filled:
        raise source.error("there is no data in it.")
    names = [sheet.title for sheet in filled]
    shown = [sheet.title for sheet in filled if sheet.sheet_state == "visible"]
    numeric = [name for name in shown if any(map(_has_number, islice(computed[name].values, 100)))]
    name = choose(names, (*by_name(shown, source), shown, numeric), "sheet", source)
    rows: list[Row] = []
    count = 0
    both = zip(computed[name].iter_rows(), typed[name].iter_rows(), strict=True)
    for line, (row, as_typed) in enumerate(both, 1):
        source.require(count := count + len(row), limits.LINKS, "cells", "Use fewer.")
        if any(map(_is_uncomputed, row, as_typed)):
            raise source.error(
                "a formula has no saved result. Open the workbook in a spreadsheet and save it.",
                line=line,
            )
        rows.append(tuple(map(_text, row)))
    return rows_of_cells(rows, name, source)


def _is_uncomputed(cell: Any, as_typed: Any) -> bool:
    return as_typed.data_type == "f" and cell.value is None and cell.data_type == "n"


def _has_value(row: tuple[Any, ...]) -> bool:
    return any(value is not None for value in row)


def _has_number(row: tuple[Any, ...]) -> bool:
    return any(isinstance(value, int | float) for value in row)


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return " ".join(str(cell.value).split())
    # A number format such as 0.0 "MHz" is how a cell shows its unit.
    shown = re.search(r'"([^"]+)"$', cell.number_format or "")
    return (
        f"{cell.value!r} {shown[1].strip()}" if shown and parse_unit(shown[1]) else repr(cell.value)
    )


WORKBOOK = Format("Excel .xlsx", lambda file: "xl/workbook.xml" in file.members, _read)
OTHER_OFFICE_DOCUMENT = Format(
    "An office document other than .xlsx",
    lambda file: {"content.xml", "[Content_Types].xml"}.intersection(file.members),
    advice="Save it as .xlsx or CSV.",
)
