"""Curves and scatter as braille dots.

Coordinates are in dots from the lower left, 2 × 4 to a cell. A result holds the braille bits of
each cell, top row first.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.charts.terminal.plotext_canvas import trace

# By height within the cell, from the bottom, and by side.
DOT_BITS = np.array([[0x40, 0x80], [0x04, 0x20], [0x02, 0x10], [0x01, 0x08]])
_DASH, _DASH_PERIOD = 2.0, 6.0
_MOST_REMEMBERED = 2000
# In dots. The last stretch of each length is drawn by itself.
_STRETCHES = (48, 8)
_FEW_POINTS = 64


def scatter_dots(x: Floats | Ints, y: Floats | Ints, columns: int, rows: int) -> Ints:
    """A dot for each point that lies on the canvas."""
    inside = (x >= 0) & (x < 2 * columns) & (y >= 0) & (y < 4 * rows)
    across, up = x[inside].astype(np.int64), y[inside].astype(np.int64)
    bits = np.zeros((rows, columns), dtype=np.int64)
    np.bitwise_or.at(bits, (rows - 1 - up // 4, across // 2), DOT_BITS[up % 4, across % 2])
    return bits


def curve_dots(x: Floats, y: Floats, columns: int, rows: int, *, dashed: bool = False) -> Ints:
    """NaN lifts the pen."""
    points = np.array([x, y], dtype=np.float64)
    if x.size > _MOST_REMEMBERED:
        return _curve(points.tobytes(), columns, rows, dashed)
    # A curve that grows at its end is mostly the same as in the frame before.
    stretches = () if dashed or not x.size else _STRETCHES
    joints = [max(int(np.argmax(x >= np.floor(x[-1] / dots) * dots)) - 1, 0) for dots in stretches]
    bits = np.zeros((rows, columns), dtype=np.int64)
    for first, last in pairwise([0, *joints, x.size]):
        bits |= _remembered_curve(points[:, first : last + 1].tobytes(), columns, rows, dashed)
    return bits


def _curve(points: bytes, columns: int, rows: int, dashed: bool) -> Ints:
    x, y = np.frombuffer(points).reshape(2, -1)
    if x.size < 2:
        return scatter_dots(x, y, columns, rows)
    if x.size > _FEW_POINTS:
        x, y = _envelope(x, y, 2 * columns)
    path, corner = np.array([x, y]).T, np.array([2 * columns, 4 * rows])
    tails, heads, bits = path[:-1], path[1:], np.zeros((rows, columns), dtype=np.int64)
    if not ((path >= 0) & (path < corner)).all():
        gap = np.concatenate([[True], np.isnan(x + y), [True]])
        alone = gap[:-2] & gap[2:]
        (tails, heads), bits = _clip(path, corner), scatter_dots(x[alone], y[alone], columns, rows)
    if dashed and len(tails):
        tails, heads = _dashes(tails, heads)
    if not len(tails):
        return bits
    ends = np.minimum(np.array([tails, heads], dtype=np.int64).swapaxes(0, 1), corner - 1)
    # Between neighbouring dots there is nothing to trace, and plotext is paid by the point.
    is_long = np.maximum(*np.abs(ends[:, 1] - ends[:, 0]).T) > 1
    across, up = ends[~is_long].reshape(-1, 2).T
    bits |= scatter_dots(across, up, columns, rows)
    if not len(ends := ends[is_long]):
        return bits
    lifted = np.append(True, np.any(ends[1:, 0] != ends[:-1, 1], axis=1))
    needed = np.column_stack([lifted, np.ones_like(lifted)])
    starts = np.flatnonzero(np.column_stack([lifted, np.zeros_like(lifted)])[needed])
    vertices = ends[needed]
    return bits | trace(vertices[:, 0], vertices[:, 1], starts, columns, rows)


_remembered_curve = lru_cache(maxsize=64)(_curve)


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
