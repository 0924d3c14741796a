"""What all panes share: a border with a title, and a picture made from a snapshot."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np
from rich.text import Text
from textual.content import Content
from textual.geometry import Size
from textual.strip import Strip

from kuratui.charts.terminal.look import Look
from kuratui.charts.terminal.text import shorten, wrap
from kuratui.results.tables import Table, row_count
from kuratui.tui.computing.snapshot import Snapshot
from kuratui.tui.frames import Order
from kuratui.tui.knobs import differences
from kuratui.tui.lines import Lines, strips_of
from kuratui.tui.theme import inks


@dataclass(frozen=True)
class Scene:
    """All that a pane is drawn from."""

    now: Snapshot
    pinned: Snapshot | None
    look: Look

    def pinned_label(self, *, without: tuple[str, ...] = ()) -> str:
        assert self.pinned is not None
        apart = differences(self.pinned.study, self.now.study, without=without)
        return f"pinned {', '.join(apart)}".strip()


class Picture(NamedTuple):
    """`title` and `caption` go in the upper and the lower border."""

    title: str
    lines: list[Text]
    caption: str = ""


_Drawn = tuple[str, list[Strip], str]


class Pane(Lines):
    """`draw` runs in another thread, so it may use its arguments only."""

    # The parts of a snapshot that the pane shows. It cannot do without the first.
    PARTS: ClassVar[tuple[str, ...]] = ()

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._drawn_from: Hashable = None
        self._labels = ("", "")

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        raise NotImplementedError

    def table(self, snapshot: Snapshot) -> Table:
        """The numbers behind the picture. Empty while there are none."""
        raise NotImplementedError

    def inputs(self, scene: Scene) -> Hashable:
        """Whatever the picture depends on, besides its parts and the settings."""
        return None

    def order(self, scene: Scene, size: Size) -> Order | None:
        """None if the picture on screen is still right."""
        now, base, look = scene.now, self.rich_style, scene.look
        parts = tuple(getattr(now, part) for part in self.PARTS)
        problem = now.problems.get(self.PARTS[0], "") if self.PARTS else ""
        state = (now.study, now.index, scene.pinned, look, problem, size, base)
        drawn_from = (parts, self.inputs(scene), state)
        if drawn_from == self._drawn_from:
            return None

        def draw() -> _Drawn:
            title, lines, caption = self.draw(scene, *size)
            lines = message(problem, size, look, error=True) if problem else lines
            title, caption = (
                shorten(look.words(t), size.width - 2, look) for t in (title, caption)
            )
            return title, strips_of(lines, size.width, base), caption

        return draw, partial(self._show, drawn_from)

    def _show(self, drawn_from: Hashable, drawn: _Drawn) -> None:
        title, strips, caption = drawn
        self._drawn_from = drawn_from
        if (title, caption) != self._labels:
            self._labels = title, caption
            self.border_title = Content(title)
            self.border_subtitle = Content(caption) if caption else None
        self.show_strips(strips)

    def exported(self, scene: Scene) -> Table:
        table = self.table(scene.now)
        pinned = self.table(scene.pinned) if scene.pinned and self.PARTS and table else {}
        if pinned.keys() != table.keys() or not table:
            return table
        curve = np.repeat(["current", "pinned"], [row_count(table), row_count(pinned)])
        return {"curve": curve} | {key: np.append(table[key], pinned[key]) for key in table}


def message(text: str, size: tuple[int, int], look: Look, *, error: bool = False) -> list[Text]:
    """Centred in the pane."""
    (width, height), ink = size, inks(look)
    lines = wrap(look.words(text), max(min(width, 60), 1), look, max(height, 1))
    style = ink.error if error else ink.muted
    return [Text()] * ((height - len(lines)) // 2) + [
        Text(line.center(width), style) for line in lines
    ]


def waiting(scene: Scene, width: int, height: int) -> list[Text]:
    """What a pane shows until its first data arrive."""
    text = "Compiling the integrator. The first time takes some seconds."
    return message(text if scene.now.compiling else "Computing…", (width, height), scene.look)
