"""r(t) of one realization, beside uniform coupling."""

from collections.abc import Hashable

import numpy as np

from kuratui.charts.description import Axis, Chart, Mark, Series
from kuratui.charts.terminal.drawing import draw_chart
from kuratui.results.tables import Table
from kuratui.tui.computing.snapshot import Snapshot
from kuratui.tui.panes.base import Pane, Picture, Scene, waiting
from kuratui.tui.panes.naming import PINNED, SCHEME, UNIFORM, scheme_label, with_settings

_ROOM_FOR_R, _WIDE = 40, 90


class LivePane(Pane):
    PARTS = ("live",)

    def inputs(self, scene: Scene) -> Hashable:
        return scene.now.live is None and scene.now.compiling

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        title, live = f"Live r(t), realization {scene.now.index}", scene.now.live
        if live is None:
            return Picture(title, waiting(scene, width, height))
        length, wide = live.study.t_end, width >= _WIDE
        start = max(float(live.time[-1]) - length, 0)
        series, terse = [], width < (_WIDE if scene.pinned else _ROOM_FOR_R)
        for name, track, slot in (
            (scheme_label(live.study), live.scheme, SCHEME),
            ("uniform", live.uniform, UNIFORM),
        ):
            label = name if terse else f"{name}: r = {track.r[-1]:.2f}"
            series.append(Series(label, live.time, track.r, slot=slot))
        if scene.pinned and (old := scene.pinned.live):
            time = old.time - old.time[0] + start
            # Underneath, or it would hide the run that is moving.
            series.insert(0, Series(scene.pinned_label(), time, old.scheme.r, slot=PINNED))
        # A narrow legend has no room for the marks, so the border names the last one.
        marks = tuple(
            Mark(change.label if wide and change in live.changes[-3:] else "", change.time)
            for change in live.changes
        )
        chart = Chart("", Axis("t", start, start + length), Axis("", 0, 1), tuple(series), marks)
        caption = ""
        if live.changes and not wide:
            caption = f"{scene.look.pick('┊', ':')} {live.changes[-1].label}, phases carried on"
        return Picture(title, draw_chart(chart, width, height, scene.look), caption)

    def table(self, snapshot: Snapshot) -> Table:
        if (live := snapshot.live) is None:
            return {}
        changes = np.full(len(live.time), "", dtype=object)
        for change in live.changes:
            changes[np.searchsorted(live.time, change.time)] = change.label
        columns = {"t": live.time, "r": live.scheme.r, "r_uniform": live.uniform.r}
        table = with_settings(live.study, live.index, columns | {"change": changes})
        # Rows before a change had other settings.
        return {key: table[key] for key in ("realization", *columns, "change")}
