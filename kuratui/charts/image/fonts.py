"""Fonts for letters that matplotlib's own lack, such as Chinese ones."""

import contextlib
import functools
from collections.abc import Iterator

from matplotlib import font_manager

FAMILIES = ["STIXGeneral", "DejaVu Sans"]


def in_main_font(text: str) -> bool:
    """Mathematics is set in the main font alone, with nothing to fall back on."""
    return not _lacking(FAMILIES[0], set(text))


def families_for(text: str) -> tuple[list[str], set[str]]:
    """Ours and the installed families that add to them, and the letters that none of them has."""
    families, missing = [], set(text)
    for family in _candidates():
        still_missing = _lacking(family, missing)
        if family in FAMILIES or still_missing != missing:
            families.append(family)
        if not (missing := still_missing) and len(families) >= len(FAMILIES):
            break
    return families, missing


def _candidates() -> Iterator[str]:
    yield from FAMILIES
    manager = font_manager.fontManager
    # matplotlib lists the fonts once and for all, and would miss one installed on our advice.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError, ValueError, NotImplementedError):
            manager.addfont(path)
    regular = {f.name for f in manager.ttflist if (f.style, f.weight) == ("normal", 400)}
    # Last Resort has a box for every letter.
    yield from sorted(n for n in regular - set(FAMILIES) if not n.startswith("Last Resort"))


def _lacking(family: str, letters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(_file_of(family))
    except (OSError, RuntimeError, ValueError):
        return letters
    return {each for each in letters if each != "\n" and not font.get_char_index(ord(each))}


@functools.cache
def _file_of(family: str) -> str:
    regular = font_manager.FontProperties(family=[family], style="normal", weight="normal")
    return font_manager.findfont(regular, fallback_to_default=False)
