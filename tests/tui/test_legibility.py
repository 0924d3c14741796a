"""Pictures that once misled, drawn from made-up data."""

from dataclasses import replace

import numpy as np
import pytest

from kuratui.charts.terminal.look import Look
from kuratui.tui import explored
from kuratui.tui.computing.snapshot import Runs, Snapshot
from kuratui.tui.panes.base import Scene
from kuratui.tui.panes.curves import LoopPane, SweepPane
from kuratui.tui.panes.frequencies import FrequenciesPane
from kuratui.tui.panes.histogram import HistogramPane
from kuratui.tui.panes.live import LivePane
from kuratui.tui.panes.matrix import MatrixPane
from tests.tui.canned import made_up


def drawn(pane, now, *, pinned=None, size=(48, 20), **look):
    return pane("pane").draw(Scene(now, pinned, Look(**look)), *size)


def histogram(r, size=(48, 9), **keys):
    study = explored.changed(explored.first_study(), **keys)
    return drawn(
        HistogramPane,
        Snapshot(study, ensemble=Runs(study, r[:, None], {"locked": r[:, None] / 2})),
        size=size,
    )


@pytest.mark.parametrize(
    ("synced", "shown"), [(0, "0%"), (1, "<1%"), (999, ">99%"), (1000, "100%")]
)
def test_only_none_is_0_percent_and_only_all_is_100(synced, shown):
    r = np.where(np.arange(1000) < synced, 0.9, 0.1)
    assert histogram(r).caption.endswith(f"r > 0.5 in {shown} of runs")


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
    now = replace(now, live=replace(now.live, shown=np.arange(2)))
    locked = replace(now.live.scheme, mean_frequency=1e-9 * omega)
    now = replace(now, live=replace(now.live, omega=omega, scheme=locked, uniform=locked))
    for height in (19, 20):
        lines = drawn(FrequenciesPane, now, size=(48, height)).lines[1:]
        assert [line.plain.count("●") for line in lines if "●" in line] == [2]


def test_without_colour_each_jump_of_the_loop_has_its_glyph():
    middle = "".join(line.plain for line in drawn(LoopPane, made_up(), colors="none").lines[4:12])
    assert "●" in middle and "▲" in middle


def test_ordered_runs_are_not_passed_off_as_locked():
    assert histogram(np.full(4, 0.6)).lines[0].plain.endswith(" 30% of osc. locked")


def test_one_outlier_does_not_crush_the_mean_frequencies():
    now = made_up()
    wild = replace(now.live, omega=np.append(now.live.omega[:-1], 500))
    chart = FrequenciesPane("pane").chart(Scene(replace(now, live=wild), None, Look()), 48, 20)
    assert chart.x.high < 3 and chart.note == "1 with far-out Ω not shown."


def test_short_runs_are_not_set_beside_the_limit_without_a_word():
    now = made_up()
    cauchy = replace(now, study=explored.changed(now.study, distribution="cauchy"))
    notes = [
        SweepPane("pane").chart(Scene(each, None, Look()), 48, 20).note for each in (now, cauchy)
    ]
    assert ["raise the run length" in note for note in notes] == [False, True]


def test_a_matrix_over_many_decades_shows_weak_links_and_leaves_missing_ones_blank():
    now, values = made_up(), np.tile(10 ** np.linspace(-3, 1, 64), (64, 1))
    values[:32] = 0
    now = replace(now, weights=replace(now.weights, values=values))
    rows = [line.plain[8:34] for line in drawn(MatrixPane, now, colors="none").lines]
    assert set(rows[5]) >= set(":░▒▓") and "·" not in rows[5]
    assert not rows[-6].strip()
