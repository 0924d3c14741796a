"""A sheet of an Excel workbook as rows of cells, which the rules for text tables then read."""

import io
from collections.abc import Iterator
from itertools import islice
from typing import Any

from kuratui import limits
from kuratui.inputs.formats.archive import by_name, choose
from kuratui.inputs.formats.format import File, Format, optional_library
from kuratui.inputs.formats.number_format import section_for
from kuratui.inputs.formats.packed import require_unpacked_size
from kuratui.inputs.source import Source
from kuratui.inputs.tables.rows import Row, Rows, rows_of_cells
from kuratui.inputs.units.symbols import parse_unit

_MOST_ROWS = 2**20
# A sheet may span this many cells, and this many more for each that holds something.
_FREE_CELLS, _SPARSEST = 2_000_000, 50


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
    filled = [s for s in typed.worksheets if any(_has_value(row) for _, row in _rows(s, source))]
    if not filled:
        raise source.error("there is no data in it.")
    names = [sheet.title for sheet in filled]
    shown = [sheet.title for sheet in filled if sheet.sheet_state == "visible"]
    numeric = [name for name in shown if any(map(_has_number, islice(computed[name].values, 100)))]
    name = choose(names, (*by_name(shown, source), shown, numeric), "sheet", source)
    rows: dict[int, Row] = {}
    both = zip(_rows(computed[name], source), _rows(typed[name], source), strict=True)
    for (line, row), (_, as_typed) in both:
        if any(map(_is_uncomputed, row, as_typed)):
            fix = "Open the workbook in a spreadsheet and save it."
            raise source.error("a formula has no saved result.", fix, line=line)
        texts = [_text(cell, source) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            rows[line] = tuple(texts)
    if not rows:
        raise source.error("there is no data in it.")
    widest = max(rows, key=lambda line: len(rows[line]))
    _require_filled(len(rows) * len(rows[widest]), sum(map(len, rows.values())), widest, source)
    return rows_of_cells(list(rows.values()), list(rows), name, source)


def _rows(sheet: Any, source: Source) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """Those that have any cell. The library fills in all the cells before one that is far out."""
    spanned = filled = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        if line > _MOST_ROWS:
            raise source.error("it has more rows than a sheet can. Save it again.")
        if row:
            spanned += len(row)
            filled += sum(cell.value is not None for cell in row)
            source.require(spanned, limits.LINKS, "cells", "Use fewer.")
            _require_filled(spanned, filled, line, source)
            yield line, row


def _require_filled(spanned: int, filled: int, line: int, source: Source) -> None:
    if spanned > _FREE_CELLS + _SPARSEST * filled:
        problem = "a cell lies far to the right of the table."
        raise source.error(problem, "Delete the columns beyond the table.", line=line)


def _is_uncomputed(cell: Any, as_typed: Any) -> bool:
    return as_typed.data_type == "f" and cell.value is None and cell.data_type == "n"


def _has_value(row: tuple[Any, ...]) -> bool:
    return any(cell.value is not None for cell in row)


def _has_number(row: tuple[Any, ...]) -> bool:
    return any(isinstance(value, int | float) for value in row)


def _text(cell: Any, source: Source) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return " ".join(str(cell.value).split())
    # A number format such as 0.0 "MHz" is how a cell shows its unit.
    _, suffix, divisor = section_for(cell.value, cell.number_format or "")
    if suffix and parse_unit(suffix):
        return f"{cell.value if divisor == 1 else cell.value / divisor!r} {suffix}"
    if divisor != 1 and not suffix:
        source.warn(
            f"its cells show numbers {divisor:,.0f} times smaller than they hold, and were read "
            "as they hold them.",
            "If a heading gives the unit of what is shown, set `unit` to that of what is held.",
        )
    return repr(cell.value)


WORKBOOK = Format("Excel .xlsx", lambda file: "xl/workbook.xml" in file.members, _read)
OTHER_OFFICE_DOCUMENT = Format(
    "An office document other than .xlsx",
    lambda file: {"content.xml", "[Content_Types].xml"}.intersection(file.members),
    advice="Save it as .xlsx or CSV.",
)
