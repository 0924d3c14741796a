"""Ensembles with noise, lag, inertia and delay against an independent calculation."""

import math

import numpy as np
import pytest

import kuratui
from kuratui.errors import Cancelled
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.running import pool
from kuratui.running.runner import Observer, Run
from kuratui.studies.preset import build_preset
from kuratui.studies.simulation import Simulation
from tests.command import csv_bytes

GRID = {"n": 256, "p": [0, 1], "k_over_kc": [1.2, 1.6, 2.4]}
# Means and standard deviations of r in 32 runs over that grid, by stochastic Heun steps of 0.02 on
# the dense matrix.
REFERENCE = [
    (
        {},
        [0.6742, 0.8778, 0.9609, 0.9537, 0.976, 0.9898],
        [0.036, 0.0037, 0.0004, 0.001, 0.0005, 0.0002],
    ),
    (
        {"noise": 0.1},
        [0.5336, 0.8342, 0.9441, 0.9116, 0.9504, 0.9745],
        [0.0787, 0.007, 0.0011, 0.0018, 0.0007, 0.0003],
    ),
    (
        {"noise": 0.3},
        [0.2699, 0.7152, 0.9054, 0.1825, 0.8871, 0.941],
        [0.0801, 0.0144, 0.0026, 0.0926, 0.0029, 0.0009],
    ),
    (
        {"phase_lag": 0.3},
        [0.6097, 0.8542, 0.9541, 0.9472, 0.9716, 0.9866],
        [0.0828, 0.0055, 0.0018, 0.0017, 0.0009, 0.0005],
    ),
    (
        {"phase_lag": 0.8},
        [0.2355, 0.6533, 0.8629, 0.1636, 0.8956, 0.9529],
        [0.1068, 0.0301, 0.0066, 0.1518, 0.0126, 0.0027],
    ),
    (
        {"inertia": 0.5},
        [0.3329, 0.8577, 0.9593, 0.0447, 0.657, 0.9898],
        [0.1998, 0.0094, 0.0026, 0.0098, 0.4212, 0.0002],
    ),
    (
        {"inertia": 2.0},
        [0.0914, 0.3455, 0.8167, 0.0415, 0.0365, 0.0266],
        [0.0451, 0.2069, 0.0157, 0.0093, 0.0079, 0.0053],
    ),
    (
        {"delay": 0.2},
        [0.671, 0.8773, 0.9609, 0.9537, 0.976, 0.9898],
        [0.0382, 0.0041, 0.0004, 0.001, 0.0005, 0.0002],
    ),
    (
        {"delay": 0.5},
        [0.6722, 0.8776, 0.9609, 0.9537, 0.976, 0.9898],
        [0.0382, 0.004, 0.0004, 0.001, 0.0005, 0.0002],
    ),
    (
        {"delay": 0.5, "center": 2.0},
        [0.4026, 0.807, 0.9495, 0.688, 0.9638, 0.9851],
        [0.132, 0.0127, 0.0022, 0.3598, 0.0015, 0.0006],
    ),
    (
        {"delay": 1.0, "center": math.tau},
        [0.6711, 0.8774, 0.9609, 0.9537, 0.976, 0.9898],
        [0.0378, 0.0037, 0.0004, 0.001, 0.0005, 0.0002],
    ),
    (
        {"noise": 0.1, "inertia": 1.0},
        [0.0885, 0.6113, 0.9387, 0.048, 0.0481, 0.9565],
        [0.0306, 0.2626, 0.0042, 0.0101, 0.0099, 0.1018],
    ),
    (
        {"noise": 0.1, "phase_lag": 0.3, "delay": 0.2},
        [0.4987, 0.8191, 0.9412, 0.9011, 0.9468, 0.9729],
        [0.0922, 0.007, 0.0017, 0.0038, 0.0011, 0.0004],
    ),
]


@pytest.mark.parametrize(("keys", "means", "stds"), REFERENCE, ids=[str(r[0]) for r in REFERENCE])
def test_ensembles_match_the_reference(keys, means, stds, tmp_path):
    summary = kuratui.run(**GRID, **keys, realizations=12, out=tmp_path, workers=1).table()
    bounds = 4 * np.hypot(summary["r_sem"], np.array(stds) / math.sqrt(32)) + 0.005
    assert (np.abs(summary["r_mean"] - means) <= bounds).all()


