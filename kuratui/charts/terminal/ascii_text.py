"""Readable ASCII for terminals that have nothing else."""

import re
import unicodedata

_ACCENTS = {"\u0304": "_bar", "\u0305": "_bar", "\u0303": "~", "\u0307": "_dot", "\u0302": "^"}
_ALIKE = {
    "-": "−–—‐‑─━┄┅┈┉╌╍╴╶",
    "|": "│┃┆┇┊┋╎╏║╵╷▏▕",
    "=": "═",
    "+/-": "±",
    "->": "→⟶",
    "<-": "←",
    "<->": "↔",
    "=>": "⇒",
    "^": "↑▲△▴",
    "v": "↓▼▽▾",
    ">": "▶▸►›❯⟩»",
    "<": "◀◂◄‹⟨«",
    "inf": "∞",
    "~": "≈∼≃∝",
    "x": "×✕✗✘",
    ".": "·⋅",
    ">=": "≥≳",
    "<=": "≤≲",
    "!=": "≠",
    "...": "…⋯",
    "sqrt": "√",
    "sum": "∑",
    "integral": "∫",
    " deg": "°",
    "*": "•●◆■★",
    "o": "○◇□",
    "ok": "✓✔",
    "!": "⚠",
    "'": "‘’′",
    '"': "“”″",
    "/": "⁄",
    "Enter": "⏎↵",
    "lambda": "λ",
}
_SYMBOLS = {symbol: plain for plain, symbols in _ALIKE.items() for symbol in symbols}
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴-⁹⁺⁻]+")
_SUBSCRIPTS = re.compile("[₀-₉]+")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)$")


def to_ascii(text: str) -> str:
    """`σ` becomes `sigma`, `r̄` `r_bar` and `±` `+/-`; what has no likeness becomes `?`."""
    if text.isascii():
        return text
    text = _SUBSCRIPTS.sub(r"_\g<0>", _SUPERSCRIPTS.sub(r"^\g<0>", text))
    return "".join(map(_spell, text))


def _spell(character: str) -> str:
    if character.isascii():
        return character
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if unicodedata.combining(character):
        return _ACCENTS.get(character, "")
    name = unicodedata.name(character, "")
    if greek := _GREEK.match(name):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    for family, plain in (("BOX DRAWINGS", "+"), ("BLOCK", "#"), ("SHADE", ":"), ("BRAILLE", ".")):
        if family in name:
            return plain
    parts = unicodedata.normalize("NFKD", character)
    if parts == character:
        return "?"
    # The accent of a ready-made letter, as in ñ, is spelling and not mathematics.
    return "".join(_spell(part) for part in parts if not unicodedata.combining(part))
