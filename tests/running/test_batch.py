"""A batch reuses flows and operators, and no run may notice."""

import numpy as np
import pytest

from kuratui.running.batch import run_batch
from kuratui.running.plan import Chain
from kuratui.studies.simulation import Simulation
from kuratui.studies.sweep import can_sweep
from tests.engine.flows import simulation

SIX = np.array([-4.1, 1.25, -0.82, 5.53, -2.39, 0.44])
RING = np.roll(np.eye(6), 1, axis=0) + np.roll(np.eye(6), -1, axis=0)
# Stiff and locked runs come before gentle ones, which would show what they left behind.
BUDGETS = {"k_over_kc": [40, 0, 1.2, 8, 0.5]}
STUDIES = {
    "singles and series": {"n": 100, "p": [0, 2.5], "tolerance": 1e-5, **BUDGETS},
    "hubs": {"n": 100, "distribution": "cauchy", "p": 2, "tolerance": 1e-5, **BUDGETS},
    "uniform with a lag": {"n": 12, "p": 0, "phase_lag": 0.4, "k": [9, 1, 3]},
    "own network": {"frequencies": SIX, "network": RING, "gain": [30, 1, 4]},
    "dampings": {"frequencies": SIX, "dampings": np.arange(1.0, 7), **BUDGETS},
    "drawn graphs": {"n": 20, "topology": "random", "degree": 4, "gain": [3, 0.2]},
    "ramp": {"n": 20, "study": "hysteresis", "k": [1, 2, 5], "record": ["locked", "metastability"]},
    "own hubs": {"frequencies": np.tan(np.linspace(-1.5, 1.55, 60)), "p": 2.5, **BUDGETS},
    "events": {"frequencies": SIX, "events": [{"t": 3, "cut": [0, 1]}], **BUDGETS},
}


def whole_batch(study):
    steps = len(study.steps)
    return [Chain(range(first, first + steps)) for first in range(0, study.runs, steps)]


@pytest.mark.parametrize("name", STUDIES)
def test_a_sweep_gives_the_bits_of_runs_that_are_set_up_anew(name):
    study = simulation(realizations=3, t_end=30, **STUDIES[name]).study
    assert can_sweep(study)
    found, state = run_batch(study, whole_batch(study), np.inf).finished, None
    assert found.runs.tolist() == list(range(study.runs))
    for run in range(study.runs):
        index, case = study.place_of(run)
        alone = Simulation(study, case, index).run(state if run % len(study.steps) else None)
        assert found.r[run] == alone.r
        assert {key: values[run] for key, values in found.measures.items()} == alone.measures
        state = alone.state


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_batch_without_time_makes_one_run_and_hands_back_the_rest(noise):
    study = simulation(n=12, study="hysteresis", k=[1, 3], noise=noise, realizations=2).study
    left, r = whole_batch(study), []
    while left:
        result = run_batch(study, left, 0)
        (one,), left = result.finished.r, result.unfinished
        r.append(one)
    assert r == run_batch(study, whole_batch(study), np.inf).finished.r.tolist()
