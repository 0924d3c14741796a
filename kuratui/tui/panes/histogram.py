"""The histogram of r across realizations."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from rich.text import Text

from kuratui.arrays import Floats
from kuratui.charts.description import Axis, Chart
from kuratui.charts.panels import histogram
from kuratui.charts.terminal.drawing import draw_chart
from kuratui.charts.terminal.look import Look
from kuratui.results.reductions import statistics
from kuratui.results.tables import Table
from kuratui.tui.computing.snapshot import Runs, Snapshot
from kuratui.tui.explored import budget
from kuratui.tui.lines import spelled
from kuratui.tui.panes.base import Pane, Picture, Scene, waiting
from kuratui.tui.panes.naming import PINNED, SCHEME, budget_label, scheme_label, with_settings
from kuratui.tui.theme import inks

_SYNCHRONIZED_ABOVE = 0.5
# In units of 1/K_c. Order takes about this long to grow out of random phases.
_SHORT_RUN = 20
# The tick labels and the axis.
_MARGIN = 5
# About this many, each a whole number of columns wide.
_BINS = 22


class HistogramPane(Pane):
    PARTS = ("ensemble",)

    def inputs(self, scene: Scene) -> Hashable:
        return scene.now.compiling

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        study, runs, look = scene.now.study, scene.now.ensemble, scene.look
        start = "random" if study.oscillators.initial_phases is None else "your"
        title = f"Histogram of r, each run from {start} phases"
        caption = f"{budget_label(study)}, {scheme_label(study)}; {_proviso(scene.now)}"
        done = _finished(runs) if runs else np.empty(0)
        if runs is None or (scene.now.compiling and not done.size):
            return Picture(title, waiting(scene, width, height), caption)
        columns = max(width - _MARGIN, 1)
        edges = np.linspace(0, 1, max(columns // max(round(columns / _BINS), 1), 2) + 1)
        bars = histogram("", done, edges, SCHEME)
        # Shares of all the runs asked for, so that bars only grow.
        series = [replace(bars, y=bars.y * len(done) / len(runs.r))]
        if scene.pinned and (old := scene.pinned.ensemble):
            kept = _finished(old)
            label = scene.pinned_label() + f" ({len(kept)} runs)" * (len(kept) < len(old.r))
            series.append(histogram(label, kept, edges, PINNED))
        top = None if any(each.y.any() for each in series) else 1
        y = Axis("share of runs" if height > 12 else "", 0, top)
        chart = Chart("", Axis("r", 0, 1), y, tuple(series))
        lines = [
            _summary(done, len(runs.r), width, look),
            *draw_chart(chart, width, height - 1, look),
        ]
        return Picture(title, lines, caption)

    def table(self, snapshot: Snapshot) -> Table:
        runs = snapshot.ensemble
        if runs is None or not (done := np.flatnonzero(~np.isnan(runs.r[:, 0]))).size:
            return {}
        k, k_over_kc, _ = np.transpose([budget(runs.study, int(index)) for index in done])
        columns: Table = {"k_over_kc": k_over_kc, "k": k, "realization": done, "r": runs.r[done, 0]}
        return with_settings(runs.study, None, columns)


def _proviso(snapshot: Snapshot) -> str:
    k, _, k_c = budget(snapshot.study, snapshot.index)
    if k_c and max(k, k_c) * snapshot.study.t_end < _SHORT_RUN:
        return f"short runs: {k_c * snapshot.study.t_end:.2g}/K_c"
    return f"synced is r > {_SYNCHRONIZED_ABOVE}"


def _finished(runs: Runs) -> Floats:
    # Rounding can put a locked run a hair above 1, and so out of the last bin.
    return np.minimum(runs.r[~np.isnan(runs.r)], 1)


def _summary(done: Floats, total: int, width: int, look: Look) -> Text:
    wide, ink = width >= 64, inks(look)
    count = Text.assemble((f"{len(done)}/{total}", "bold" if len(done) == total else ink.warning))
    parts = [count.append(" runs" if wide else "")]
    if done.size:
        found = statistics(done)
        digits = 4 if found.sem < 0.001 else 3
        error = f" ± {found.sem:.{digits}f}" if done.size > 1 else ""
        mean = spelled(f"{found.mean:.{digits}f}{error}", look)
        parts.append(Text.assemble(look.pick("r̄ = ", "mean "), (mean, "bold")))
        share = _percent(float(np.mean(done > _SYNCHRONIZED_ABOVE)))
        parts.append(Text.assemble((share, "bold"), " synchronized" if wide else " synced"))
    gap = Text(" " * (4 if wide else 3 - look.ascii))
    # A number cut short would be misread.
    while len(parts) > 1 and gap.join(parts).cell_len > width:
        parts.pop(1)
    return gap.join(parts)


def _percent(share: float) -> str:
    """0% and 100% mean none and all."""
    if 0 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"
