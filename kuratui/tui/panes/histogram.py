"""The histogram of r across realizations."""

from dataclasses import replace

import numpy as np
from rich.text import Text

from kuratui.arrays import Floats, Ints
from kuratui.charts.description import Axis, Chart
from kuratui.charts.panels import histogram
from kuratui.charts.terminal.drawing import draw_chart
from kuratui.results.reductions import statistics
from kuratui.results.tables import Table
from kuratui.studies.study import Study
from kuratui.tui.bars import Hint
from kuratui.tui.computing.snapshot import Runs, by_chance
from kuratui.tui.explored import budget
from kuratui.tui.lines import spelled
from kuratui.tui.panes.base import ChartPane, Picture, Scene
from kuratui.tui.panes.naming import (
    NOW,
    PINNED,
    SCHEME,
    budget_columns,
    budget_label,
    percent,
    scheme_label,
    start_label,
    with_settings,
)
from kuratui.tui.session import Session
from kuratui.tui.theme import inks

_ORDERED_ABOVE = 0.5
# In units of 1/K_c. Order takes about this long to grow out of random phases.
_SHORT_RUN = 20
_EDGES = np.linspace(0, 1, 21)
_WIDE = 64


class HistogramPane(ChartPane):
    """Its state is the bin that the cursor was last moved to."""

    PARTS = ("ensemble",)
    CURSOR_HINTS = (Hint("←→", "bar"), Hint("Enter", "watch one of its runs", "choose"))

    def heading(self, scene: Scene, width: int) -> tuple[str, str]:
        study, runs = scene.now.study, scene.now.ensemble
        parts = [f"{budget_label(study)}, {scheme_label(study)}"]
        if scene.pointing and runs and (chosen := _chosen_bin(scene, runs)) is not None:
            count = int(np.sum(_bins(runs) == chosen))
            low, high = _EDGES[chosen : chosen + 2]
            parts = [f"r from {low:.2f} to {high:.2f}: {count:,} run{'s' * (count > 1)}"]
        elif length := short_run(study):
            parts.append(f"short runs: {length}")
        elif runs and (done := _finished(runs)).size:
            share = percent(float(np.mean(done > _ORDERED_ABOVE)))
            parts.append(f"r > {_ORDERED_ABOVE} in {share} of runs")
        return f"Histogram of r, {'each run ' * (width > 45)}{start_label(study)}", "; ".join(parts)

    def chart(self, scene: Scene, width: int, height: int) -> Chart | None:
        runs = scene.now.ensemble
        if runs is None or (scene.now.compiling and np.isnan(runs.r).all()):
            return None
        done = _finished(runs)
        bars = histogram("", done, _EDGES, SCHEME)
        # Shares of all the runs asked for, so that bars only grow.
        bars = replace(bars, y=bars.y * len(done) / len(runs.r))
        series = [bars]
        if scene.pinned and (old := scene.pinned.ensemble):
            kept = _finished(old)
            label = scene.pinned_label() + f" ({len(kept)} runs)" * (len(kept) < len(old.r))
            series.append(histogram(label, kept, _EDGES, PINNED))
        tallest = max(each.y.max() for each in series)
        if scene.pointing and (chosen := _chosen_bin(scene, runs)) is not None:
            picked = np.arange(len(bars.y)) == chosen
            series[0] = replace(bars, y=bars.y * ~picked)
            series.append(replace(bars, y=bars.y * picked, slot=NOW))
        y = Axis("share of runs" if height > 12 else "", 0, None if tallest else 1)
        note = _summary(runs, scene, 200).plain if scene.for_file else ""
        return Chart("", Axis("r", 0, 1), y, tuple(series), note=note)

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        runs, chart = scene.now.ensemble, self.chart(scene, width, height)
        if runs is None or chart is None:
            return super().draw(scene, width, height)
        title, caption = self.heading(scene, width)
        lines = draw_chart(chart, width, height - 1, scene.look)
        return Picture(title, [_summary(runs, scene, width), *lines], caption)

    def move(self, scene: Scene, right: int, up: int) -> None:
        if (runs := scene.now.ensemble) and (chosen := _chosen_bin(scene, runs)) is not None:
            filled = _filled_bins(runs)
            self.state = filled[np.clip(filled.index(chosen) + right, 0, len(filled) - 1)]

    def choose(self, scene: Scene, session: Session) -> None:
        """Each time the next of the bar's runs."""
        if (runs := scene.now.ensemble) and (chosen := _chosen_bin(scene, runs)) is not None:
            members = np.flatnonzero(_bins(runs) == chosen)
            self.state, session.paused = chosen, False
            session.restart(int(members[np.argmax(members > session.index)]))

    def table(self, scene: Scene) -> Table:
        runs = scene.now.ensemble
        if runs is None or not (done := np.flatnonzero(~np.isnan(runs.r[:, 0]))).size:
            return {}
        budgets = [budget_columns(runs.study, int(index)) for index in done]
        columns: Table = {key: np.array([each[key] for each in budgets]) for key in budgets[0]}
        columns |= {"realization": done, "r": runs.r[done, 0]}
        columns |= {name: values[done, 0] for name, values in runs.measures.items()}
        return with_settings(runs.study, None, columns)


