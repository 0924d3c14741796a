"""The theory with noise, lag and inertia, against closed forms and integration."""

import math

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.integrate import solve_ivp
from scipy.special import erfcx

import kuratui
from kuratui.theory.locking import lock_threshold, locked_state
from kuratui.theory.mean_field import incoherence_threshold, uniform_order_parameter
from tests.theory.samples import KC, chain, lattice, power_law, quantiles, unit_budget

PAIR = np.array([-1.0, 1.0]), np.array([[0.0, 1.0], [1.0, 0.0]])


@pytest.mark.parametrize("noise", [0.01, 0.3, 3, 1e5])
def test_the_onset_of_uniform_coupling_with_noise(noise):
    normal, flat = 1 / erfcx(noise / 2**0.5), math.pi / 2 / math.atan(3**0.5 / noise)
    assert incoherence_threshold(0, "normal", noise) == pytest.approx(normal, rel=1e-4)
    assert incoherence_threshold(0, "uniform", noise) == pytest.approx(flat, rel=1e-4)


@pytest.mark.parametrize("p", [0.5, 1, 2, 4])
def test_the_onset_with_noise_is_where_a_discretised_continuum_grows(p):
    omega = np.linspace(-7, 7, 200)
    mass = stats.norm.pdf(omega) / stats.norm.pdf(omega).sum()
    kernel = np.abs(omega[:, None] - omega) ** p
    kernel *= mass / (mass @ kernel @ mass)
    k = incoherence_threshold(p, "normal", 0.3) * KC
    below, above = (
        np.linalg.eigvals(np.diag(1j * omega - 0.3) + factor * k / 2 * kernel).real.max()
        for factor in (0.99, 1.01)
    )
    assert below < 0 < above


@pytest.mark.parametrize("p", [1, 2])
def test_noisy_runs_leave_incoherence_at_the_onset(p, tmp_path):
    budgets = incoherence_threshold(p, "normal", 0.5) * np.array([0.92, 1.08])
    keys = {"n": 4096, "p": p, "noise": 0.5, "realizations": 1, "t_end": 80}
    below, above = kuratui.run(k_over_kc=budgets, out=tmp_path / "r", **keys).table()["r_mean"]
    assert below < 0.1
    assert above > 0.4


@pytest.mark.parametrize("name", ["normal", "uniform"])
def test_the_noisy_curve_meets_its_limits(name):
    ratios = np.array([0, 0.9, 1.1, 2, 5])
    quiet = uniform_order_parameter(ratios, name)
    assert uniform_order_parameter(ratios, name, 1e-9) == pytest.approx(quiet, abs=1e-4)
    onset = incoherence_threshold(0, name, 0.3)
    below, above = uniform_order_parameter(onset * np.array([0.999, 1.001]), name, 0.3)
    assert below == 0 < above < 0.2
    # Beside K = 4 D = 4000 σ, the frequencies are as good as identical: r = I₁(4r)/I₀(4r).
    ratio = 4000 / (KC if name == "normal" else 4 * 3**0.5 / math.pi)
    assert uniform_order_parameter(ratio, name, 1000) == pytest.approx(0.83146, abs=1e-5)


@pytest.mark.parametrize("name", ["normal", "uniform"])
def test_noisy_runs_follow_the_curve(name, tmp_path):
    keys = {"n": 2048, "p": 0, "sigma": 2, "noise": 0.8, "realizations": 2, "t_end": 20}
    found = kuratui.run(k_over_kc=[1.8, 2.5], distribution=name, out=tmp_path / "r", **keys).table()
    expected = uniform_order_parameter(found["k_over_kc"], name, 0.4)
    assert found["r_mean"] == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("lag", [0.5, -0.5, 0.5 - math.tau])
