"""The live phases on the unit circle, with the arrow of the order parameter."""

import cmath
import functools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from rich.text import Text

from kuratui.arrays import Floats, Ints
from kuratui.charts.description import Axis, Chart, Series
from kuratui.charts.terminal.canvas import Canvas
from kuratui.charts.terminal.look import FRAME, Look, ink_style, slot_ink
from kuratui.charts.terminal.strokes import scatter_dots
from kuratui.tui.computing.snapshot import Live, Track
from kuratui.tui.panes.naming import SCHEME, SECOND, UNIFORM, plain_label, scheme_label

# Oscillators stand off the circle by their rank in Ω, or a cluster would hide its size.
_GAP, _BAND = 0.04, 0.16
_FEW = 48
_ROOM_FOR_ANGLE = 34

Points = NDArray[np.complex128]


def circle_lines(live: Live, width: int, height: int, look: Look) -> list[Text]:
    """With uniform coupling beside it, if there is room."""
    rows = max(height - 1, 1)
    tracks = _tracks(live)[: 1 + (width >= 3.2 * rows)]
    columns = max(width // len(tracks), 1)
    circles = [
        [
            _legend(name, track, slot, columns, look),
            *_circle(live, track, slot, columns, rows, look),
        ]
        for name, track, slot in tracks
    ]
    return [Text().join(parts) for parts in zip(*circles, strict=True)]


def circle_charts(live: Live) -> Iterator[Chart]:
    """The same, for a file."""
    reach, rim = 1.05 + _GAP + _BAND, np.exp(1j * np.linspace(0, math.tau, 200))
    axes = Axis("cos θ", -reach, reach), Axis("sin θ", -reach, reach)
    for name, track, slot in _tracks(live):
        points, arrow = _points(live, track), _arrow(track.order)
        series = (
            Series("", rim.real, rim.imag, style="dashed", slot=None),
            Series("", points.real, points.imag, style="points", slot=slot),
            Series("", arrow.real, arrow.imag, slot=SECOND),
        )
        yield Chart(f"{name}: r = {abs(track.order):.2f}", *axes, series, equal_aspect=True)


def _tracks(live: Live) -> list[tuple[str, Track, int]]:
    beside = [(plain_label(live.study), live.uniform, UNIFORM)] * live.tracks_differ
    return [(scheme_label(live.study), live.scheme, SCHEME), *beside]


def _points(live: Live, track: Track) -> Points:
    place = np.linspace(-1, 1, len(live.shown))
    return (1 + _GAP * np.sign(place) + _BAND * place) * np.exp(1j * track.phases[live.shown])


def _arrow(tip: complex) -> Points:
    """The shaft, and then the two wings."""
    barb = min(0.16, abs(tip) / 2) * cmath.exp(1j * cmath.phase(tip))
    return np.array([0, tip, tip - barb * (1 + 0.5j), tip, tip - barb * (1 - 0.5j)])


def _legend(name: str, track: Track, slot: int, columns: int, look: Look) -> Text:
    line = Text.assemble(
        (name, ink_style(look, slot_ink(slot))),
        "  r = ",
        (f"{abs(track.order):.2f}", "bold"),
    )
    if columns >= _ROOM_FOR_ANGLE:
        line.append(f"  {look.words('ψ')} = {cmath.phase(track.order):+.2f}")
    line.align("center", columns)
    return line


@functools.lru_cache(maxsize=2)
def _rim(columns: int, rows: int, radius: float) -> Ints:
    angles = np.linspace(0.01, math.tau, max(int(3 * radius), 8), endpoint=False)
    x, y = columns + radius * np.cos(angles), 2 * rows + radius * np.sin(angles)
    return scatter_dots(x, y, columns, rows)


def _circle(live: Live, track: Track, slot: int, columns: int, rows: int, look: Look) -> list[Text]:
    canvas = Canvas(columns, rows)
    radius = (min(columns, 2 * rows) - 0.5) / (1 + _GAP + _BAND)

    def dots(points: Points) -> tuple[Floats, Floats, int, int]:
        return columns + radius * points.real, 2 * rows + radius * points.imag, columns, rows

    def put(bits: NDArray[np.int64], glyph: str, ink: int) -> None:
        if glyph:
            canvas.paint(bits > 0, ord(glyph), ink)
        else:
            canvas.add_dots(bits, ink)

    put(_rim(columns, rows, radius), look.pick("", "."), FRAME)
    glyph = look.pick("●" * (len(live.shown) <= _FEW), "o")
    put(scatter_dots(*dots(_points(live, track))), glyph, slot_ink(slot))

    tip = track.order
    arrow = _arrow(tip)[: 2 if look.ascii else None]
    # Its strokes as close points, which costs less than tracing lines.
    strokes = np.linspace(arrow[:-1], arrow[1:], max(int(radius), 0) + 2).ravel()
    put(scatter_dots(*dots(strokes.astype(complex))), look.pick("", "*"), slot_ink(SECOND))
    if look.ascii:
        put(scatter_dots(*dots(np.array([tip]))), "@", slot_ink(SECOND))
        put(scatter_dots(*dots(np.array([0j]))), "+", slot_ink(SECOND))
    return canvas.lines(look)