def short_run(study: Study, k: float | None = None) -> str:
    """The run length in units of 1/K_c, if order has too little time to grow at this budget."""
    held, *_, k_c = budget(study, 0)
    is_short = k_c and max(held if k is None else k, k_c) * study.t_end < _SHORT_RUN
    return f"{k_c * study.t_end:.2g}/K_c" if is_short else ""


def _finished(runs: Runs) -> Floats:
    # Rounding can put a locked run a hair above 1, and so out of the last bin.
    return np.minimum(runs.r[~np.isnan(runs.r)], 1)


def _bins(runs: Runs) -> Ints:
    """Of each realization, or −1 while it is not done."""
    return np.where(np.isnan(runs.r[:, 0]), -1, np.digitize(runs.r[:, 0], _EDGES[1:-1]))


def _filled_bins(runs: Runs) -> list[int]:
    return [each for each in np.unique(_bins(runs)).tolist() if each >= 0]


def _chosen_bin(scene: Scene, runs: Runs) -> int | None:
    """The nearest that has runs. At first, that of the live realization."""
    wanted = _bins(runs)[scene.now.index] if scene.state is None else scene.state
    return min(_filled_bins(runs), key=lambda each: abs(each - wanted), default=None)


def _summary(runs: Runs, scene: Scene, width: int) -> Text:
    look, done, total = scene.look, _finished(runs), len(runs.r)
    wide, ink = width >= _WIDE, inks(look)
    count = Text.assemble((f"{len(done)}/{total}", "bold" if len(done) == total else ink.warning))
    parts = [count.append(" runs" if wide else "")]
    if done.size:
        found = statistics(done)
        digits = 4 if found.sem < 0.001 else 3
        error = f" ± {found.sem:.{digits}f}" if done.size > 1 else ""
        mean = spelled(f"{found.mean:.{digits}f}{error}", look)
        parts.append(Text.assemble(look.pick("r̄ = ", "mean "), (mean, "bold")))
    if "fit" in runs.measures and (fit := statistics(runs.measures["fit"][:, 0])).size:
        parts.append(Text.assemble("fit ", (spelled(f"{fit.mean:.3f}", look), "bold")))
    if done.size and "locked" in runs.measures:
        share = percent(float(np.nanmean(runs.measures["locked"])))
        chance = by_chance(runs.study, runs.study.window)
        is_crowded = (chance or len(parts) > 2) and not scene.for_file
        whose = "" if is_crowded else " of oscillators" if wide else " of osc."
        parts.append(Text.assemble((share, "bold"), f"{whose} locked{chance}"))
    gap = Text(", " if scene.for_file else " " * (2 + wide))
    # A number cut short would be misread.
    while len(parts) > 1 and gap.join(parts).cell_len > width:
        parts.pop()
    return gap.join(parts)
