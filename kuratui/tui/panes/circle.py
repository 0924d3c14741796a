"""The live phases on the unit circle, with the arrow of the order parameter."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray
from rich.text import Text

from kuratui.arrays import Floats
from kuratui.charts.terminal.canvas import Canvas
from kuratui.charts.terminal.look import FRAME, Look, ink_style, slot_ink
from kuratui.charts.terminal.strokes import curve_dots, scatter_dots
from kuratui.results.tables import Table
from kuratui.tui.computing.snapshot import Snapshot, Track
from kuratui.tui.panes.base import Pane, Picture, Scene, waiting
from kuratui.tui.panes.naming import SCHEME, SECOND, UNIFORM, scheme_label, with_settings

# Oscillators stand off the circle by their rank in Ω, or a cluster would hide its size.
_GAP, _BAND = 0.04, 0.16
_FEW = 48
_ROOM_FOR_ANGLE = 34

Points = NDArray[np.complex128]


class CirclePane(Pane):
    PARTS = ("live",)

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        title, live, look = "Phases and order parameter", scene.now.live, scene.look
        if live is None:
            return Picture(title, waiting(scene, width, height))
        rows = max(height - 1, 1)
        tracks = [(scheme_label(live.study), live.scheme, SCHEME)]
        if width >= 3.2 * rows:
            tracks.append(("uniform", live.uniform, UNIFORM))
        columns = max(width // len(tracks), 1)
        circles = [
            [_legend(name, track, slot, columns, look), *_circle(track, slot, columns, rows, look)]
            for name, track, slot in tracks
        ]
        lines = [Text().join(parts) for parts in zip(*circles, strict=True)]
        return Picture(title, lines, "slow Ω inside, fast Ω outside")

    def table(self, snapshot: Snapshot) -> Table:
        if (live := snapshot.live) is None:
            return {}
        theta, uniform = (np.angle(np.exp(1j * t.phases)) for t in (live.scheme, live.uniform))
        columns = {"omega": live.omega, "theta": theta, "theta_uniform": uniform}
        return with_settings(live.study, live.index, columns)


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


def _circle(track: Track, slot: int, columns: int, rows: int, look: Look) -> list[Text]:
    canvas, count = Canvas(columns, rows), len(track.phases)
    radius = (min(columns, 2 * rows) - 0.5) / (1 + _GAP + _BAND)

    def dots(points: Points) -> tuple[Floats, Floats, int, int]:
        return columns + radius * points.real, 2 * rows + radius * points.imag, columns, rows

    def put(bits: NDArray[np.int64], glyph: str, ink: int) -> None:
        if glyph:
            canvas.paint(bits > 0, ord(glyph), ink)
        else:
            canvas.add_dots(bits, ink)

    rim = np.exp(1j * np.linspace(0.01, math.tau, max(int(3 * radius), 8), endpoint=False))
    put(scatter_dots(*dots(rim)), look.pick("", "."), FRAME)
    place = np.linspace(-1, 1, count)
    points = (1 + _GAP * np.sign(place) + _BAND * place) * np.exp(1j * track.phases)
    put(scatter_dots(*dots(points)), look.pick("●" * (count <= _FEW), "o"), slot_ink(slot))

    tip = track.order
    barb = min(0.16, abs(tip) / 2) * cmath.exp(1j * cmath.phase(tip))
    wings = [] if look.ascii else [tip - barb * (1 + 0.5j), tip, tip - barb * (1 - 0.5j)]
    put(curve_dots(*dots(np.array([0, tip, *wings]))), look.pick("", "*"), slot_ink(SECOND))
    if look.ascii:
        put(scatter_dots(*dots(np.array([tip]))), "@", slot_ink(SECOND))
        put(scatter_dots(*dots(np.array([0j]))), "+", slot_ink(SECOND))
    return canvas.lines(look)