EVERYTHING = {"noise": 0.05, "phase_lag": 0.2, "inertia": 0.3, "delay": 0.1, "center": 1}


@pytest.mark.parametrize("study", ["sweep", "hysteresis", "frequencies"])
def test_any_workers_and_any_batches_write_the_same_bytes(study, tmp_path, monkeypatch):
    keys = {"n": 12, "k": [1, 4], "p": [0, 1.5], "t_end": 5, "realizations": 6, "study": study}
    one = kuratui.run(**keys, **EVERYTHING, out=tmp_path / "one", workers=1)
    monkeypatch.setattr(pool.Threads, "_LONGEST_SECONDS", 0)
    two = kuratui.run(**keys, **EVERYTHING, out=tmp_path / "two", workers=2)
    assert csv_bytes(one.folder) == csv_bytes(two.folder)


def test_a_ramp_resumes_from_its_whole_state(tmp_path, monkeypatch):
    keys = {"n": 12, "k": [1, 4, 9], "t_end": 5, "realizations": 1, "study": "hysteresis"}
    keys |= EVERYTHING
    observer, real, calls = Observer(), Simulation.run, []

    def stopping(simulation, *arguments):
        calls.append(simulation)
        if len(calls) == 3:
            observer.stop.set()
            raise Cancelled
        return real(simulation, *arguments)

    monkeypatch.setattr(Simulation, "run", stopping)
    monkeypatch.setattr(pool, "_GRACE_SECONDS", 60)
    with pytest.raises(Cancelled):
        Run(build_preset(ParsedYaml("", keys), "x", tmp_path), tmp_path / "cut").execute(
            observer, 1
        )
    resumed = kuratui.run(**keys, out=tmp_path / "cut")
    assert len(calls) == 1 + 6
    assert csv_bytes(resumed.folder) == csv_bytes(kuratui.run(**keys, out=tmp_path / "all").folder)


def test_the_mean_frequency_is_in_the_frame_of_the_center(tmp_path):
    keys = {"n": 5, "k": 0, "center": 1e6, "delay": 0.3, "realizations": 1}
    table = kuratui.run(**keys, study="frequencies", out=tmp_path).table("frequencies")
    assert table["omega"].mean() == pytest.approx(1e6, abs=1e-6)
    assert table["mean_frequency"] == pytest.approx(table["omega"], abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"noise": -1}, "noise: -1 is out of range"),
        ({"noise": 1e12}, "noise: .* steps in one run"),
        ({"phase_lag": 30}, "phase_lag: 30 is more than a turn"),
        ({"inertia": -0.1}, "inertia: -0.1 is out of range"),
        ({"inertia": 1, "sigma": 1e9}, "inertia: .* run lengths of inertia"),
        ({"inertia": 1, "inertias": [1, 2, 3]}, "inertia: your inertias decide this"),
        ({"inertias": [1, -2, 3]}, "negative"),
        ({"delay": -1}, "delay: -1 is out of range"),
        ({"delay": 1e9}, "delay: .* bytes of history"),
        ({"delay": 1, "center": 1e15}, "delay: .* radians"),
        ({"speed": 0}, "speed: 0 is out of range"),
        ({"center": 1, "frequencies": [1, 2]}, "center: your frequencies decide this"),
        ({"start": "aligned", "initial_phases": [1, 2]}, "start: your initial_phases decide"),
        (
            {"lengths": [[0, 1, np.nan], [1, 0, 1], [np.nan, 1, 0]]},
            "lengths: .* 2 links have no length",
        ),
        (
            {
                "lengths": [[0, 1, np.nan], [1, 0, np.nan], [np.nan, np.nan, 0]],
                "network": 1 - np.eye(3),
            },
            "lengths: the link from no. 3 to no. 1 has no length, nor have 3 more",
        ),
        ({"study": "theory", "noise": 0.1}, "noise: a theory study"),
    ],
    ids=str,
)
def test_bad_dynamics_are_refused_before_any_work(keys, message, tmp_path):
    with pytest.raises(kuratui.InputError, match=message):
        kuratui.run(**keys, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
