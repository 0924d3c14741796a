"""What all panes share: a border with a title, and a picture made from a snapshot."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from rich.text import Text
from textual.content import Content
from textual.geometry import Size
from textual.strip import Strip

from kuratui.charts.description import Chart, Figure, Listing
from kuratui.charts.terminal.drawing import draw_chart
from kuratui.charts.terminal.look import Look
from kuratui.charts.terminal.text import shorten, wrap
from kuratui.charts.units import in_units
from kuratui.results.tables import Table, row_count
from kuratui.studies.study import Study
from kuratui.tui.bars import Hint
from kuratui.tui.computing.snapshot import Snapshot
from kuratui.tui.explored import as_ensemble
from kuratui.tui.frames import Order
from kuratui.tui.knobs import differences
from kuratui.tui.lines import Lines, strips_of
from kuratui.tui.panes.naming import settings_line
from kuratui.tui.session import Session
from kuratui.tui.theme import inks


@dataclass(frozen=True)
class Scene:
    """All that a pane is drawn from. `state` is its own. It is `pointing` if it has the arrows."""

    now: Snapshot
    pinned: Snapshot | None
    look: Look
    state: Any = None
    pointing: bool = False
    for_file: bool = False
    # What the curve and the map show.
    measure: str = "r"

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
# A file has room for all that a pane of this many cells would show.
PAGE = (100, 30)


class Pane(Lines):
    """`draw` runs in another thread, so it may use its arguments only."""

    # The parts of a snapshot that the pane shows. It cannot do without the first.
    PARTS: ClassVar[tuple[str, ...]] = ()
    # What the arrows and Enter do while it has them. Without any, it has no cursor.
    CURSOR_HINTS: ClassVar[tuple[Hint, ...]] = ()
    # The actions of keys that mean something else, or nothing, in other panes.
    KEYS: ClassVar[dict[str, str]] = {}

    def __init__(self, name: str) -> None:
        super().__init__(name)
        # What the user has chosen in it, such as the place of its cursor. Replaced, never changed.
        self.state: Hashable = None
        self._drawn_from: Hashable = None
        self._labels = ("", "")

    def parts(self) -> tuple[str, ...]:
        """Those of `PARTS` that its present view needs."""
        return self.PARTS

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        raise NotImplementedError

    def table(self, scene: Scene) -> Table:
        """The numbers behind the picture. Empty while there are none."""
        raise NotImplementedError

    def image(self, scene: Scene) -> Figure | Listing | None:
        """The picture for a file. None while there is none."""
        raise NotImplementedError

    def as_batch(self, session: Session) -> Study:
        """The study by which `kuratui run` finds the same numbers. Raises InputError."""
        return as_ensemble(session.study)

    def move(self, scene: Scene, right: int, up: int) -> None:
        """Move the cursor."""

    def choose(self, scene: Scene, session: Session) -> None:
        """Enter at the cursor. Raises InputError."""

    def jump(self, scene: Scene) -> bool:
        """Move the cursor to the highest value. Whether it has one."""
        return False

    def turn(self, scene: Scene) -> None:
        """The pane's key was pressed again."""

    def inputs(self, scene: Scene) -> Hashable:
        """Whatever the picture depends on, besides its parts and the settings."""
        return scene.now.compiling

    def order(self, scene: Scene, size: Size) -> Order | None:
        """None if the picture on screen is still right."""
        now, base, look = scene.now, self.rich_style, scene.look
        parts = tuple(getattr(now, part) for part in self.parts())
        problem = now.problems.get(self.parts()[0], "") if self.PARTS else ""
        state = (
            now.study,
            now.index,
            scene.pinned,
            look,
            problem,
            size,
            base,
            scene.state,
            scene.pointing,
            scene.measure,
        )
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
        table, old = self.table(scene), scene.pinned
        pinned = self.table(replace(scene, now=old)) if old and self.PARTS and table else {}
        if pinned.keys() != table.keys() or not table:
            return table
        curve = np.repeat(["current", "pinned"], [row_count(table), row_count(pinned)])
        return {"curve": curve} | {key: np.append(table[key], pinned[key]) for key in table}


class ChartPane(Pane):
    """A pane whose picture is one chart, on the screen and in a file alike."""

    def heading(self, scene: Scene, width: int) -> tuple[str, str]:
        """The title and the caption."""
        raise NotImplementedError

    def chart(self, scene: Scene, width: int, height: int) -> Chart | str | None:
        """Or why there is none. None while its data are on their way."""
        raise NotImplementedError

    def own_units(self, scene: Scene) -> tuple[str, ...]:
        """The model's units of the chart's x, y and colour, as far as they have any."""
        return ("",)

    def shown_chart(self, scene: Scene, width: int, height: int) -> Chart | str | None:
        if not isinstance(chart := self.chart(scene, width, height), Chart):
            return chart
        return in_units(chart, scene.now.study.units, *self.own_units(scene))

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        title, caption = self.heading(scene, width)
        chart = self.shown_chart(scene, width, height)
        if chart is None:
            return Picture(title, waiting(scene, width, height), caption)
        if isinstance(chart, str):
            return Picture(title, message(chart, (width, height), scene.look), caption)
        return Picture(title, draw_chart(chart, width, height, scene.look), caption)

    def image(self, scene: Scene) -> Figure | Listing | None:
        if not isinstance(chart := self.shown_chart(scene, *PAGE), Chart):
            return None
        title, caption = self.heading(scene, PAGE[0])
        note = " ".join(filter(None, [chart.note, caption and f"({caption})"]))
        settings = settings_line(scene.now.study, without=self.followed(scene))
        return Figure("", (replace(chart, title=title, note=note),), 1, settings)

    def followed(self, scene: Scene) -> tuple[str, ...]:
        """The settings that vary within the chart."""
        return ()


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
