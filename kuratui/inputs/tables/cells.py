"""What the text of a cell means: a number in some spelling, an id, or a column's name."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from kuratui.arrays import Floats
from kuratui.inputs.source import Source, quoted

T = TypeVar("T")

_EXPONENT = r"(?:[eEdD][+\-−]?\d+)?"
_SPACING = "' \u00a0\u202f\u2009’"


def _spelling(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping}{_SPACING}]\d{{3}})+|\d+)"
    return re.compile(rf"[+\-−–]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_TO_PYTHON = {
    decimal: str.maketrans(f"{decimal}−–dD", ".--ee", grouping + _SPACING)
    for decimal, grouping in (".,", ",.")
}
_EITHER_WAY = re.compile(r"[+\-−–]?[1-9]\d{0,2}[.,]\d{3}")
_INTEGER = re.compile(r"([+-]?\d{1,18})(?:[.,]0*)?")
_WITH_EXPONENT = re.compile(r"\d(?:\.\d+)?[eE]\+[01]\d", re.ASCII)
SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])")
_NOT_FINITE = {"nan", "na", "n/a", "null", "none", "inf", "infinity", "?", ""}


def typical(items: Sequence[T]) -> Sequence[T]:
    """Some items from the second half, which is clear of titles and headers."""
    return items[len(items) // 2 :][:100]


def is_number(cell: str) -> bool:
    return any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())


def has_decimal_comma(cell: str) -> bool:
    return "," in cell and bool(_SPELLINGS[","].fullmatch(cell))


def stands_for_number(cell: str) -> bool:
    """A number, or one of the ways to write that a number is missing."""
    missing = cell.lower().lstrip("+-") in _NOT_FINITE or SPREADSHEET_ERROR.fullmatch(cell)
    return bool(cell) and (bool(missing) or is_number(cell))


def integers(cells: Sequence[str]) -> list[int] | None:
    """The cells as whole numbers, if all of them are: 7, 007, 7.0, or 1e+05 as R writes it."""
    found = []
    for cell in cells:
        if plain := _INTEGER.fullmatch(cell):
            found.append(int(plain[1]))
        elif _WITH_EXPONENT.fullmatch(cell) and float(cell).is_integer():
            found.append(int(float(cell)))
        else:
            return None
    return found


def counts_from(ids: Sequence[int]) -> int | None:
    """0 or 1 if the ids are the numbers from there on without a gap, in any order."""
    first = min(ids)
    return first if first in (0, 1) and len(set(ids)) == len(ids) == max(ids) - first + 1 else None


def are_shuffled_ids(labels: Sequence[str] | None) -> bool:
    ids = integers(labels) if labels else None
    return bool(ids and counts_from(ids) is not None and ids != sorted(ids))


def is_zero(cell: str) -> bool:
    """Or blank, as a diagonal may be."""
    return not re.split("[ed]", cell.lower())[0].strip("+-0.,") and not cell[:1].isalpha()


def words(name: str) -> list[str]:
    """FromNodeId, from_node_id and "From node ID" have the same words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFC", name))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def to_numbers(
    cells: Sequence[str],
    lines: Sequence[int],
    source: Source,
    *,
    decimal: str | None = None,
    comma_is_usual: bool = False,
) -> Floats:
    """Finite numbers, or an error that names the row.

    `comma_is_usual` says that the rest of the file points to decimal commas.
    """
    joined = "".join(cells)
    if decimal is None:
        decimal = _decimal_mark(cells, joined, lines, source, comma_is_usual)
    numbers = _plain_numbers(cells, joined, decimal)
    if numbers is None:
        spelling, to_python = _SPELLINGS[decimal], _TO_PYTHON[decimal]
        numbers = np.array(
            [float(c.translate(to_python)) if spelling.fullmatch(c) else np.nan for c in cells]
        )
    if not np.isfinite(numbers).all():
        bad = int(np.argmin(np.isfinite(numbers)))
        raise source.error(*_why_not_a_number(cells[bad], decimal), line=lines[bad])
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
            fitting = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(cell)]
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
    if is_number(cell) and not _SPELLINGS[decimal].fullmatch(cell):
        problem = f"{quoted(cell)} does not fit the decimal mark {decimal!r}."
        return problem, "Use one mark throughout, or set `decimal`."
    return f"{quoted(cell)} is not a finite number.", "Correct it or remove the row."
