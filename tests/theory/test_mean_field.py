import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from kuratui.errors import InputError
from kuratui.theory.mean_field import incoherence_threshold, uniform_order_parameter

DENSITIES = {"normal": stats.norm(), "uniform": stats.uniform(-1, 2), "cauchy": stats.cauchy()}


def critical_coupling(name):
    return 2 / (np.pi * DENSITIES[name].pdf(0))


@pytest.mark.parametrize("name", DENSITIES)
@pytest.mark.parametrize("ratio", [1.01, 1.5, 4])
def test_order_parameter_solves_the_self_consistency_integral(name, ratio):
    (r,) = uniform_order_parameter(np.array([ratio]), name)
    field = ratio * critical_coupling(name) * r
    edge = min(field, DENSITIES[name].support()[1])
    locked, _ = quad(lambda x: np.sqrt(1 - (x / field) ** 2) * DENSITIES[name].pdf(x), -edge, edge)
    assert r > 0
    assert r == pytest.approx(locked, abs=1e-7)


@pytest.mark.parametrize(("name", "onset"), [("normal", 0), ("uniform", np.pi / 4), ("cauchy", 0)])
def test_order_parameter_at_the_extremes(name, onset):
    r = uniform_order_parameter(np.array([0, 0.999, 1, 1e12]), name)
    assert r == pytest.approx([0, 0, onset, 1])


@pytest.mark.parametrize(("p", "expected"), [(1, 1.129), (2, 1.109), (3, 1.008), (4, 0.87)])
def test_reference_thresholds(p, expected):
    assert incoherence_threshold(p) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("name", DENSITIES)
def test_uniform_coupling_turns_unstable_at_kc(name):
    assert incoherence_threshold(0, name) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(("name", "p"), [("normal", 0.5), ("normal", 8), ("uniform", 1)])
def test_a_discretised_continuum_starts_growing_at_the_threshold(name, p):
    edge = min(7, DENSITIES[name].support()[1])
    omega = edge * (np.arange(300) - 149.5) / 150
    mass = DENSITIES[name].pdf(omega)
    mass /= mass.sum()
    kernel = np.abs(omega[:, None] - omega) ** p
    kernel *= mass / (mass @ kernel @ mass)
    k = incoherence_threshold(p, name) * critical_coupling(name)

    def growth(k):
        return np.linalg.eigvals(np.diag(1j * omega) + k / 2 * kernel).real.max()

    # Rates below the grid's spacing are not resolved, so extrapolate resolved ones to zero.
    factors = np.array([1.04, 1.07, 1.1])
    fit = np.polyfit([growth(factor * k) for factor in factors], factors, 2)
    assert fit[-1] == pytest.approx(1, abs=0.01)


def test_cauchy_budget_diverges_from_p_one():
    assert incoherence_threshold(0.9, "cauchy") > incoherence_threshold(0.5, "cauchy") > 1
    assert incoherence_threshold(1, "cauchy") is None


@pytest.mark.parametrize("arguments", [(-1, "normal"), (np.nan, "normal"), (1, "gamma")])
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        incoherence_threshold(*arguments)
