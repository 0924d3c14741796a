"""`optimize`, `robust` and `train`, through the whole of a design."""

import numpy as np
import pytest
from scipy import sparse

import kuratui
from kuratui.designing import evaluate
from kuratui.designing.methods import optimize
from kuratui.theory.training import search
from tests.theory.samples import chain, integrate, lattice, order_parameter, velocities

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

OMEGA = np.random.default_rng(4).normal(size=9)
QUICK = {"realizations": 4, "t_end": 40}


@pytest.fixture(autouse=True)
def _brief_training(monkeypatch):
    monkeypatch.setattr(search, "_SHORT", 15)
    monkeypatch.setattr(search, "_LONG", 30)
    monkeypatch.setattr(search, "_MOST_BATCHES", 1)


def rows_of(design):
    return {row.name: row for row in design.rows}


def test_robust_weights_are_chosen_and_lock_after_every_loss():
    design = kuratui.design(
        OMEGA, 3.2, network=lattice(3), method="robust", survive_loss=True, **QUICK
    )
    assert design.chosen.name == "robust"
    coupling = design.matrix.toarray()
    phases = integrate(OMEGA, coupling, np.zeros(9), 100)
    assert order_parameter(phases) == pytest.approx(design.chosen.r_locked, abs=1e-5)
    for i, j in zip(*np.triu(coupling).nonzero(), strict=True):
        fewer = coupling.copy()
        fewer[i, j] = fewer[j, i] = 0
        assert np.ptp(velocities(OMEGA, fewer, integrate(OMEGA, fewer, phases, 150))) < 1e-2


def test_a_row_that_does_not_lock_counts_its_losses_without_solving_again(monkeypatch):
    monkeypatch.delattr(evaluate, "losses_survived")
    ring_with_a_tail = chain(9).toarray()
    ring_with_a_tail[0, 5] = ring_with_a_tail[5, 0] = 1
    design = kuratui.design(OMEGA, 0.3, network=ring_with_a_tail, **QUICK)
    assert {(row.losses_survived, row.losses) for row in design.rows} == {(0, 6)}


def test_a_search_makes_few_runs_of_couplings_that_relax_slowly(monkeypatch):
    def work(self, candidate):
        return 1 if candidate.p == 1 else evaluate._AFFORDABLE_WORK

    def counted(request, simulation, state, start, index, **keys):
        indices.add(index)
        return run_trial(request, simulation, state, start, index, **keys)

    indices, run_trial = set(), evaluate.run_trial
    monkeypatch.setattr(evaluate, "run_trial", counted)
    monkeypatch.setattr(evaluate.Evaluator, "_work", work)
    design = kuratui.design(OMEGA, 6, network=lattice(3), method="optimize", t_end=40)
    assert design.realizations == 2 and indices == {0, 1}


def test_trained_weights_win_under_a_lag():
    design = kuratui.design(OMEGA, 3, network=lattice(3), method="train", phase_lag=0.5, **QUICK)
    assert design.chosen.name == "trained"
    assert 1 - design.chosen.score < 0.5 * (1 - rows_of(design)["optimised"].score)


@pytest.mark.parametrize("method", ["optimize", "robust", "train"])
def test_each_method_reinforces_within_the_cap_at_the_prices(method):
    base = 0.3 * lattice(3)
    costs = sparse.csr_array(lattice(3) * np.add.outer(*[np.linspace(0.3, 1, 9)] * 2))
    keys = {"max_weight": 1.3, "costs": costs, "reinforce": True, **QUICK}
    keys |= {"phase_lag": 0.4} if method == "train" else {}
    design = kuratui.design(OMEGA, 1.6, network=base, method=method, **keys)
    added = (design.matrix - base).toarray()
    assert design.chosen.p is None
    assert added.min() >= 0 and design.matrix.max() <= 1.3
    assert (costs.toarray() * added).sum() / 9 == pytest.approx(1.6)


def test_prices_that_differ_by_direction_are_both_paid():
    costs = np.triu(np.ones((9, 9)), 1) + 3 * np.tril(np.ones((9, 9)), -1)
    design = kuratui.design(OMEGA, 8, network=lattice(3), costs=costs, method="optimize", **QUICK)
    for matrix in design.matrices.values():
        assert (costs * matrix.toarray()).sum() / 9 == pytest.approx(8)


def test_a_robust_row_that_cannot_bear_the_error_says_so_among_all_methods():
    with pytest.warns(UserWarning, match="row robust does not stay locked.* would do"):
        kuratui.design([-1, 0.2, 0.8], 1.5, error=3, method="all", **QUICK)


def test_dampings_and_phase_shifters_are_designed_for():
    dampings, lags = np.linspace(0.5, 2, 9), np.zeros((9, 9))
    lags[0, 1], lags[1, 0] = 0.4, -0.4
    keys = {"network": lattice(3), "method": "optimize", **QUICK}
    blind = kuratui.design(OMEGA + 2, 4, **keys).matrix
    for effects in ({"dampings": dampings}, {"dampings": dampings, "lags": lags}):
        fitted = kuratui.design(OMEGA + 2, 4, **keys, **effects).chosen
        as_given = kuratui.design(OMEGA + 2, 4, network=blind, **QUICK, **effects).rows[0]
        assert fitted.name == "optimised"
        assert fitted.r_from_locked > as_given.r_from_locked + 1e-3


def test_only_training_serves_a_network_of_one_way_links():
    ring = sparse.csr_array(sparse.eye_array(9, k=1) + sparse.eye_array(9, k=-8))
    with pytest.warns(UserWarning, match="no row of symmetric weights"):
        design = kuratui.design(OMEGA, 5, network=ring, method="all", **QUICK)
    assert list(rows_of(design))[-2:] == ["best p", "trained"]
    with pytest.raises(kuratui.InputError, match="no link goes both ways"):
        kuratui.design(OMEGA, 5, network=ring, method="robust")


def test_a_problem_too_large_to_train_gets_a_start_and_no_optimiser(monkeypatch):
    monkeypatch.setattr(optimize, "_MOST_AS_A_START", 50)
    monkeypatch.setattr(search, "_MOST_ENTRIES", 50)
    design = kuratui.design(OMEGA, 6, method="train", phase_lag=1.0, **QUICK)
    assert "optimised" not in rows_of(design)
    assert design.chosen.name == "trained"
    assert design.chosen.score == pytest.approx(1, abs=1e-6)


def test_a_network_beyond_the_limit_of_robust_is_refused_at_once():
    with pytest.raises(kuratui.InputError, match="20,001 oscillators for robust"):
        kuratui.design(np.linspace(0, 1, 20_001), 5, network=chain(20_001), method="robust")
