"""What the text of a cell means: a number in some spelling, an id, or a column's name."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TypeVar

T = TypeVar("T")

_EXPONENT = r"(?:[eEdD][+\-−]?\d+)?"
SPACING = "' \u00a0\u202f\u2009’"


def _spelling(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping}{SPACING}]\d{{3}})+|\d+)"
    return re.compile(rf"[+\-−–]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}")


SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_INTEGER = re.compile(r"([+-]?\d{1,18})(?:[.,]0*)?")
_WITH_EXPONENT = re.compile(r"\d(?:\.\d+)?[eE]\+[01]\d", re.ASCII)
SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])")
_NOT_FINITE = {"nan", "na", "n/a", "null", "none", "inf", "infinity", "?", ""}


def typical(items: Sequence[T]) -> Sequence[T]:
    """Some items from the second half, which is clear of titles and headers."""
    return items[len(items) // 2 :][:100]


def is_number(cell: str) -> bool:
    return any(spelling.fullmatch(cell) for spelling in SPELLINGS.values())


def has_decimal_comma(cell: str) -> bool:
    return "," in cell and bool(SPELLINGS[","].fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Blank, a dash, or one of the ways to write that there is no number."""
    return cell.lower().lstrip("+-") in _NOT_FINITE or bool(SPREADSHEET_ERROR.fullmatch(cell))


def stands_for_number(cell: str) -> bool:
    return bool(cell) and (is_missing(cell) or is_number(cell))


def integers(cells: Sequence[str]) -> list[int] | None:
    """The cells as whole numbers, if all of them are: 7, 007, 7.0, or 1e+05 as R writes it."""
    found = []
    for cell in cells:
        # Nearly all ids are bare digits, and the pattern takes longer to say so.
        if cell.isdecimal() and len(cell) <= 18:
            found.append(int(cell))
        elif plain := _INTEGER.fullmatch(cell):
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


def has_zero_diagonal(rows: Sequence[Sequence[str]]) -> bool:
    return all(is_zero(row[at]) for at, row in enumerate(rows) if at < len(row))


def is_zero(cell: str) -> bool:
    """Or blank, as a diagonal may be."""
    return not re.split("[ed]", cell.lower())[0].strip("+-0.,") and not cell[:1].isalpha()


def words(name: str) -> list[str]:
    """FromNodeId, from_node_id and "From node ID" have the same words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFC", name))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())
