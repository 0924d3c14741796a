import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import solve_ivp

from kuratui.designing.workers import working
from kuratui.errors import Cancelled
from kuratui.theory.feasible_weights import UNCONSTRAINED, Constraints
from kuratui.theory.training import search
from kuratui.theory.training.contenders import Contender
from kuratui.theory.training.motion import Motion
from kuratui.theory.training.search import Training
from tests.theory.samples import lattice, order_parameter, quantiles

OMEGA = np.random.default_rng(3).permutation(quantiles(9))
LAGGED = Motion(OMEGA, 30, lag=0.4)


@pytest.fixture(autouse=True)
def _brief(monkeypatch):
    monkeypatch.setattr(search, "_SHORT", 20)
    monkeypatch.setattr(search, "_LONG", 60)
    monkeypatch.setattr(search, "_MOST_BATCHES", 1)


def trained(motion, allowed, budget, constraints=UNCONSTRAINED, threads=1, seed=0, **options):
    with working(threads, **options) as workers:
        return Training(motion, allowed, constraints, budget, 3, seed, workers).run({})


def scipy_r(coupling, lag):
    def slope(_, phases):
        return OMEGA + (coupling.toarray() * np.sin(phases - phases[:, None] - lag)).sum(axis=1)

    starts = np.random.default_rng(0).uniform(0, 2 * np.pi, (3, 9))
    return np.median([order_parameter(solve_ivp(slope, (0, 30), x).y[:, -1]) for x in starts])


def test_training_beats_its_start_and_repeats_for_any_threads():
    one, three, other = (
        trained(LAGGED, lattice(3), 3, threads=threads, seed=seed)
        for threads, seed in ((1, 0), (3, 0), (3, 1))
    )
    coupling = one.trained.matrix
    assert 1 - scipy_r(coupling, 0.4) < 0.7 * (1 - scipy_r(one.start.matrix, 0.4))
    assert coupling.sum() == pytest.approx(9 * 3)
    assert (coupling != coupling.T).nnz == (coupling != three.trained.matrix).nnz == 0
    assert (coupling != other.trained.matrix).nnz


def test_every_effect_and_constraint_at_once_on_one_way_links():
    random = np.random.default_rng(0)
    allowed = sparse.csr_array(lattice(3) + sparse.eye_array(9, k=4))
    costs, delays, lags = (allowed * random.uniform(0.5, 1.5, (9, 9)) for _ in range(3))
    costs, delays, lags = map(sparse.csr_array, (costs, 0.05 * delays, 0.1 * lags))
    dampings = random.uniform(0.7, 1.4, 9)
    motion = Motion(OMEGA, 30, 0.05, 0.3, dampings, 0.1, lags, 0.02, delays)
    constraints = Constraints(1.5, costs, 0.2 * allowed)
    coupling = trained(motion, allowed, 2, constraints).trained.matrix
    assert constraints.cost(coupling) == pytest.approx(2)
    assert np.array_equal(coupling.toarray() > 0, allowed.toarray() > 0)
    assert 0.2 <= coupling.data.min() < coupling.data.max() <= 1.5


def test_under_a_lag_a_start_makes_all_phases_equal():
    dampings = np.linspace(1, 1.3, 9)
    outcome = trained(replace(LAGGED, lag=-1.0, dampings=dampings), None, 5)
    assert outcome.trained is None
    frequencies = (OMEGA - np.sin(-1.0) * outcome.start.matrix.sum(axis=1)) / dampings
    assert np.ptp(frequencies) < 1e-9


def test_weights_that_lose_on_fresh_runs_are_dropped(monkeypatch):
    mean_r = Contender.mean_r

    def flattering(self, key, check_stop):
        luck = -1 if key[2] == search._FRESH else 1
        return mean_r(self, key, check_stop) + luck * bool(self.windows)

    monkeypatch.setattr(Contender, "mean_r", flattering)
    assert trained(LAGGED, lattice(3), 3).trained is None


def test_starts_serve_where_training_cannot():
    outcome = trained(Motion(quantiles(1500), 20, inertia=0.5), None, 4)
    assert not outcome.affordable
    assert outcome.start.coupling.shape == (1500,)
    assert outcome.start.matrix.sum() == pytest.approx(1500 * 4)


def test_stop_cancels_in_the_middle_of_training():
    stop = threading.Event()
    with pytest.raises(Cancelled):
        trained(
            LAGGED, lattice(3), 3, report=lambda x, _: x == "training" and stop.set(), stop=stop
        )