def test_a_pair_with_a_lag(lag):
    state = locked_state(*PAIR, 2, lag=lag)
    assert state.r == pytest.approx(0.95441610, abs=1e-8)
    assert state.frequency == pytest.approx(-0.78800316 * np.sign(math.sin(lag)), abs=1e-8)
    assert lock_threshold(*PAIR, lag=lag).k == pytest.approx(1 / math.cos(lag), rel=1e-6)
    assert lock_threshold(*PAIR, lag=lag + math.pi) is None


def velocities_after(t_end, omega, coupling, phases, frequency, lag=0.0, inertia=None):
    """By SciPy on the dense equation, from a slightly disturbed state."""
    coupling, n = sparse.csr_array(coupling).toarray(), len(omega)

    def pull(theta):
        return omega + (coupling * np.sin(theta - theta[:, None] - lag)).sum(axis=1)

    def slope(_, y):
        return pull(y) if inertia is None else np.append(y[n:], (pull(y[:n]) - y[n:]) / inertia)

    start = phases + np.random.default_rng(0).normal(0, 0.003, n)
    start = start if inertia is None else np.append(start, np.full(n, frequency))
    times = [t_end / 2, t_end]
    path = solve_ivp(slope, (0, t_end), start, t_eval=times, rtol=1e-9, atol=1e-8).y
    return np.diff(path[:n])[:, 0] / (t_end / 2)


NETWORKS = {
    "all pairs": power_law(quantiles(9), 1),
    "lattice": unit_budget(lattice(3)),
    "directed": unit_budget(np.random.default_rng(1).random((9, 9)) * (1 - np.eye(9))),
}


@pytest.mark.parametrize(
    ("name", "dynamics"),
    [
        *((name, {"lag": 0.4}) for name in NETWORKS),
        ("all pairs", {"inertia": 1.5}),
        ("lattice", {"inertia": np.linspace(0.1, 3, 9)}),
    ],
)
def test_integration_holds_the_lock_only_above_the_threshold(name, dynamics):
    omega, weights, lag = quantiles(9), NETWORKS[name], dynamics.get("lag", 0.0)
    end = lock_threshold(omega, weights, lag=lag).k
    state = locked_state(omega, weights, 1.02 * end, lag=lag)
    above, below = (
        velocities_after(120, omega, k * weights, state.phases, state.frequency, **dynamics)
        for k in (1.02 * end, 0.98 * end)
    )
    assert above == pytest.approx(state.frequency, abs=1e-5)
    assert np.ptp(below) > 0.02


def test_inertia_can_undo_a_lock_that_has_a_lag():
    """Which is why the two together get no mark."""
    omega, ring = quantiles(9), (np.roll(np.eye(9), 1, axis=0) + np.roll(np.eye(9), -1, axis=0)) / 2
    state = locked_state(omega, ring, 4.44, lag=0.8)
    light, heavy = (
        velocities_after(100, omega, 4.44 * ring, state.phases, state.frequency, 0.8, inertia)
        for inertia in (None, 1)
    )
    assert np.ptp(light) < 1e-4
    assert np.ptp(heavy) > 0.1


def test_a_lag_strains_identical_oscillators_of_unequal_weight():
    """In a chain of three, sin(x − α) = 2 sin(−x − α), so tan x = −tan α / 3."""
    state = locked_state(np.full(3, 5.0), chain(3), 2, lag=0.6)
    gap = math.atan(-math.tan(0.6) / 3)
    assert np.diff(state.phases) == pytest.approx([gap, -gap])
    assert state.frequency == pytest.approx(5 + 2 * math.sin(gap - 0.6))
    assert lock_threshold(np.zeros(3), chain(3), lag=0.6).r == pytest.approx(state.r)


def test_a_lag_parts_components_that_it_slows_unequally():
    def two_pairs(weight):
        return sparse.block_diag([PAIR[1], weight * PAIR[1]], format="csr")

    assert lock_threshold(np.zeros(4), two_pairs(1), lag=0.3)
    assert lock_threshold(np.zeros(4), two_pairs(2), lag=0.3) is None
