"""What a terminal can show, and the colours and glyphs that follow from it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from rich.color import Color
from rich.console import Console
from rich.style import Style

from kuratui.charts.terminal.ascii_text import to_ascii
from kuratui.safe_text import printable

# Blue and orange come first: that pair survives every kind of colour blindness.
PAPER_COLORS = (
    *("#0072b2", "#d55e00", "#008a63", "#b8508f", "#a67c00"),
    *("#6f4fc4", "#0e8fa3", "#c1272d", "#6b7d1c"),
)
_NIGHT_COLORS = (
    *("#56b4e9", "#ffa333", "#3ecf9a", "#ee8ac4", "#f0e442"),
    *("#a78bfa", "#7fe7e7", "#ff6b6b", "#a9c75a"),
)
_NIGHT_ANSI = (14, 11, 10, 13, 9, 12, 6, 3, 2)
_PAPER_ANSI = (4, 1, 2, 5, 6, 12, 9, 13, 3)
_VIRIDIS = (
    *((68, 1, 84), (71, 45, 123), (59, 82, 139), (44, 114, 142), (33, 145, 140)),
    *((40, 174, 128), (94, 201, 98), (173, 220, 48), (253, 231, 37)),
)
# Once round, from −π to π. None is near black or white, so that no phase passes for a gap.
PHASE_COLORS = ((250, 224, 90), (60, 180, 140), (50, 96, 200), (214, 84, 150), (250, 224, 90))

# An ink is a small integer, so that a canvas is two arrays and not a grid of objects.
PLAIN, FRAME, NEUTRAL, BLACK, WHITE, _FIRST_SLOT = range(6)
SLOTS = len(PAPER_COLORS)
FIRST_HEAT = _FIRST_SLOT + SLOTS
HEAT_LEVELS = 64
FIRST_PHASE = FIRST_HEAT + HEAT_LEVELS


@dataclass(frozen=True)
class Look:
    """What a terminal can show, and whether its background is dark."""

    ascii: bool = False
    colors: Literal["none", "16", "full"] = "full"
    dark: bool = True

    @classmethod
    def of(cls, console: Console, *, ascii: bool = False, dark: bool = True) -> Self:
        """The best that `console` can show. 256 colours count as full."""
        ascii = ascii or not console.encoding.startswith("utf")
        if console.no_color or console.color_system is None:
            return cls(ascii, "none", dark)
        return cls(ascii, "full" if console.color_system in ("256", "truecolor") else "16", dark)

    @property
    def tells_by_color(self) -> bool:
        return self.colors == "full" and not self.ascii

    def pick(self, unicode: str, ascii: str) -> str:
        return ascii if self.ascii else unicode

    def words(self, text: str) -> str:
        """Anybody's text as one line that is safe to print."""
        line = printable(" ".join(text.split()))
        return to_ascii(line) if self.ascii else line


def slot_ink(slot: int | None) -> int:
    """The ink of a series in this slot."""
    return NEUTRAL if slot is None else _FIRST_SLOT + slot % SLOTS


@lru_cache(maxsize=8192)
def ink_style(look: Look, ink: int, ground: int = PLAIN) -> Style:
    """An ink, on another as its ground, as a Rich style."""
    if ink == FRAME and look.colors != "full":
        return Style(dim=True)
    return Style(color=_color(look, ink), bgcolor=_color(look, ground))


def _color(look: Look, ink: int) -> Color | None:
    if ink == PLAIN or look.colors == "none":
        return None
    if ink >= FIRST_HEAT:
        colors = PHASE_COLORS if ink >= FIRST_PHASE else _VIRIDIS
        place = (ink - FIRST_HEAT) % HEAT_LEVELS / (HEAT_LEVELS - 1)
        stops = np.linspace(0, 1, len(colors))
        return Color.from_rgb(*(np.interp(place, stops, part) for part in np.transpose(colors)))
    slot = ink - _FIRST_SLOT
    if look.colors == "16":
        numbers = _NIGHT_ANSI if look.dark else _PAPER_ANSI
        return Color.from_ansi(numbers[slot]) if slot >= 0 else None
    if slot >= 0:
        return Color.parse((_NIGHT_COLORS if look.dark else PAPER_COLORS)[slot])
    neutral = "#b4b4b4" if look.dark else "#555555"
    return Color.parse(
        {FRAME: "#808080", NEUTRAL: neutral, BLACK: "#000000", WHITE: "#ffffff"}[ink]
    )
