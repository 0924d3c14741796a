"""The live oscillators, a row for each: by name, and in the user's unit."""

import functools
import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rich.text import Text

from kuratui.arrays import Floats, Ints
from kuratui.charts.description import Listing
from kuratui.charts.terminal.look import Look
from kuratui.results.tables import Table
from kuratui.tui.bars import Hint
from kuratui.tui.computing.snapshot import Live, Track
from kuratui.tui.explored import budget
from kuratui.tui.panes.base import Pane, Picture, Scene, waiting
from kuratui.tui.panes.columns import column_lines, sorted_titles
from kuratui.tui.panes.frequencies import window_label
from kuratui.tui.panes.naming import (
    coupling_columns,
    frequency_columns,
    label_column,
    names_of,
    numbered,
    settings_line,
    with_settings,
)
from kuratui.tui.session import Session
from kuratui.tui.theme import inks

_TITLES = ("name", "own", "mean", "state", "coupling", "uniform")
# The last column, with the state under uniform coupling, needs this width.
_WIDE = 64
_MOST_ROWS_ON_A_PAGE = 200
_LOCKED, _SLIPS = "locked", "slips"


class _View(NamedTuple):
    top: int = 0
    column: int = 1
    descending: bool = False


class OscillatorsPane(Pane):
    PARTS = ("live", "shares")
    CURSOR_HINTS = (Hint("↑↓", "scroll"), Hint("←→", "sort by"), Hint("Enter", "reverse", "choose"))

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        if (live := scene.now.live) is None:
            return Picture("Oscillators", waiting(scene, width, height))
        view, n = scene.state or _View(), len(live.omega)
        top = max(min(view.top, n - height + 1), 0)
        rows = _order(scene, live)[top : top + max(height - 1, 0)]
        shown = f"{top + 1:,} to {top + len(rows):,} of {n:,}"
        locked = f"{live.scheme.locked.sum():,} locked" if live.tells_locked else ""
        locked = locked and locked + live.locked_by_chance
        window = window_label(live) if live.tells_locked and width >= _WIDE else ""
        caption = f"{shown}; {locked or 'too soon to tell who locks'} {window}"
        return Picture(_title(live), _lines(scene, live, rows, width), caption)

    def image(self, scene: Scene) -> Listing | None:
        if (live := scene.now.live) is None:
            return None
        rows = _order(scene, live)[:_MOST_ROWS_ON_A_PAGE]
        lines = tuple(line.plain for line in _lines(scene, live, rows, 110))
        note = f"{len(rows):,} of {len(live.omega):,} oscillators, {window_label(live)}."
        return Listing(_title(live), lines, f"{note} {settings_line(live.study)}")

    def move(self, scene: Scene, right: int, up: int) -> None:
        view, last = scene.state or _View(), scene.now.study.sizes[0] - self.size.height + 1
        if right:
            count = len(_TITLES) - (self.size.width < _WIDE)
            self.state = _View(0, (view.column + int(np.sign(right))) % count)
        else:
            self.state = view._replace(top=max(min(view.top - up, last), 0))

    def choose(self, scene: Scene, session: Session) -> None:
        view = scene.state or _View()
        self.state = _View(0, view.column, not view.descending)

    def table(self, scene: Scene) -> Table:
        if (live := scene.now.live) is None:
            return {}
        columns = label_column(live.study) | frequency_columns(
            live.study, omega=live.omega, mean_frequency=live.scheme.mean_frequency
        )
        columns |= coupling_columns(live.study, coupling=_strengths(scene, live))
        columns["state"], columns["state_uniform"] = (
            _states(live, track, "") for track in (live.scheme, live.uniform)
        )
        order = _order(scene, live)
        columns = numbered(order, {key: values[order] for key, values in columns.items()})
        return with_settings(live.study, live.index, columns)


