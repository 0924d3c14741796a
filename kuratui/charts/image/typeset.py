"""Plain labels as matplotlib text, with their symbols set as mathematics."""

import re
import textwrap

from rich.cells import cell_len

from kuratui.charts.image.fonts import in_main_font
from kuratui.safe_text import printable

_ACCENTS = {"\u0304": "bar", "\u0303": "tilde", "\u0307": "dot", "\u0302": "hat"}
# A letter that stands alone, such as the K of K/K_c, and not the end of a word or a file name.
_SYMBOL = re.compile(
    r"(?<![\w.'’\u0300-\u036f])(?<!\w-)(?P<letter>[A-Za-zΑ-Ωα-ω])"
    r"(?P<accent>[\u0302-\u0304\u0307]?)(?:_(?P<index>[A-Za-z0-9]{1,5}))?"
    r"(?![\w'’\u0300-\u036f]|\.\w)"
)
_ENGLISH_WORDS = {"a", "A", "I"}
_UNIT_LETTERS = {"s", "h", "m"}
_BEFORE_UNIT = re.compile(r"(\d | \()(\w+/)?$")


def typeset(text: str, line_length: int) -> str:
    """Text with `$` or `\\` in it is somebody's own, and is printed letter for letter."""
    shown = printable(" ".join(text.split()))
    # Chinese letters are twice as wide.
    line_length = line_length * len(shown) // max(len(shown), cell_len(shown), 1)
    wrapped = "\n".join(textwrap.wrap(shown, max(line_length, 8)))
    if "$" in text or "\\" in text or not in_main_font(wrapped):
        return wrapped.replace("$", r"\$")
    return _SYMBOL.sub(_as_mathematics, wrapped)


def _as_mathematics(symbol: re.Match[str]) -> str:
    before, after = symbol.string[: symbol.start()], symbol.string[symbol.end() :]
    # A panel's letter, as in (b), or a unit, as in (s), (m/s) and 5 m/s.
    bracketed = f" {before}".endswith((" (", "\n(")) and after.startswith(")")
    is_unit = symbol[0] in _UNIT_LETTERS and _BEFORE_UNIT.search(before)
    if symbol[0] in _ENGLISH_WORDS or is_unit or (bracketed and len(symbol[0]) == 1):
        return symbol[0]
    letter, accent, index = symbol["letter"], symbol["accent"], symbol["index"]
    if accent:
        letter = rf"\{_ACCENTS[accent]}{{{letter}}}"
    if index:
        # Indices are variables, as in K_ij; longer subscripts are words, as in p_opt.
        letter += rf"_{{{index}}}" if len(index) <= 2 else rf"_{{\mathrm{{{index}}}}}"
    return f"${letter}$"
