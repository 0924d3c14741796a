"""r(t) of one realization, beside uniform coupling."""

import math

import numpy as np

from kuratui.charts.description import Axis, Chart, Mark, Series
from kuratui.results.tables import Table
from kuratui.tui.computing.snapshot import Live
from kuratui.tui.explored import has_weights
from kuratui.tui.panes.base import ChartPane, Scene
from kuratui.tui.panes.naming import (
    PINNED,
    SCHEME,
    UNIFORM,
    percent,
    plain_label,
    scheme_label,
    with_settings,
)

_ROOM_FOR_R, _WIDE = 40, 90
# The axis moves on this many times in a run length. Between those, ticks and marks stand still.
_JUMPS = 5
_FLOORS = (0.9999, 0.9995, 0.999, 0.995, 0.99, 0.95, 0.9, 0.8, 0.5)


class LivePane(ChartPane):
    PARTS = ("live",)

    def heading(self, scene: Scene, width: int) -> tuple[str, str]:
        live, caption = scene.now.live, ""
        if live and live.changes and width < _WIDE:
            label = live.changes[-1].label
            caption = f"{scene.look.pick('┊', ':')} {label}{', phases carried on' * ('=' in label)}"
        elif live and live.tells_locked:
            mine, plain = (percent(track.locked.mean()) for track in (live.scheme, live.uniform))
            beside = f", {plain_label(live.study)} {plain}" * live.tracks_differ
            chance = live.locked_by_chance
            whose = "oscillators " * (width >= _WIDE or len(beside + chance) < 15)
            caption = f"{whose}locked: {mine}{beside}{chance}"
        start = ", started aligned" if live and live.aligned else ""
        return f"Live r(t), realization {scene.now.index}{start}", caption

    def chart(self, scene: Scene, width: int, height: int) -> Chart | None:
        if (live := scene.now.live) is None:
            return None
        length, wide = live.study.t_end, width >= _WIDE
        start = max(math.ceil(_JUMPS * (live.time[-1] / length - 1) - 1e-9), 0) * length / _JUMPS
        shown = slice(int(np.searchsorted(live.time, start - 1e-9 * length)), None)
        series, terse = [], width < (_WIDE if scene.pinned else _ROOM_FOR_R)
        for name, track, slot in (
            (scheme_label(live.study), live.scheme, SCHEME),
            (plain_label(live.study), live.uniform, UNIFORM),
        )[: 1 + live.tracks_differ]:
            digits = 4 if has_weights(live.study.oscillators) and track.r[-1] > 0.9 else 2
            label = name if terse else f"{name}: r = {track.r[-1]:.{digits}f}"
            series.append(Series(label, live.time[shown], track.r[shown], slot=slot))
        if scene.pinned and (old := scene.pinned.live):
            time = old.time - old.time[0] + start
            series.append(Series(scene.pinned_label(), time, old.scheme.r, slot=PINNED))
        # A narrow legend has no room for the marks, so the border names the last one.
        marks = tuple(
            Mark(change.label if wide and change in live.changes[-3:] else "", change.time)
            for change in live.changes
            if change.time >= start
        )
        return Chart(
            "",
            Axis("t", start, start + length),
            Axis("r" * scene.for_file, _floor(live, series), 1),
            tuple(series),
            marks,
        )

    def own_units(self, scene: Scene) -> tuple[str, ...]:
        return ("s",)

    def table(self, scene: Scene) -> Table:
        if (live := scene.now.live) is None:
            return {}
        changes = np.full(len(live.time), "", dtype=object)
        for change in live.changes:
            row = np.searchsorted(live.time, change.time)
            changes[row] = ", ".join(filter(None, [changes[row], change.label]))
        columns = {"t": live.time, "r": live.scheme.r, "r_uniform": live.uniform.r}
        table = with_settings(live.study, live.index, columns | {"change": changes})
        # Rows before a change had other settings.
        return {key: table[key] for key in ("realization", *columns, "change")}


def _floor(live: Live, series: list[Series]) -> float:
    """A real grid's r is so near 1 that a cut would not show on an axis from 0."""
    if not (live.factors or has_weights(live.study.oscillators)):
        return 0.0
    lowest = min(float(each.y.min()) for each in series)
    return next((floor for floor in _FLOORS if floor < lowest), 0.0)
