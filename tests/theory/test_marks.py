"""Marks and curves appear only where their theory holds, and a note says why not."""

import math

import numpy as np
import pytest
from scipy.special import erfcx

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.results.saved import open_results
from kuratui.results.theory_marks import theory_marks
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study


@pytest.fixture(autouse=True)
def in_folder_with_links(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("one-way.npy", np.roll(np.eye(6), 1, axis=0))
    np.save("lengths.npy", 1 - np.eye(6))
    np.save("shifts.npy", 0.1 * np.sign(np.arange(6) - np.arange(6)[:, None]))
    np.save("lags.npy", 0.1 - 0.1 * np.eye(6))
    np.save("signed.npy", np.diag([1, 1, -1, 1, 1], 1) + np.diag([1, 1, -1, 1, 1], -1))


def marks_of(**keys):
    study = Study.load(Settings(**{"n": 6, "p": 0, "k_over_kc": 1} | keys))
    return theory_marks(study, study.cases[0])


def chart_of(panel=None, **keys):
    keys = {"n": 6, "p": 0, "k_over_kc": [0, 4], "realizations": 1, "t_end": 1} | keys
    result = kuratui.run(**keys, panels=[{"overlay": ["exact", "thresholds"]} | (panel or {})])
    return figure_of(open_results(result.folder, pytest.fail)).charts[0]


@pytest.mark.parametrize(
    ("keys", "onset", "lock", "reason"),
    [
        ({"start": "aligned", "center": 3}, True, True, "ok"),
        ({"noise": 0.1}, True, False, "with noise"),
        ({"noise": 0.1, "distribution": "cauchy"}, False, False, "Cauchy"),
        ({"phase_lag": 0.2}, False, True, "with phase_lag"),
        ({"phase_lag": 2}, False, False, "with this lag"),
        ({"inertia": 1}, False, True, "with inertia"),
        ({"inertias": [0, 1, 2, 3, 4, 5]}, False, True, "with inertias"),
        ({"inertia": 1, "phase_lag": 0.2}, False, False, "both inertia and phase_lag"),
        ({"inertia": 1, "network": "one-way.npy"}, False, False, "a directed network"),
        ({"dampings": [1, 2, 1, 2, 1, 2]}, False, True, "with dampings"),
        ({"lags": "lags.npy"}, False, True, "with lags"),
        ({"inertia": 1, "lags": "shifts.npy"}, False, True, "with inertia and lags"),
        ({"inertia": 1, "lags": "lags.npy"}, False, False, "both inertia and lags"),
        ({"network": {"file": "signed.npy", "signed": True}}, False, False, "weight of 2–3"),
        ({"events": [{"t": 1, "cut": [0, 1]}]}, False, False, "not computed with events"),
        ({"inertia": 1, "start": "locked", "initial_velocities": 0}, False, True, "with inertia"),
        ({"delay": 0.1}, False, False, "locked state is not computed with delay"),
        ({"lengths": "lengths.npy"}, False, False, "locked state is not computed with lengths"),
    ],
    ids=str,
)
def test_which_marks_hold(keys, onset, lock, reason):
    marks = marks_of(**keys)
    assert (math.isfinite(marks.k_unstable), math.isfinite(marks.k_lock)) == (onset, lock)
    assert reason in marks.status


def test_marks_take_the_noise_in_the_users_unit_and_the_lag():
    assert marks_of(sigma=10, noise=3).k_unstable == pytest.approx(19.9633, rel=1e-4)
    assert marks_of(n=2, phase_lag=0.5).k_lock == pytest.approx(1 / math.cos(0.5), rel=1e-5)


def test_runs_stay_locked_just_above_the_marked_gain_and_not_below():
    keys = {"frequencies": [9, 10, 12, 11, 10, 8], "dampings": [1, 1.2, 0.9, 1, 1.1, 0.8]}
    keys |= {"network": "lengths.npy", "lags": "lags.npy", "p": 0}
    end = marks_of(**keys, k_over_kc=None, gain=1).gain_lock
    for factor in (0.98, 1.02):
        run = kuratui.simulate(**keys, gain=factor * end, start="aligned", t_end=200)
        assert (np.ptp(run.phases[-1] - run.phases[len(run.phases) // 2]) < 0.01) == (factor > 1)


@pytest.mark.parametrize("along", [{}, {"along": "noise"}])
def test_each_noise_has_its_own_curve_and_mark(along):
    chart = chart_of({"x": "k_over_kc"}, sigma=2, noise=[0, 0.6], **along)
    onsets = pytest.approx([1, 1 / erfcx(0.3 / 2**0.5)], rel=1e-3)
    assert [curve.x[curve.y < 1e-2].max() for curve in chart.series[2:]] == onsets
    assert [mark.value for mark in chart.marks if "incoherence" in mark.label] == onsets
    assert [mark.slot for mark in chart.marks if "locked" in mark.label] == [0]
    assert "Not marked for noise = 0.6: with noise" in chart.note
    assert "continued from strong coupling" in chart.note


def test_what_does_not_hold_is_replaced_by_a_note():
    chart = chart_of(delay=0.1)
    assert (len(chart.series), chart.marks) == (1, ())
    assert chart.note.count("not computed with delay") == 3
    assert "twisted" in chart_of(topology="ring", degree=2, k_over_kc=[0, 9]).note
    heatmap = chart_of({"kind": "heatmap", "y": "delay"}, delay=[0, 0.1])
    assert "Not marked for delay = 0.1" in heatmap.note
    assert all(np.isnan(curve.y[1]) for curve in heatmap.series)


def test_a_lead_shows_its_zero():
    chart = chart_of({"lead": True, "where": {"p": 1}, "overlay": "thresholds"}, p=[0, 1])
    assert ("uniform", 0, "y") in [(mark.label, mark.value, mark.axis) for mark in chart.marks]
