"""The coarse multipole operator stands in only where a step can bear its error."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kuratui.engine.integrators import integrator
from kuratui.engine.operators import multipole
from tests.engine.applying import apply
from tests.engine.flows import error_against_scipy, simulation
from tests.reference import coupling_matrix, dense_equation

USUAL = {"n": 400, "p": 1.3, "k": 1.5, "tolerance": 1e-5}


def error_and_use(t_end=8, **keys):
    """The RMS error of the phases against SciPy, and whether the last step was coarse."""
    run = simulation(**USUAL | keys)
    flow, sample, case = run.flow(), run.realization, run.case
    flow.advance(t_end)
    weights = coupling_matrix(sample.omega, case.p, case.epsilon, case.keep, sample.error_omega)
    slope = dense_equation(sample.omega, run.k * weights)
    exact = solve_ivp(slope, (0, t_end), sample.phases, "DOP853", rtol=1e-9, atol=1e-9).y[:, -1]
    return np.std(flow.phases - exact), bool(flow.integrator.control.wants_coarse)


@pytest.mark.parametrize("keys", [{"p": 0.5}, {}, {"epsilon": 0.5}, {"keep": 0.7}], ids=str)
def test_runs_with_it_match_dop853(keys):
    error, is_coarse = error_and_use(**keys)
    assert is_coarse
    assert error < 1e-4


def test_one_that_is_too_coarse_is_left_out(monkeypatch):
    monkeypatch.setattr(multipole, "_COARSER", 1e6)
    error, is_coarse = error_and_use()
    assert not is_coarse
    assert error < 3e-5


def test_its_measured_error_is_that_against_the_double_sum():
    run = simulation(**USUAL)
    flow, omega = run.flow(), run.realization.omega
    flow.advance(5)
    control, phases, operator = flow.integrator.control, flow.phases, run._operator
    control.steps_before_check = 0
    flow.advance(0.1)
    s, c = np.sin(phases), np.cos(phases)
    ws, wc = apply(operator.coarse, s, c, np.float32)
    found = omega + (c * ws - s * wc) * run.k * len(omega) / operator.sum_and_stiffness[0]
    exact = dense_equation(omega, run.k * coupling_matrix(omega, 1.3))(0, phases)
    assert control.coarse_error == pytest.approx(np.sqrt(np.mean((found - exact) ** 2)), rel=0.1)
    assert operator.coarse.cost < 0.7 * operator.single_precision.cost


def test_it_follows_dampings_a_lag_and_a_cut():
    keys = {"dampings": np.linspace(1, 2, 400), "phase_lag": 0.3, "t_end": 10}
    events = [{"t": 4, "cut": [0, 1]}]
    assert error_against_scipy(**USUAL, **keys, events=events) < 1e-3


@pytest.mark.parametrize("distribution", ["normal", "cauchy"])
def test_it_fits_into_the_scratch_of_the_fine_one(distribution):
    for n in range(100, 1400, 67):
        operator = simulation(n=n, p=0.75, distribution=distribution, tolerance=1e-5)._operator
        assert (operator.coarse.arguments[1].max() + 1) * 16 <= operator.scratch


def test_pausing_changes_no_bit(monkeypatch):
    whole = simulation(**USUAL, t_end=30).run().r
    monkeypatch.setattr(integrator, "_WORK_PER_CALL", 1)
    assert simulation(**USUAL, t_end=30).run().r == whole
