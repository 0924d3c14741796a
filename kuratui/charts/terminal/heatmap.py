"""Heat maps in coloured half blocks, or in a ramp of glyphs."""

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Floats, Ints
from kuratui.charts.description import Heatmap
from kuratui.charts.scales import Scale, cell_edges
from kuratui.charts.terminal.canvas import BLANK, Canvas, code_points
from kuratui.charts.terminal.look import (
    BLACK,
    FIRST_HEAT,
    FIRST_PHASE,
    HEAT_LEVELS,
    PLAIN,
    WHITE,
    Look,
)

# Above this level the colours are light enough for black ink.
_LIGHT_HEAT = FIRST_HEAT + int(0.6 * HEAT_LEVELS)
# In pixels. A thin outer row that reaches into a pixel fills it, or it would not be seen at all.
_REACH = 0.3


def paint_heatmap(
    canvas: Canvas, heatmap: Heatmap, x: Scale, y: Scale, heat: Scale, look: Look
) -> None:
    if heatmap.values.size:
        pixel_rows = canvas.rows * (2 if look.tells_by_color else 1)
        across, up = (
            x.fraction(cell_edges(heatmap.x, x.log)),
            y.fraction(cell_edges(heatmap.y, y.log)),
        )
        # The mean of angles on either side of ±π would be the opposite angle.
        resample = _nearest if heatmap.cyclic else _averaged
        pixels = resample(resample(heatmap.values.T, across, canvas.columns).T, up, pixel_rows)
        # Zero is a value, not a hole, even on a log scale.
        _shade(canvas, heat.fraction(np.maximum(pixels[::-1], heat.low)), heatmap.cyclic, look)


def color_bar(heat: Scale, ruled: Scale, rows: int, cyclic: bool, look: Look) -> Canvas:
    """The colours of `heat`, on rows that span the wider range `ruled`."""
    canvas, pixels = Canvas(2, rows), rows * (2 if look.tells_by_color else 1)
    low, high = ruled.fraction(np.array([heat.low, heat.high])) * pixels
    centres = np.arange(pixels)[::-1] + 0.5
    levels = np.where((centres > low - 0.6) & (centres < high + 0.6), centres - low, np.nan)
    _shade(canvas, np.tile(levels[:, None] / (high - low), 2), cyclic, look)
    return canvas


def lay_over(canvas: Canvas, overlay: Canvas) -> None:
    """Put `overlay` on a heat map in black or white, as no one colour shows on all of it."""
    drawn = overlay.glyphs != BLANK
    ground = np.where(canvas.grounds > 0, (canvas.grounds + canvas.inks) // 2, canvas.inks)
    contrast = np.where(ground >= _LIGHT_HEAT, BLACK, WHITE)
    canvas.paint(drawn, overlay.glyphs, np.where(ground > 0, contrast, overlay.inks))
    np.copyto(canvas.grounds, ground, where=drawn)


def _rows_under(edges: Floats, pixels: int) -> tuple[Ints, NDArray[np.bool_]]:
    """The row between `edges` that the middle of each pixel lies in, and whether there is one."""
    edges, middles = np.nan_to_num(edges, nan=-1.0) * pixels, np.arange(pixels) + 0.5
    covered = (middles > edges[0] - _REACH) & (middles < edges[-1] + _REACH)
    return np.clip(np.searchsorted(edges, middles) - 1, 0, len(edges) - 2), covered


def _nearest(values: Floats, edges: Floats, pixels: int) -> Floats:
    under, covered = _rows_under(edges, pixels)
    return np.where(covered[:, None], values[under], np.nan)


def _averaged(values: Floats, edges: Floats, pixels: int) -> Floats:
    """Each pixel row takes the mean of the rows of `values` in it, or the one that it lies in."""
    under, covered = _rows_under(edges, pixels)
    edges = np.nan_to_num(edges, nan=-1.0) * pixels
    centres = (edges[:-1] + edges[1:]) / 2
    result = np.full((pixels, values.shape[1]), np.nan)
    if covered.any():
        firsts = np.minimum(np.searchsorted(centres, np.arange(pixels)), under)[covered]
        shown = values[: max(int(np.searchsorted(centres, pixels)), firsts[-1] + 1)]
        known = np.isfinite(shown)
        with np.errstate(invalid="ignore", over="ignore"):
            totals = np.add.reduceat(np.where(known, shown, 0.0), firsts)
            result[covered] = totals / np.add.reduceat(known, firsts, dtype=np.int32)
    return result


def _shade(canvas: Canvas, fractions: Floats, cyclic: bool, look: Look) -> None:
    known = ~np.isnan(fractions)
    fractions = np.clip(np.nan_to_num(fractions), 0, 1 - 1e-9)
    if not look.tells_by_color:
        # Glyphs have no circle, so they show the distance from the middle.
        fractions = np.abs(2 * fractions - 1 + 1e-9) if cyclic else fractions
        ramp = code_points(look.pick("·:░▒▓█", ".,;=+%#@"))
        canvas.paint(known, ramp[(fractions * ramp.size).astype(np.int64)], PLAIN)
        return
    first = FIRST_PHASE if cyclic else FIRST_HEAT
    inks = np.where(known, first + (fractions * HEAT_LEVELS).astype(np.int64), PLAIN)
    upper, lower = inks[::2], inks[1::2]
    canvas.paint(lower > 0, ord("▄"), lower)
    canvas.paint(upper > 0, ord("▀"), upper)
    canvas.grounds = np.where(upper > 0, lower, PLAIN)
