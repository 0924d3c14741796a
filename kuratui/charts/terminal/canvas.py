"""A grid of terminal cells that data are painted on."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from rich.text import Span, Text

from kuratui.arrays import Floats, Ints
from kuratui.charts.terminal.look import PLAIN, Look, ink_style
from kuratui.charts.terminal.plotext_canvas import BRAILLE

BLANK = ord(" ")


class Canvas:
    """The code point, the ink and the ground (background ink) of each cell, top row first."""

    def __init__(self, columns: int, rows: int) -> None:
        self.columns, self.rows = columns, rows
        self.glyphs = np.full((rows, columns), BLANK, dtype=np.int64)
        self.inks = np.full_like(self.glyphs, PLAIN)
        self.grounds = np.full_like(self.glyphs, PLAIN)

    def paint(self, where: NDArray[np.bool_], glyphs: Ints | int, inks: Ints | int) -> None:
        np.copyto(self.glyphs, glyphs, where=where)
        np.copyto(self.inks, inks, where=where)

    def add_dots(self, bits: Ints, ink: int) -> None:
        """Braille that joins the dots already in a cell, so that crossing curves stay whole."""
        earlier = np.where(self.glyphs >> 8 == BRAILLE >> 8, self.glyphs, BRAILLE)
        self.paint(bits > 0, earlier | bits, ink)

    def lines(self, look: Look) -> list[Text]:
        lines = []
        for glyphs, pens in zip(self.glyphs, self.inks << 8 | self.grounds, strict=True):
            borders = [0, *(np.flatnonzero(np.diff(pens)) + 1).tolist(), self.columns]
            spans = [
                Span(start, end, ink_style(look, pen >> 8, pen & 0xFF))
                for (start, end), pen in zip(
                    pairwise(borders), pens[borders[:-1]].tolist(), strict=True
                )
                if pen
            ]
            lines.append(Text(glyphs.astype("<u4").tobytes().decode("utf-32-le"), spans=spans))
        return lines


def code_points(glyphs: str) -> Ints:
    return np.array([ord(glyph) for glyph in glyphs], dtype=np.int64)


def spread(fraction: Floats, steps: int) -> Floats:
    """Fractions of an axis as positions among `steps`, with both ends of the axis just inside."""
    return 1e-4 + fraction * (steps - 2e-4)
