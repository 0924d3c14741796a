"""A setting either acts, or a warning says that it does not."""

import warnings

import numpy as np
import pytest

import kuratui

THREE = {"frequencies": [1, -0.4, -0.6], "p": 0, "k": 2, "realizations": 1, "t_end": 5}
PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("epsilon", [0, 0.9])
def test_keep_acts_at_p_0_whatever_epsilon_is(epsilon):
    keys = {"n": 20, "p": 0, "k": 3, "keep": [1, 0.1], "realizations": 2, "t_end": 20}
    with pytest.warns(UserWarning, match="^epsilon has no effect at p = 0"):
        r = kuratui.run(**keys, epsilon=epsilon).table()["r_mean"]
    assert r.tolist() == kuratui.run(**keys).table()["r_mean"].tolist()
    assert r[0] - r[1] > 0.05


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"inertia": [0.4, 0.6, 0.1]}, "^inertia has 3 values.* oscillators.* use inertias"),
        ({"phase_lag": np.array([0, 0, 0.5])}, "^phase_lag has 3 values.* use lags"),
        ({"delay": [0.1, 0.2], "network": PATH}, "^delay has 2 values.* links.* use lengths"),
        ({"keep": 0.5, "network": PATH}, "^keep has no effect at p = 0"),
    ],
)
def test_a_setting_that_may_not_do_what_was_meant_gets_a_warning(keys, warning):
    with pytest.warns(UserWarning, match=warning):
        kuratui.run(**THREE, **keys)


def test_an_ordinary_sweep_gets_none():
    with warnings.catch_warnings(action="error"):
        result = kuratui.run(**THREE, inertia=[0, 1], phase_lag={"from": 0, "to": 1, "step": 0.5})
        kuratui.run(**THREE, phase_lag=[0, 0.1, 0.2], along="phase_lag")
    assert len(result.table()["r_mean"]) == 6
