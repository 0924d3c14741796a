"""The one place that calls plotext, which turns polylines into braille."""

import threading
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Ints

BRAILLE = 0x2800

# plotext has a single, global figure.
_FIGURE_LOCK = threading.Lock()


def trace(x: Ints, y: Ints, starts: Ints, columns: int, rows: int) -> NDArray[np.uint8]:
    """The braille bits of each cell, top row first, for lines through the dots (`x`, `y`).

    Dots count from the lower left, 2 × 4 to a cell. The pen lifts before each index in `starts`.
    """
    with _FIGURE_LOCK:
        figure = _figure(columns, rows)
        figure.clear.data()
        signal = figure.signal(x.tolist(), y.tolist(), marker="braille").lines()
        for start in starts.tolist():
            signal.line(start, False)
        # Two thirds of the time would go to finding each point's colour, and none is used.
        signal._get_unique_pixels = list
        figure.draw(signal)
        picture: str = figure.build().string(colorless=True)
    codes = np.frombuffer(picture.replace("\n", "").encode("utf-32-le"), dtype="<u4")
    return np.where(codes > BRAILLE, codes - BRAILLE, 0).astype(np.uint8).reshape(rows, columns)


@lru_cache(maxsize=1)
def _figure(columns: int, rows: int) -> Any:
    """Bare, and of this size. The curves of one chart share it."""
    import plotext

    figure = plotext.figure
    plotext.terminal.limit(False, False)
    figure.plot_size(columns, rows)
    figure.axes(False)
    for axis, dots in (("x", 2 * columns), ("y", 4 * rows)):
        figure.ruler(axis).lim(-0.5, dots - 0.5).alignment(lim="edge").ticks([])
    return figure
