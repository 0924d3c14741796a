import numpy as np
import pytest
from scipy.special import erfc

from kuratui.theory.locking import locked_state
from kuratui.theory.strong_coupling import linearised_deficit, strong_coupling
from tests.theory.samples import power_law, quantiles


@pytest.mark.parametrize(
    ("p", "at_sigma", "peak", "place"),
    [
        (0, 1, 6, 6),
        (1, 0.6377, 1.041, 6),
        (1.5, 0.5959, 0.6418, 1.62),
        (2, 0.5922, 0.5922, 1),
        (3, 0.6662, 0.7477, 0.67),
        (4, 0.8333, 1.0854, 0.57),
    ],
)
def test_reference_profiles(p, at_sigma, peak, place):
    profile = strong_coupling(p)
    assert profile.theta[profile.omega == 1] == pytest.approx([at_sigma], abs=1e-4)
    assert profile.peak().theta == pytest.approx(peak, abs=1e-3)
    assert profile.peak().omega == pytest.approx(place, abs=0.01)
    assert profile.peak().at_edge == (place == 6)


@pytest.mark.parametrize("p", [0, 0.25, 1, 2.5, 8])
def test_central_coupling_has_its_closed_form(p):
    profile = strong_coupling(p)
    assert profile.k_eff[profile.omega == 0] == pytest.approx([2 ** (-p / 2)], rel=1e-5)


def test_quadratic_coupling_has_its_closed_form():
    integral = 2 * (1 - np.sqrt(np.pi * np.e / 2) * erfc(np.sqrt(0.5)))
    beta = integral / (1 + integral)
    profile = strong_coupling(2)
    assert profile.beta() == pytest.approx(beta, abs=1e-9)
    assert profile.theta == pytest.approx(2 * (1 - beta) * profile.omega / (1 + profile.omega**2))


def test_deficit_is_the_limit_of_the_locked_state():
    omega = 5 + 3 * np.random.default_rng(0).normal(size=40)
    weights = power_law(omega, 1.5)
    expected = (1 - locked_state(omega, weights, 1000).r) * 1000**2
    assert linearised_deficit(omega, weights) == pytest.approx(expected, rel=1e-4)


def test_deficit_of_uniform_coupling():
    omega = quantiles(10)
    assert linearised_deficit(omega, power_law(omega, 0)) == pytest.approx(0.9**2 / 2)


def test_deficit_is_infinite_when_nothing_locks():
    pairs = np.kron(np.eye(2), [[0, 1], [1, 0]])
    assert linearised_deficit(np.arange(4.0), pairs) == np.inf
