"""What a spreadsheet's number format shows beside a number: a unit, and a scale."""

import functools
import operator
import re
from typing import NamedTuple

_PIECE = re.compile(
    r'"(?P<text>[^"]*)"|\\(?P<letter>.)|\[(?P<setting>[^\]]*)\]|[_*].|General|.', re.S
)
_CONDITION = re.compile(r"(<=|>=|<>|<|>|=) *(-?\d+\.?\d*(?:[eE][+-]?\d+)?)")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


class Section(NamedTuple):
    """A format has up to four, for numbers that meet different conditions."""

    condition: tuple[str, float] | None
    suffix: str
    """The text after the digits."""
    divisor: float
    """Each comma right after the digits shows the number a thousand times smaller."""


def section_for(number: float, number_format: str) -> Section:
    sections = _sections(number_format)
    if not any(section.condition for section in sections):
        return sections[1] if number < 0 and len(sections) > 1 else sections[0]
    for section in sections:
        if not section.condition or _COMPARISONS[section.condition[0]](
            number, section.condition[1]
        ):
            return section
    return Section(None, "", 1.0)


@functools.lru_cache(maxsize=256)
def _sections(number_format: str) -> list[Section]:
    sections, condition, suffix, commas, before_point = [], None, "", 0, 0
    for piece in _PIECE.finditer(f"{number_format[:255]} ;"):
        if piece[0] == ";":
            sections.append(
                Section(condition, suffix.strip(" ()"), 1000.0 ** min(commas + before_point, 9))
            )
            condition, suffix, commas, before_point = None, "", 0, 0
        elif piece[0] in ("0", "#", "?", "General"):
            # In #,##0,.00 the first comma groups thousands, and the second scales.
            before_point = before_point or commas * (suffix == ".")
            suffix, commas = "", 0
        elif piece[0] == "," and not suffix:
            commas += 1
        elif piece["setting"] is not None:
            if found := _CONDITION.fullmatch(piece["setting"]):
                condition = found[1], float(found[2])
            elif piece["setting"].startswith("$"):
                # Excel keeps a unit that it takes for a currency as [$Hz] or [$Hz-409].
                suffix += piece["setting"][1:].partition("-")[0]
        elif piece[0][0] not in "_*":
            suffix += piece[piece.lastgroup or 0]
    return sections or [Section(None, "", 1.0)]
