import threading

import numpy as np
import pytest
from scipy import sparse, stats

from kuratui.errors import Cancelled, InputError
from kuratui.theory.locking import lock_threshold, locked_state, lower_bound
from tests.theory.samples import (
    KC,
    chain,
    decay_rates,
    integrate,
    lattice,
    order_parameter,
    power_law,
    quantiles,
    unit_budget,
    velocities,
)

PAIR = np.array([[0.0, 1], [1, 0]])


def locked_branch(omega, weights, ks):
    states = (locked_state(omega, weights, k) for k in ks)
    return np.array([state.r if state else np.nan for state in states])


def from_links(size, links):
    weights = np.zeros((size, size))
    for pulled, pulling, weight in links:
        weights[pulled, pulling] = weight
    return weights


def assert_stable_and_locked(omega, weights, k):
    state = locked_state(omega, weights, k)
    coupling = k * sparse.csr_array(weights).toarray()
    assert velocities(omega, coupling, state.phases) == pytest.approx(state.frequency, abs=1e-8 * k)
    slowest = decay_rates(coupling, state.phases)[0].real
    assert slowest > 0
    assert state.relaxation_rate == pytest.approx(slowest, rel=1e-4)
    assert state.r == pytest.approx(order_parameter(state.phases))
    return state


@pytest.mark.parametrize(
    ("p", "k_over_kc", "r"),
    [
        (0, 2.0604, 0.9414),
        (1, 0.8277, 0.8391),
        (1.5, 0.7028, 0.8067),
        (2, 0.6717, 0.8092),
        (3, 0.7525, 0.7839),
        (4, 0.9210, 0.7263),
    ],
)
def test_reference_thresholds(p, k_over_kc, r):
    omega = quantiles(512)
    threshold = lock_threshold(omega, power_law(omega, p))
    assert (threshold.k / KC, threshold.r) == pytest.approx((k_over_kc, r), abs=1e-4)


@pytest.mark.parametrize(("p", "k"), [(0, 1.136252), (1, 0.974725)])
@pytest.mark.parametrize(("offset", "scale"), [(0, 1), (2e14, 1e9), (0, 1e-12)])
def test_three_oscillators_at_any_offset_and_scale(p, k, offset, scale):
    omega = offset + scale * np.array([-1.0, 0, 1])
    assert lock_threshold(omega, power_law(omega, p)).k / scale == pytest.approx(k, abs=1e-6)
    assert lower_bound(omega) / scale == pytest.approx(2 / 3)


def test_two_oscillators():
    omega = np.array([3.0, 5])
    threshold = lock_threshold(omega, PAIR)
    assert (threshold.k, threshold.r) == pytest.approx((1, np.sqrt(0.5)), abs=1e-6)
    assert locked_state(omega, PAIR, threshold.k).r == threshold.r
    ks = np.array([2, 0, 0.999, 1.0001, 1e6, 2])
    with np.errstate(invalid="ignore", divide="ignore"):
        expected = np.cos(np.arcsin(1 / ks) / 2)
    assert locked_branch(omega, PAIR, ks) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize("directed", [False, True])
def test_integration_holds_the_lock_only_above_the_threshold(seed, directed):
    rng = np.random.default_rng(seed)
    omega = rng.normal(size=12)
    weights = power_law(omega, seed) * rng.random((12, 12))
    weights = unit_budget(weights if directed else weights + weights.T)
    k = lock_threshold(omega, weights).k
    state = assert_stable_and_locked(omega, weights, 1.002 * k)
    above, below = (integrate(omega, f * k * weights, state.phases, 200) for f in (1.002, 0.995))
    assert np.ptp(above - state.phases) < 1e-5
    assert np.ptp(below - state.phases) > np.pi


@pytest.mark.parametrize("directed", [False, True])
def test_sparse_lattice(directed):
    rng = np.random.default_rng(0)
    omega, weights = rng.normal(size=225), lattice(15)
    if directed:
        weights.data = rng.uniform(0.5, 1.5, weights.nnz)
    k = lock_threshold(omega, weights).k
    assert_stable_and_locked(omega, weights, 1.2 * k)
    at_end = decay_rates(k * weights.toarray(), locked_state(omega, weights, k).phases)
    assert abs(at_end[0]) < 1e-5


