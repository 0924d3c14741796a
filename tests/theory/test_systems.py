"""Locked states with lags for each link, dampings, delays and negative weights."""

import math

import numpy as np
import pytest
from scipy import sparse

from kuratui.model.scheme import Scheme, weight_matrix
from kuratui.theory.all_pairs import PairWeights
from kuratui.theory.continuation import Branch
from kuratui.theory.locking import lock_threshold, locked_phases, locked_state, lower_bound
from tests.theory.samples import chain, lattice, margin_by_scipy, meshed, pulls

TRIANGLE = 1 - np.eye(3)


def rates(coupling, phases, lags=0.0, dampings=1.0):
    stiffness = coupling * np.cos(phases - phases[:, None] - lags)
    found = np.linalg.eigvals((np.diag(stiffness.sum(axis=1)) - stiffness).T / dampings)
    return np.sort(np.delete(found, np.abs(found).argmin()).real)


@pytest.mark.parametrize("n", [9, 70])
@pytest.mark.parametrize("lagged", ["no", "antisymmetric", "any"])
@pytest.mark.parametrize("damped", [False, True])
def test_the_state_balances_and_ends_where_scipy_finds_the_fold(n, lagged, damped):
    rng = np.random.default_rng(n)
    omega, weights, own = 3 + rng.normal(size=n), meshed(n, 1), rng.normal(0, 0.04, (n, n))
    own = {"no": 0 * own, "antisymmetric": own - own.T, "any": own}[lagged]
    common, dampings = 0.03 * (lagged == "any"), rng.uniform(0.5, 2, n) if damped else np.ones(n)
    keys = {"lag": common, "lags": sparse.csr_array(own), "dampings": dampings if damped else None}
    k = lock_threshold(omega, weights, **keys).k
    assert 1 / k == pytest.approx(margin_by_scipy(omega, weights, common + own, dampings), rel=1e-5)

    state, coupling = locked_state(omega, weights, 1.3 * k, **keys), 1.3 * k * weights
    velocities = (omega + pulls(coupling, state.phases, common + own)) / dampings
    assert velocities == pytest.approx(state.frequency, abs=1e-7)
    slowest = rates(coupling, state.phases, common + own, dampings)[0]
    assert state.relaxation_rate == pytest.approx(slowest, rel=1e-5)
    assert Branch(omega, weights, **keys).network.components.symmetric == (lagged != "any")
    if lagged != "any":
        assert state.frequency == pytest.approx(omega.sum() / dampings.sum())


def test_dampings_decide_which_parts_agree():
    pairs, dampings = np.kron(np.eye(2), 1 - np.eye(2)), np.array([1.0, 1, 1, 3])
    omega = np.array([0.0, 2, 3, 1])
    assert lock_threshold(omega, pairs) is None
    assert lock_threshold(omega, pairs, dampings=dampings).k == pytest.approx(2)
    assert lower_bound(omega, dampings) == pytest.approx(1.5)
    assert lock_threshold(0.1 * dampings, pairs, dampings=dampings).k < 1e-12


def test_a_phase_shifter_drives_a_flow_round_its_loop():
    lags, turns = np.zeros((3, 3)), np.linspace(0, 3, 300_001)
    lags[2, 0], lags[0, 2] = 0.4, math.tau - 0.4
    most = (np.sin(turns / 2) + np.sin(turns - 0.4)).max()
    assert lock_threshold(np.array([1.0, 0, -1]), TRIANGLE, lags=lags).k == pytest.approx(1 / most)


