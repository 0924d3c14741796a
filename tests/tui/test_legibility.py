"""Pictures that once misled, drawn from made-up data."""

from dataclasses import replace

import numpy as np
import pytest

from kuratui.charts.terminal.look import Look
from kuratui.tui import explored
from kuratui.tui.computing.snapshot import Runs, Snapshot
from kuratui.tui.panes.base import Scene
from kuratui.tui.panes.curves import LoopPane
from kuratui.tui.panes.frequencies import FrequenciesPane
from kuratui.tui.panes.histogram import HistogramPane
from kuratui.tui.panes.live import LivePane
from tests.tui.test_snapshots import made_up


def drawn(pane, now, *, pinned=None, size=(48, 20), **look):
    return pane("pane").draw(Scene(now, pinned, Look(**look)), *size)


def histogram(r, size=(48, 9), **keys):
    study = explored.changed(explored.first_study(), **keys)
    return drawn(HistogramPane, Snapshot(study, ensemble=Runs(study, r[:, None])), size=size)


@pytest.mark.parametrize(
    ("synced", "shown"), [(0, "0%"), (1, "<1%"), (999, ">99%"), (1000, "100%")]
)
def test_only_none_is_0_percent_and_only_all_is_100(synced, shown):
    r = np.where(np.arange(1000) < synced, 0.9, 0.1)
    assert histogram(r).lines[0].plain.endswith(f" {shown} synced")


@pytest.mark.parametrize("width", [12, 28, 40, 70])
def test_the_summary_is_never_cut_within_a_number(width):
    assert 0 < histogram(np.linspace(0, 1, 100), (width, 9)).lines[0].cell_len <= width


def test_runs_too_short_for_cauchy_frequencies_are_called_so():
    r = np.zeros(3)
    assert "short runs" in histogram(r, distribution="cauchy").caption
    assert "short runs" not in histogram(r, distribution="cauchy", t_end=10_000).caption
    assert "short runs" not in histogram(r, k_over_kc=0).caption


def test_a_pinned_run_does_not_hide_the_live_one():
    now = made_up()
    alone, both = (drawn(LivePane, now, pinned=p, size=(120, 20)) for p in (None, now))
    assert [line.spans for line in both.lines[1:]] == [line.spans for line in alone.lines[1:]]


def test_a_plateau_stays_on_one_row():
    now, omega = made_up(), np.array([-1.0, 1.0])
    locked = replace(now.live.scheme, mean_frequency=1e-9 * omega)
    now = replace(now, live=replace(now.live, omega=omega, scheme=locked, uniform=locked))
    for height in (19, 20):
        lines = drawn(FrequenciesPane, now, size=(48, height)).lines[1:]
        assert [line.plain.count("●") for line in lines if "●" in line] == [2]


def test_without_colour_each_jump_of_the_loop_has_its_glyph():
    middle = "".join(line.plain for line in drawn(LoopPane, made_up(), colors="none").lines[4:12])
    assert "●" in middle and "▲" in middle
