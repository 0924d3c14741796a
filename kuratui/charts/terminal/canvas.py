"""A grid of terminal cells that data are painted on."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from rich.style import Style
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
        text = self.glyphs.astype("<u4").tobytes().decode("utf-32-le")
        pens = self.inks << 8 | self.grounds
        begins = np.ones(pens.shape, dtype=bool)
        begins[:, 1:] = pens[:, 1:] != pens[:, :-1]
        starts, styles = np.flatnonzero(begins), _styles(look)
        spans: list[list[Span]] = [[] for _ in range(self.rows)]
        stretches = pairwise([*starts.tolist(), pens.size])
        for (start, end), pen in zip(stretches, pens.ravel()[starts].tolist(), strict=True):
            if pen:
                row, column = divmod(start, self.columns)
                spans[row].append(Span(column, column + end - start, styles(pen)))
        return [
            Text(text[row * self.columns : (row + 1) * self.columns], spans=each)
            for row, each in enumerate(spans)
        ]


@cache
def _styles(look: Look) -> Callable[[int], Style]:
    """By pen alone, as hashing a look for each stretch would cost more than the rest."""
    return cache(lambda pen: ink_style(look, pen >> 8, pen & 0xFF))


def code_points(glyphs: str) -> Ints:
    return np.array([ord(glyph) for glyph in glyphs], dtype=np.int64)


def spread(fraction: Floats, steps: int) -> Floats:
    """Fractions of an axis as positions among `steps`, with both ends of the axis just inside."""
    return 1e-4 + fraction * (steps - 2e-4)
