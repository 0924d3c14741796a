"""Ramps and transitions along any axis."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import i0e, i1e

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.model.parameters import BUDGETS, RAMPED_AXES, STEPPED_AXES
from kuratui.results.saved import open_results
from kuratui.studies.settings import Settings
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study

SMALL = {"n": 9, "k_over_kc": 1.5, "realizations": 2, "t_end": 4, "tolerance": 1e-6}
VALUES = {"n": [9, 12], "degree": [2, 4], "keep": [0.5, 1], "speed": [2, 5]}
BESIDE = {
    "degree": {"topology": "ring"},
    "rewire": {"topology": "small_world"},
    "center": {"delay": 0.3},
    "speed": {"lengths": "lengths.npy"},
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("lengths.npy", 1 - np.eye(9))


def keys_along(key):
    return SMALL | BESIDE.get(key, {}) | {key: VALUES.get(key, [0, 0.5])}


def rows(table):
    return sorted(zip(*(column.tolist() for column in table.values()), strict=True))


@pytest.mark.parametrize("key", [key for key in STEPPED_AXES if key not in BUDGETS])
def test_a_sweep_has_the_same_runs_along_any_axis(key):
    keys = {"p": [0, 1], "distribution": ["normal", "cauchy"]} | keys_along(key)
    keys["k_over_kc"] = [1, 2]
    usual, along = kuratui.run(**keys), kuratui.load(kuratui.run(**keys, along=key).folder)
    for name in ("runs", "summary"):
        assert rows(along.table(name)) == rows(usual.table(name))
    assert sorted(along.table("optimum")["r_max"]) == sorted(usual.table("optimum")["r_max"])
    transition = along.table("transition")
    assert key not in transition
    assert {f"{key}_half", f"{key}_half_error", "k_over_kc"} <= set(transition)


@pytest.mark.parametrize("key", [key for key in RAMPED_AXES if key not in BUDGETS])
def test_a_ramp_carries_its_state_along_any_axis(key):
    keys = keys_along(key) | {"study": "hysteresis", "along": key}
    result = kuratui.run(**keys)
    runs, (low, high) = result.table("runs"), keys[key]
    assert runs[key][::2].tolist() == [low, high, high, low]
    assert runs["direction"][::2].tolist() == ["up", "up", "down", "down"]

    study, state, expected = Study.load(Settings(**keys)), None, []
    for value in (low, high, high, low):
        outcome = Simulation(study, study.cases[0].at(**{key: float(value)}), 0).run(state)
        state = outcome.state
        expected.append(outcome.r)
    assert runs["r"][::2].tolist() == expected
    assert len(set(expected)) == 4
    up_low, up_high, down_high, down_low = result.table()["r_mean"]
    area = (high - low) * (down_low + down_high - up_low - up_high) / 2
    assert result.table("loop_area")["area"] == pytest.approx([area])


def test_noise_ends_the_order_of_identical_oscillators_where_theory_says():
    result = kuratui.run(
        frequencies=np.zeros(400),
        p=0,
        k=1,
        start="aligned",
        along="noise",
        noise={"from": 0.3, "to": 0.54, "step": 0.03},
        t_end=60,
        average_last=0.5,
        realizations=4,
        panels=[{}],
    )
    exact = [brentq(lambda d, r=r: i1e(r / d) / i0e(r / d) - r, 0.1, 0.5) for r in (0.6, 0.5, 0.4)]
    found = result.table("transition")
    assert found["noise_half"] == pytest.approx([exact[1]], abs=0.02)
    assert found["inverse_slope"] == pytest.approx([(exact[0] - exact[2]) / 0.2], rel=0.5)
    assert figure_of(open_results(result.folder, pytest.fail)).charts[0].x.label == "noise D"


def test_thresholds_follow_the_axis_and_not_the_budget():
    keys = SMALL | {"p": [0, 1, 2], "k_over_kc": [1, 2], "panels": [{"overlay": "thresholds"}]}
    usual, along = (kuratui.run(**keys, along=key).table("thresholds") for key in (None, "p"))
    assert rows(along) == rows(usual)


def test_along_the_budget_is_the_default():
    assert len({kuratui.run(**SMALL, along=along).folder for along in (None, *BUDGETS)}) == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"along": "topology"}, "along: 'topology' is not known"),
        ({"along": "n", "study": "hysteresis"}, "a ramp keeps its oscillators"),
        ({"along": "p", "study": "theory"}, "along: a theory study"),
    ],
)
def test_an_axis_that_cannot_be_followed_is_refused(keys, message):
    with pytest.raises(kuratui.InputError, match=message):
        kuratui.run(**keys)
