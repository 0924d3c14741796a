import threading

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from kuratui.errors import Cancelled, InputError
from kuratui.theory import optimal_weights
from kuratui.theory.design_loss import DesignLoss
from kuratui.theory.linear_flow import LosslessSystem
from kuratui.theory.linear_loss import LinearLoss
from kuratui.theory.link_list import LinkList
from kuratui.theory.locking import lock_threshold, locked_state, lower_bound
from kuratui.theory.optimal_weights import optimise_weights
from tests.theory.samples import (
    KC,
    chain,
    integrate,
    lattice,
    order_parameter,
    power_law,
    quantiles,
)


@pytest.mark.parametrize(
    ("omega", "budget", "at_least"),
    [
        (np.linspace(0, 1, 100), 2, 0.99847),
        (quantiles(128), 0.8 * KC, 0.9624),
        (quantiles(128), KC, 0.9773),
    ],
)
def test_reference_optima_are_reached_from_random_phases(omega, budget, at_least):
    fractions = []
    optimum = optimise_weights(omega, budget, progress=fractions.append)
    weights = optimum.weights
    assert optimum.state.r >= at_least
    assert np.array_equal(weights, weights.T)
    assert weights.min() == 0
    assert weights.sum() == pytest.approx(len(omega))
    assert np.count_nonzero(weights) < weights.size / 2
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, len(omega))
    settled = integrate(omega, budget * weights, phases, 300)
    assert order_parameter(settled) == pytest.approx(optimum.state.r, abs=1e-6)


def test_a_lattice_is_not_stopped_by_its_first_fold():
    omega, allowed = np.random.default_rng(0).normal(size=900), lattice(30)
    optimum = optimise_weights(omega, 6, allowed)
    # Descent from the cheapest transport alone ends at r = 0.63, with no budget to spare.
    assert optimum.state.r > 0.9
    assert optimum.least_budget < 0.95 * 6
    settled = integrate(omega, 6 * optimum.weights, optimum.state.phases, 5)
    assert order_parameter(settled) == pytest.approx(optimum.state.r, abs=1e-6)


def test_descent_that_ends_at_a_fold_is_tried_from_the_other_start(monkeypatch):
    omega = np.random.default_rng(1).normal(size=40)
    ring = chain(40) + sparse.eye_array(40, k=39) + sparse.eye_array(40, k=-39)
    budget = 0.8 * lock_threshold(omega, ring / 2).k
    fractions = []
    both = optimise_weights(omega, budget, ring, progress=fractions.append)
    assert fractions == sorted(fractions)
    monkeypatch.setattr(optimal_weights, "_AT_FOLD", np.inf)
    assert both.state.r > optimise_weights(omega, budget, ring).state.r + 0.1


@pytest.mark.parametrize("is_linear", [False, True])
@pytest.mark.parametrize("size", [12, 200])
def test_gradient_matches_finite_differences(size, is_linear):
    rng = np.random.default_rng(1)
    links = LinkList(size, *sparse.triu(chain(size) + sparse.eye_array(size, k=5)).nonzero())
    shares = rng.uniform(1, 2, len(links.first))
    shares /= shares.sum()
    system = LosslessSystem.of(rng.normal(size=size), links)
    loss, budget = DesignLoss(system, 0.3, 0), size
    if is_linear:
        # So small that some links are overstretched.
        loss, budget = LinearLoss(system), 1
    trial = loss.evaluate(shares, budget, np.zeros(size))
    nudge = 1e-5 * shares * rng.normal(size=len(shares))
    up, down = (loss.evaluate(shares + sign * nudge, budget, trial.phases) for sign in (1, -1))
    assert (up.loss - down.loss) / 2 == pytest.approx(trial.gradient @ nudge, rel=1e-5)


def test_locks_between_the_bound_and_the_power_law():
    omega = quantiles(16)
    budget = 1.03 * lower_bound(omega)
    assert locked_state(omega, power_law(omega, 2), budget) is None
    optimum = optimise_weights(omega, budget)
    assert optimum.state.relaxation_rate > 0
    assert lower_bound(omega) <= optimum.least_budget < budget


def test_out_of_reach_gives_the_least_budget_of_the_linear_programme():
    omega = np.random.default_rng(2).normal(size=25)
    allowed = lattice(5)
    first, second = sparse.triu(allowed).nonzero()
    incidence = (np.eye(25)[first] - np.eye(25)[second]).T
    flows = linprog(
        np.ones(2 * len(first)), A_eq=np.hstack([incidence, -incidence]), b_eq=omega - omega.mean()
    )
    optimum = optimise_weights(omega, 0.1, allowed)
    assert optimum.state is None
    assert optimum.least_budget == pytest.approx(2 * flows.fun / 25, rel=3e-3)
    assert locked_state(omega, optimum.weights, optimum.least_budget) is not None


def test_sparse_links_between_equal_frequencies_are_used():
    allowed = chain(9)
    optimum = optimise_weights(np.repeat([0.0, 1, 2], 3), 8, allowed)
    assert sparse.issparse(optimum.weights)
    assert np.array_equal(optimum.weights.toarray() > 0, allowed.toarray() > 0)
    assert optimum.state.relaxation_rate > 0


def test_offset_and_scale_do_not_matter():
    omega = quantiles(10)
    optical = optimise_weights(2e14 + 1e9 * omega, 2e9)
    assert optical.state.r == pytest.approx(optimise_weights(omega, 2).state.r, abs=1e-5)


def test_a_better_start_is_kept():
    omega = np.array([-2.0, -1, 1, 2])
    # Separate pairs beat every network that also relaxes.
    start = np.fliplr(np.diag([1.25, 0.75, 0.75, 1.25]))
    assert optimise_weights(omega, 3, start=start).state.r >= locked_state(omega, start, 3).r


def test_separate_components():
    pairs = np.kron(np.eye(2), [[0, 1], [1, 0]])
    apart = optimise_weights(np.arange(4.0), 10, pairs)
    assert (apart.state, apart.least_budget) == (None, np.inf)
    assert optimise_weights(np.array([-1.0, 1, -2, 2]), 10, pairs).state.relaxation_rate == 0


def test_identical_frequencies():
    optimum = optimise_weights(np.full(4, 0.1), 1)
    assert (optimum.state.r, optimum.least_budget) == (1, 0)


def test_stop_cancels():
    stop = threading.Event()
    with pytest.raises(Cancelled):
        optimise_weights(quantiles(20), 2, progress=lambda _: stop.set(), stop=stop)


@pytest.mark.parametrize(
    ("budget", "allowed"), [(0, None), (np.nan, None), (1, np.eye(3, k=1)), (1, np.ones((2, 2)))]
)
def test_bad_arguments(budget, allowed):
    with pytest.raises(InputError):
        optimise_weights(np.arange(3.0), budget, allowed)
