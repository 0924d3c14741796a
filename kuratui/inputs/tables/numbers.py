"""Columns of cells as numbers, whatever their decimal mark."""

import re
from collections.abc import Sequence

import numpy as np

from kuratui.arrays import Floats
from kuratui.inputs.cells import SPACING, SPELLINGS, is_missing, is_number
from kuratui.inputs.source import Source, quoted

_TO_PYTHON = {
    decimal: str.maketrans(f"{decimal}−–dD", ".--ee", grouping + SPACING)
    for decimal, grouping in (".,", ",.")
}
_EITHER_WAY = re.compile(r"[+\-−–]?[1-9]\d{0,2}[.,]\d{3}")


def to_numbers(
    cells: Sequence[str], lines: Sequence[int], source: Source, *, comma_is_usual: bool = False
) -> Floats:
    """Finite numbers, or an error that names the row. Where the data may have gaps, those are NaN.

    `comma_is_usual` says that the rest of the file points to decimal commas.
    """
    joined = "".join(cells)
    decimal = source.options.decimal or _decimal_mark(cells, joined, lines, source, comma_is_usual)
    numbers = _plain_numbers(cells, joined, decimal)
    if numbers is None:
        spelling, to_python = SPELLINGS[decimal], _TO_PYTHON[decimal]
        numbers = np.array(
            [float(c.translate(to_python)) if spelling.fullmatch(c) else np.nan for c in cells]
        )
    for bad in np.flatnonzero(~np.isfinite(numbers)).tolist():
        if not (source.data.gaps and is_missing(cells[bad])):
            raise source.error(*_why_not_a_number(cells[bad], decimal), line=lines[bad])
        numbers[bad] = np.nan
    if decimal == "," and "," in joined:
        source.decisions.append("decimal commas")
    return numbers


def _plain_numbers(cells: Sequence[str], joined: str, decimal: str) -> Floats | None:
    # Python would read 1_2 as 12.
    if "_" in joined or (decimal == "," and "." in joined):
        return None
    plain = cells if decimal == "." else [cell.replace(",", ".") for cell in cells]
    try:
        return np.fromiter(map(float, plain), np.float64, len(plain))
    except ValueError:
        return None


def _decimal_mark(
    cells: Sequence[str], joined: str, lines: Sequence[int], source: Source, comma_is_usual: bool
) -> str:
    if "," not in joined and not (comma_is_usual and "." in joined):
        return "."
    unsure = None
    for index, cell in enumerate(cells):
        if _EITHER_WAY.fullmatch(cell):
            unsure = index if unsure is None else unsure
        elif "," in cell or "." in cell:
            fitting = [mark for mark, spelling in SPELLINGS.items() if spelling.fullmatch(cell)]
            if fitting == ["."] and any("," in c and _EITHER_WAY.fullmatch(c) for c in cells):
                # A stray 1,234 among 1.5 and 2.5 is more often a slip than a thousand.
                break
            if fitting:
                return fitting[0]
    unsure = next(
        (i for i, cell in enumerate(cells) if "," in cell and _EITHER_WAY.fullmatch(cell)), unsure
    )
    if unsure is None:
        return "."
    if comma_is_usual and "." not in joined:
        return ","
    if any("," in cell and "." in cell for cell in cells):
        return "."
    raise source.error(
        f"in {quoted(cells[unsure])} the mark may set off decimals or thousands.",
        "Give the decimal mark with `decimal`.",
        line=lines[unsure],
    )


def _why_not_a_number(cell: str, decimal: str) -> tuple[str, str]:
    if not cell:
        return "a value is missing.", "Fill it in or remove the row."
    if is_number(cell) and not SPELLINGS[decimal].fullmatch(cell):
        problem = f"{quoted(cell)} does not fit the decimal mark {decimal!r}."
        return problem, "Use one mark throughout, or set `decimal`."
    return f"{quoted(cell)} is not a finite number.", "Correct it or remove the row."
