"""The one place that calls plotext, which turns polylines into braille."""

import threading
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Ints

BRAILLE = 0x2800

# plotext has a single, global figure.
_FIGURE_LOCK = threading.Lock()


def trace(x: Ints, y: Ints, starts: Ints, columns: int, rows: int) -> Ints:
    """The braille bits of each cell, top row first, for lines through the dots (`x`, `y`).

    Dots count from the lower left, 2 × 4 to a cell. The pen lifts before each index in `starts`.
    """
    strokes = (tuple(part.tolist()) for part in (x, y, starts))
    return _trace(*strokes, columns, rows).astype(np.int64)


# Most curves of a live chart are the same as in the frame before.
@lru_cache(maxsize=64)
def _trace(
    x: tuple[int, ...], y: tuple[int, ...], starts: tuple[int, ...], columns: int, rows: int
) -> NDArray[np.uint8]:
    import plotext

    with _FIGURE_LOCK:
        figure = plotext.figure
        plotext.terminal.limit(False, False)
        figure.clear.data()
        figure.plot_size(columns, rows)
        figure.axes(False)
        for axis, dots in (("x", 2 * columns), ("y", 4 * rows)):
            figure.ruler(axis).lim(-0.5, dots - 0.5).alignment(lim="edge").ticks([])
        signal = figure.signal(list(x), list(y), marker="braille").lines()
        for start in starts:
            signal.line(start, False)
        figure.draw(signal)
        picture: str = figure.build().string(colorless=True)
    codes = np.frombuffer(picture.replace("\n", "").encode("utf-32-le"), dtype="<u4")
    return np.where(codes > BRAILLE, codes - BRAILLE, 0).astype(np.uint8).reshape(rows, columns)
