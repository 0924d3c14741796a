"""Keep users' text from acting as terminal commands or spreadsheet formulas."""

import re

# Controls but the newline, the marks that reorder or break a line, and lone surrogates.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# Apostrophes already in front count too, so that taking one off is always the inverse.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
_ESCAPE = re.compile(r"\\(?:x[0-9a-f]{2}|u[0-9a-f]{4})")
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)


def printable(text: str) -> str:
    """Spell out control characters as escapes such as \\x1b. Newlines stay."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def csv_cell(text: str) -> str:
    """Text that a spreadsheet or a terminal would run gets an apostrophe in front.

    Its controls, but for tabs and newlines, become escapes such as \\x1b. Quoting is left to `csv`.
    """
    cell = f"'{text}" if _is_formula(text) else text
    if _has_escapes(cell) or _UNPRINTABLE.search(text.replace("\t", "")):
        return "'" + _UNPRINTABLE.sub(_escape, text.replace("\\", r"\x5c"))
    return cell


def from_csv_cell(cell: str) -> str:
    """The inverse of `csv_cell`."""
    if _has_escapes(cell):
        return _ESCAPE.sub(lambda found: chr(int(found[0][2:], 16)), cell[1:])
    return from_format_1_cell(cell)


def from_format_1_cell(cell: str) -> str:
    """The tables of format 1 have the apostrophe, but no escapes."""
    return cell[1:] if cell.startswith("'") and _is_formula(cell[1:]) else cell


def _has_escapes(cell: str) -> bool:
    return cell.startswith("'") and bool(_ESCAPE.search(cell))


def _escape(control: re.Match[str]) -> str:
    code = ord(control[0])
    return f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}"


def _is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)
