"""Curves and scatter as braille dots.

Coordinates are in dots from the lower left, 2 × 4 to a cell. A result holds the braille bits of
each cell, top row first.
"""

from functools import lru_cache

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.charts.terminal.plotext_canvas import trace

# By height within the cell, from the bottom, and by side.
DOT_BITS = np.array([[0x40, 0x80], [0x04, 0x20], [0x02, 0x10], [0x01, 0x08]])
_DASH, _DASH_PERIOD = 2.0, 6.0
_MOST_REMEMBERED = 2000


def scatter_dots(x: Floats, y: Floats, columns: int, rows: int) -> Ints:
    """A dot for each point that lies on the canvas."""
    inside = (x >= 0) & (x < 2 * columns) & (y >= 0) & (y < 4 * rows)
    across, up = x[inside].astype(np.int64), y[inside].astype(np.int64)
    bits = np.zeros((rows, columns), dtype=np.int64)
    np.bitwise_or.at(bits, (rows - 1 - up // 4, across // 2), DOT_BITS[up % 4, across % 2])
    return bits


def curve_dots(x: Floats, y: Floats, columns: int, rows: int, *, dashed: bool = False) -> Ints:
    """NaN lifts the pen."""
    draw = _remembered_curve if x.size <= _MOST_REMEMBERED else _curve
    return draw(np.array([x, y], dtype=np.float64).tobytes(), columns, rows, dashed).copy()


def _curve(points: bytes, columns: int, rows: int, dashed: bool) -> Ints:
    x, y = np.frombuffer(points).reshape(2, -1)
    if x.size < 2:
        return scatter_dots(x, y, columns, rows)
    x, y = _envelope(x, y, 2 * columns)
    gap = np.concatenate([[True], np.isnan(x + y), [True]])
    alone = gap[:-2] & gap[2:]
    bits = scatter_dots(x[alone], y[alone], columns, rows)

    corner = np.array([2 * columns, 4 * rows])
    tails, heads = _clip(_straightened(np.column_stack([x, y])), corner)
    if dashed and len(tails):
        tails, heads = _dashes(tails, heads)
    if not len(tails):
        return bits
    ends = np.clip(np.stack([tails, heads], axis=1).astype(np.int64), 0, corner - 1)
    lifted = np.append(True, np.any(ends[1:, 0] != ends[:-1, 1], axis=1))
    moves = np.any(ends[:, 0] != ends[:, 1], axis=1)
    needed = np.column_stack([lifted, moves])
    starts = np.flatnonzero(np.column_stack([lifted, np.zeros_like(lifted)])[needed])
    vertices = ends[needed]
    return bits | trace(vertices[:, 0], vertices[:, 1], starts, columns, rows)


# Most curves of a live chart are the same as in the frame before.
_remembered_curve = lru_cache(maxsize=32)(_curve)


def _envelope(x: Floats, y: Floats, width: int) -> tuple[Floats, Floats]:
    """Of each run of points in one column of dots, the lowest and the highest: spikes survive."""
    column = np.where(np.isnan(x + y), -2, np.floor(np.clip(x, -1, width)))
    firsts = np.flatnonzero(np.append(True, column[1:] != column[:-1]))
    lengths = np.diff(firsts, append=x.size)
    height = np.nan_to_num(y)
    keep = np.zeros(x.size, dtype=bool)
    for extreme in (np.minimum, np.maximum):
        reached = np.flatnonzero(height == np.repeat(extreme.reduceat(height, firsts), lengths))
        keep[reached[np.searchsorted(reached, firsts)]] = True
    # A line to a distant column, or across the border, has to leave from the true end of its run.
    visited = column[firsts]
    outside = (visited < 0) | (visited == width)
    leaps = firsts[1:][(np.abs(np.diff(visited)) > 1) | outside[1:] | outside[:-1]]
    keep[leaps] = keep[leaps - 1] = keep[[0, -1]] = True
    return x[keep], y[keep]


def _straightened(points: Floats) -> Floats:
    """Drop the vertices that move the line by a fraction of a dot: plotext is paid by the point."""
    # As complex numbers, which take a third of the calls.
    path = points.view(np.complex128)[:, 0]
    for _ in range(3):
        chord, arm = path[2::2] - path[:-2:2], path[1:-1:2] - path[:-2:2]
        along = (arm * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-12)
        keep = np.ones(len(path), dtype=bool)
        keep[1:-1:2] = ~(np.abs(arm - along.clip(0, 1) * chord) < 0.2)
        path = path[keep]
    return path[:, None].view(np.float64)


def _clip(points: Floats, corner: Ints) -> tuple[Floats, Floats]:
    """The ends of each segment's part within the canvas (Liang and Barsky's method)."""
    tails, steps = points[:-1], np.diff(points, axis=0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        to_origin, to_corner = -tails / steps, (corner - tails) / steps
    enters = np.maximum(np.maximum(*np.minimum(to_origin, to_corner).T), 0)
    leaves = np.minimum(np.minimum(*np.maximum(to_origin, to_corner).T), 1)
    seen = enters <= leaves
    tails, steps = tails[seen], steps[seen]
    return tails + enters[seen, None] * steps, tails + leaves[seen, None] * steps


def _dashes(tails: Floats, heads: Floats) -> tuple[Floats, Floats]:
    lengths = np.abs(heads - tails).max(axis=1) + 1e-9
    reached = np.cumsum(lengths)
    # Dashes are cut from the whole path, and end early where the pen lifts.
    stretch = np.cumsum(np.append(False, np.abs(tails[1:] - heads[:-1]).max(axis=1) > 1e-3))
    stretch_ends = reached[np.searchsorted(stretch, stretch, side="right") - 1]

    def point_at(distance: Floats) -> Floats:
        segment = np.searchsorted(reached, distance)
        short = (reached[segment] - distance) / lengths[segment]
        point: Floats = heads[segment] - short[:, None] * (heads - tails)[segment]
        return point

    begins = np.arange(0, reached[-1], _DASH_PERIOD, dtype=np.float64)
    finishes = np.minimum(begins + _DASH, stretch_ends[np.searchsorted(reached, begins)])
    return point_at(begins), point_at(finishes)