@pytest.mark.parametrize("lag", [0, 0.02])
@pytest.mark.parametrize(("n", "factor"), [(12, -0.05), (12, -30), (140, -30)])
def test_a_negative_weight_is_blamed_if_it_makes_the_state_a_saddle(n, factor, lag):
    omega, weights = np.random.default_rng(0).normal(size=n), meshed(n, 2, 0.3)
    weights[[1, 2], [2, 1]] *= -0.02
    weights[[5, 6], [6, 5]] *= factor
    end = lock_threshold(omega, weights, lag=lag)
    if n < 100:
        assert 1 / end.k == pytest.approx(margin_by_scipy(omega, weights, lag), rel=1e-5)
    state = locked_state(omega, weights, 2 * end.k, lag=lag)
    assert np.ptp(omega + pulls(2 * end.k * weights, state.phases, lag)) < 1e-7
    assert state.stable == end.stable == (rates(weights, state.phases, lag)[0] > 0) == (factor > -1)
    assert state.unstable_link == end.unstable_link == (None if state.stable else (5, 6))


def test_weights_that_cancel_carry_no_flow():
    weights = TRIANGLE.copy()
    weights[0, 2] = weights[2, 0] = -0.5
    assert lock_threshold(np.array([1.0, 0, -1]), 2 * weights) is None


@pytest.mark.parametrize("centre", [2, 2 + 4e6 * math.pi])
def test_a_delay_slows_identical_oscillators(centre):
    """ν = ω₀ − K sin ντ."""
    _, frequency = locked_phases(np.full(3, centre), TRIANGLE / 2, 1, delay=0.5)
    assert frequency - centre == pytest.approx(1.36807331 - 2, abs=1e-7)


def test_a_state_agrees_with_the_lags_of_its_own_delays():
    rng = np.random.default_rng(0)
    omega, weights, delays = rng.normal(4, 0.3, 8), meshed(8, 0), rng.uniform(0, 0.3, (8, 8))
    phases, frequency = locked_phases(omega, weights, 2, delay=0.1, delays=delays)
    velocities = omega + pulls(2 * weights, phases, frequency * (0.1 + delays))
    assert velocities == pytest.approx(frequency, abs=1e-7)
    assert locked_phases(omega, weights, 0.01, delay=0.1) is None


@pytest.mark.parametrize("lag", [0, 0.02])
def test_random_long_links_are_solved_by_iteration_to_the_same_end(lag, monkeypatch):
    monkeypatch.setattr("kuratui.theory.solvers._ITERATIVE_SIZE", 200)
    rng = np.random.default_rng(0)
    omega, weights = rng.normal(size=300), sparse.csr_array(meshed(300, 0) + meshed(300, 1))
    assert Branch(omega, weights).network.iterative
    assert not Branch(rng.normal(size=400), lattice(20)).network.iterative
    assert not Branch(omega, chain(300)).network.iterative
    end = lock_threshold(omega, weights, lag=lag)
    state = locked_state(omega, weights, 2 * end.k, lag=lag)
    monkeypatch.undo()
    assert end.k == pytest.approx(lock_threshold(omega, weights, lag=lag).k, rel=1e-6)
    exact = locked_state(omega, weights, 2 * end.k, lag=lag)
    assert state.phases == pytest.approx(exact.phases, abs=1e-8)
    assert state.relaxation_rate == pytest.approx(exact.relaxation_rate, rel=1e-3)


@pytest.mark.parametrize(
    ("scheme", "lag"),
    [(Scheme(0), 0), (Scheme(0), 0.4), (Scheme(1), 0.3), (Scheme(1.5), 0), (Scheme(2, 0.8), 0)],
)
def test_all_pairs_need_no_matrix(scheme, lag):
    omega, errors, dampings = np.random.default_rng(0).normal(size=(3, 140))
    omega, keys = omega - omega.mean(), {"lag": lag, "dampings": np.exp(dampings / 5)}
    forms = PairWeights(scheme, omega, errors), weight_matrix(scheme, omega, errors)
    fast, plain = (lock_threshold(omega + 1, weights, **keys) for weights in forms)
    assert (fast.k, fast.r) == pytest.approx((plain.k, plain.r), rel=1e-6)
    fast, plain = (locked_state(omega + 1, weights, 1.2 * fast.k, **keys) for weights in forms)
    assert (fast.r, fast.frequency) == pytest.approx((plain.r, plain.frequency), rel=1e-8)
    assert fast.relaxation_rate == pytest.approx(plain.relaxation_rate, rel=1e-3)