@pytest.mark.parametrize("p", [0, 8])
@pytest.mark.parametrize("dense", [False, True])
def test_a_chain_ends_where_its_tightest_link_does(p, dense):
    omega = np.random.default_rng(0).normal(size=30)
    omega[15] = omega[14] + 1e-3
    strength = np.abs(np.diff(omega)) ** p
    weights = sparse.diags_array([strength, strength], offsets=[1, -1], format="csr")
    expected = np.max(np.abs(np.cumsum(omega - omega.mean())[:-1]) / strength)
    threshold = lock_threshold(omega, weights.toarray() if dense else weights)
    assert threshold.k == pytest.approx(expected, rel=1e-6)


def test_cauchy_tails_at_large_p():
    omega = quantiles(200, stats.cauchy)
    weights = power_law(omega, 8)
    k = lock_threshold(omega, weights).k
    near, far = (assert_stable_and_locked(omega, weights, f * k) for f in (1 + 1e-6, 2))
    assert near.relaxation_rate < 0.01 * far.relaxation_rate


def test_the_branch_continues_where_a_mirror_symmetry_breaks():
    omega = np.array([5.0, 4, -1, 2, -2, 2, -2, 1, -4, -5])
    chords = from_links(10, [(0, 4, 2), (0, 8, 1), (1, 4, 1), (3, 4, 2)])
    chords += chords.T
    weights = unit_budget(16 * chain(10).toarray() + chords + chords[::-1, ::-1])

    def asymmetry(k):
        phases = assert_stable_and_locked(omega, weights, k).phases
        return np.ptp(phases + phases[::-1])

    assert asymmetry(19.2) < 1e-8
    assert all(asymmetry(k) > 1e-3 for k in (19.105, 19.1, 19.05, 18.5))
    ks = np.linspace(lock_threshold(omega, weights).k, 20, 100)
    assert np.isfinite(locked_branch(omega, weights, ks)).all()


def test_a_directed_ring_ends_in_an_oscillation():
    omega = np.array([-0.53, -0.3, -0.16, -0.13, 0.83, 0.93, 1.39])
    chords = [(1, 5, 0.03), (1, 6, 0.03), (2, 4, 0.1), (3, 4, 0.02), (3, 5, 0.16)]
    chords += [(4, 0, 0.01), (4, 6, 0.23), (5, 1, 0.05), (6, 3, 0.77)]
    weights = unit_budget(np.roll(np.eye(7), 1, axis=0) + from_links(7, chords))
    k = lock_threshold(omega, weights).k
    marginal = decay_rates(k * weights, locked_state(omega, weights, k).phases)[0]
    assert abs(marginal.real) < 1e-5
    assert abs(marginal.imag) > 0.1


def test_a_one_way_chain_follows_its_leader():
    omega = np.append(2.0, np.ones(299))
    weights = sparse.csr_array(sparse.eye_array(300, k=-1))
    assert lock_threshold(omega, weights).k == pytest.approx(1)
    state = locked_state(omega, weights, 2)
    assert (state.frequency, state.relaxation_rate) == pytest.approx((2, np.sqrt(3)))


def test_two_leaders_must_share_a_frequency():
    weights = from_links(3, [(2, 0, 1), (2, 1, 1)])
    assert lock_threshold(np.array([1.0, 1.1, 0]), weights) is None
    assert lock_threshold(np.array([1.0, 1, 0]), weights).k == pytest.approx(0.5)


def test_separate_components_lock_only_with_equal_means():
    pairs = np.kron(np.eye(2), PAIR)
    assert lock_threshold(np.arange(4.0), pairs) is None
    assert locked_state(np.arange(4.0), pairs, 100) is None
    omega = 1e6 + np.array([-0.1, 0.3, -0.2, 0.4])
    assert lock_threshold(omega, pairs).k == pytest.approx(0.3)
    assert locked_state(omega, pairs, 1).relaxation_rate == 0


def test_identical_frequencies_lock_at_any_budget():
    omega = np.full(3, 0.1)
    weights = power_law(omega, 0)
    assert lock_threshold(omega, weights).k == 0
    assert assert_stable_and_locked(omega, weights, 1e-3).r == 1


def test_stop_cancels():
    stop = threading.Event()
    stop.set()
    with pytest.raises(Cancelled):
        lock_threshold(np.arange(2.0), PAIR, stop=stop)


@pytest.mark.parametrize(
    ("omega", "weights"), [([0, 1, 2], PAIR), ([0, np.nan], PAIR), ([0, 1], np.inf * (1 + PAIR))]
)
def test_bad_arguments(omega, weights):
    with pytest.raises(InputError):
        lock_threshold(np.array(omega, dtype=float), weights)