def _title(live: Live) -> str:
    units = live.study.units
    rate = units.symbol("rad/s") or "rad/s"
    if units.inverse:
        return f"Oscillators, live: {units.frequency_symbol}, and K in {rate}"
    return f"Oscillators, live: frequencies in {rate}"


def _strengths(scene: Scene, live: Live) -> Floats:
    shares = scene.now.shares
    if shares is None or len(shares.values) != len(live.omega):
        return np.full(len(live.omega), np.nan)
    return shares.values * budget(scene.now.study, scene.now.index).k


def _states(live: Live, track: Track, unknown: str) -> NDArray[Any]:
    if not live.tells_locked:
        return np.full(len(live.omega), unknown)
    return np.where(track.locked, _LOCKED, _SLIPS)


def _order(scene: Scene, live: Live) -> Ints:
    """Ties, and so the locked oscillators' mean frequencies, go by the natural frequency."""
    view, track, labels = scene.state or _View(), live.scheme, live.study.oscillators.labels
    keys: NDArray[Any] = live.omega
    if view.column == 0:
        keys = _ranks_by_name(labels) if labels else np.arange(len(keys))
    elif view.column == 4:
        keys = _strengths(scene, live)
    elif view.column == 2 and live.tells_locked:
        # Their differences are noise, which would shuffle the rows at every frame.
        plateau = track.mean_frequency[track.locked.argmax()]
        keys = np.where(track.locked, plateau, track.mean_frequency)
    elif view.column != 1 and live.tells_locked:
        keys = (track if view.column == 3 else live.uniform).locked
    # A wavelength or a period falls as its frequency rises.
    falling = view.column in (1, 2) and bool(live.study.units.inverse)
    return np.lexsort((live.omega, keys))[:: -1 if view.descending != falling else 1]


@functools.lru_cache(maxsize=1)
def _ranks_by_name(labels: tuple[str, ...]) -> Ints:
    """L2 comes before L10."""
    padded = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), x.casefold()) for x in labels]
    return np.argsort(np.array(padded, dtype=object), kind="stable").argsort()


def _lines(scene: Scene, live: Live, rows: Ints, width: int) -> list[Text]:
    look, ink, view = scene.look, inks(scene.look), scene.state or _View()
    unit = live.study.units
    sample = unit.frequencies(live.omega[live.shown])
    spread, largest = float(sample.std()), float(np.abs(sample).max())
    strengths = _strengths(scene, live) / unit.size("rad/s")
    typical = float(strengths.mean())
    cells = [
        [look.words(name) for name in names_of(live.study, rows)],
        _numbers(unit.frequencies(live.omega[rows]), spread, largest, look),
        _numbers(unit.frequencies(live.scheme.mean_frequency[rows]), spread, largest, look),
        _states(live, live.scheme, look.words("–"))[rows].tolist(),
        _numbers(strengths[rows], typical, typical, look),
        _states(live, live.uniform, look.words("–"))[rows].tolist(),
    ][: len(_TITLES) - (width < _WIDE)]
    titles = sorted_titles(_TITLES, view.column, view.descending, look)
    columns = [[title, *column] for title, column in zip(titles, cells, strict=False)]
    # With room for a sign or the longer state, so that the columns stand still.
    lines = column_lines(columns, width, look, {_SLIPS: ink.warning}, len(_LOCKED))
    lines[0].stylize(ink.selected if scene.pointing else "bold")
    return lines


def _numbers(values: Floats, spread: float, largest: float, look: Look) -> list[str]:
    """With three digits of their `spread`, however far from 0 they lie."""
    place = math.floor(math.log10(spread if spread > 0 else largest if largest > 0 else 1)) - 2
    style = f"z.{max(-place, 0)}f"
    if place < -6 or largest >= 1e8:
        style = f".{min(max(math.floor(math.log10(largest or 1)) - place, 2), 15)}e"
    unknown = look.words("–")
    return [unknown if math.isnan(value) else format(value, style) for value in values.tolist()]
