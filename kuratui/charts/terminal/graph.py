"""A network in braille, with its links in the colours of a heat map or in a ramp of glyphs."""

import numpy as np
from rich.cells import cell_len
from rich.text import Text

from kuratui.arrays import Bools, Floats, Ints
from kuratui.charts.description import Graph
from kuratui.charts.scales import Scale, fit_scale
from kuratui.charts.terminal.canvas import Canvas, code_points
from kuratui.charts.terminal.look import FIRST_HEAT, FRAME, HEAT_LEVELS, PLAIN, Look, ink_style
from kuratui.charts.terminal.strokes import scatter_dots
from kuratui.charts.terminal.text import shorten

_KEY_CELLS = 12
_LONGEST_NAME = 12
# With fewer cells than this for each node, their glyphs would hide the links.
_CELLS_PER_NODE = 8
# Wider than a true picture by up to this much, as terminals are short of rows.
_MOST_STRETCH = 2.0


def graph_lines(graph: Graph, width: int, height: int, look: Look) -> list[Text]:
    """`height` lines. The last is the key to the colours, if there is room."""
    scale = fit_scale(graph.scale, [graph.values])
    key = [_key(graph, scale, width, look)] if height > 4 else []
    canvas = Canvas(width, height - len(key))
    dots = _in_dots(graph.positions, canvas)
    _paint_links(canvas, graph, dots, scale, look)
    cells = np.column_stack([canvas.rows - 1 - dots[:, 1] // 4, dots[:, 0] // 2]).astype(np.int64)
    if _CELLS_PER_NODE * len(cells) <= canvas.glyphs.size:
        _put(canvas, cells, look.pick("•", "o"))
    _put(canvas, cells[list(graph.marked)], look.pick("◆", "@"))
    taken = np.zeros(canvas.glyphs.shape, dtype=bool)
    taken[tuple(cells[[*graph.marked, *(node for node, _ in graph.names)]].T)] = True
    for node, name in graph.names:
        row, column = cells[node]
        _name(canvas, taken, row, column, shorten(look.words(name), _LONGEST_NAME, look))
    return canvas.lines(look) + key


def _in_dots(positions: Floats, canvas: Canvas) -> Floats:
    room = np.array([2 * canvas.columns, 4 * canvas.rows]) - 1.0
    extent = np.maximum(np.ptp(positions, axis=0), 1e-9)
    zoom = np.minimum(room / extent, (room / extent).min() * np.array([_MOST_STRETCH, 1]))
    return np.asarray((positions - positions.min(axis=0) - extent / 2) * zoom + room / 2 + 0.5)


def _paint_links(canvas: Canvas, graph: Graph, dots: Floats, scale: Scale, look: Look) -> None:
    tails, chords = dots[graph.sources], dots[graph.targets] - dots[graph.sources]
    counts = np.abs(chords).max(axis=1, initial=0).astype(np.int64) + 2
    link = np.repeat(np.arange(len(counts)), counts)
    along = (np.arange(len(link)) - (np.cumsum(counts) - counts)[link]) / (counts - 1)[link]
    x, y = (tails[link] + along[:, None] * chords[link]).T
    # A cell has one colour, so it takes that of its highest link.
    levels = np.full(canvas.glyphs.shape, -1.0)
    cells = canvas.rows - 1 - y.astype(np.int64) // 4, x.astype(np.int64) // 2
    np.maximum.at(levels, cells, np.nan_to_num(np.clip(scale.fraction(graph.values), 0, 1))[link])
    canvas.add_dots(scatter_dots(x, y, canvas.columns, canvas.rows), PLAIN)
    _shade(canvas, levels, look)


def _shade(canvas: Canvas, levels: Floats, look: Look) -> None:
    """Negative levels are blank. Low ones are faint, but never the colour of the background."""
    if look.tells_by_color:
        heat = 0.25 + 0.75 * levels if look.dark else 0.8 * (1 - levels)
        inks = FIRST_HEAT + np.round(heat * (HEAT_LEVELS - 1)).astype(np.int64)
        np.copyto(canvas.inks, inks, where=levels >= 0)
        return
    step = np.minimum(levels * 4, 3).astype(np.int64)
    shown = (levels >= 0) & (look.ascii | (step > 0))
    canvas.paint(shown, code_points(".:+#")[np.maximum(step, 0)], PLAIN)


def _put(canvas: Canvas, cells: Ints, glyph: str) -> None:
    canvas.glyphs[tuple(cells.T)], canvas.inks[tuple(cells.T)] = ord(glyph), PLAIN


def _name(canvas: Canvas, taken: Bools, row: int, column: int, name: str) -> None:
    """Beside its node, on a side that no other name has taken."""
    # A cell of the canvas holds one narrow letter.
    name = "".join(letter if cell_len(letter) == 1 else "?" for letter in name)
    for start in (column + 1, column - len(name)):
        span = slice(start, start + len(name))
        if 0 <= start <= canvas.columns - len(name) and not taken[row, span].any():
            canvas.glyphs[row, span], canvas.inks[row, span] = code_points(name), PLAIN
            taken[row, max(start - 1, 0) : span.stop + 1] = True
            return


def _key(graph: Graph, scale: Scale, width: int, look: Look) -> Text:
    ramp = Canvas(_KEY_CELLS, 1)
    ramp.glyphs[:] = ord("█" if look.tells_by_color else "⠒")
    _shade(ramp, np.linspace(0, 1, _KEY_CELLS)[None], look)
    frame = ink_style(look, FRAME)
    ends = [(look.words(f"{end:.3g}"), frame) for end in (scale.low, scale.high)]
    key = Text.assemble(" ", ends[0], " ", ramp.lines(look)[0], " ", ends[1])
    return Text(shorten(look.words(graph.scale.label), width - key.cell_len, look)) + key
