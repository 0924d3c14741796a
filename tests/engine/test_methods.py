"""Each method of the adaptive integrator by itself: its order, its stability, and its choice."""

import math
from ctypes import addressof

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kuratui.engine.equation import TRIAL
from kuratui.engine.integrators import adaptive, taylor_weights
from kuratui.engine.integrators.control import CHEBYSHEV, DORMAND_PRINCE, HUBS, TAYLOR
from kuratui.engine.integrators.taylor_weights import ERROR_WEIGHTS, REACH, STEP_WEIGHTS
from tests.engine import stability_polynomials
from tests.engine.flows import phases_over, simulation
from tests.reference import coupling_matrix, dense_equation

STAR = np.zeros((200, 200))
STAR[0, 1:] = STAR[1:, 0] = 1
STAR += np.eye(200, k=1) * 0.05


def exact_phases(run, start, times, lag=0.0):
    omega, links = run.realization.omega, run.study.oscillators.network
    weights = coupling_matrix(omega, run.case.p) * (1 if links is None else links.toarray())
    weights *= run.k * len(omega) / weights.sum()

    def lagged(_, theta):
        return omega + (np.exp(-1j * (theta + lag)) * (weights @ np.exp(1j * theta))).imag

    slope = lagged if lag else dense_equation(omega, weights)
    return solve_ivp(slope, (0, times[-1]), start, "DOP853", times, rtol=1e-13, atol=1e-13).y.T


def error_of_one_step(run, start, kernel, h):
    flow = run.flow({"phases": start})
    flow.advance(0)
    steps, equation = flow.integrator, flow._equation
    steps.control.method = kernel - kernel % 2
    steps._load(kernel)
    steps.control.h, steps.control.allowed = h, math.inf
    adaptive._KERNELS[kernel](addressof(equation.record), addressof(steps.control))
    assert steps.control.h == h
    exact = exact_phases(run, start, [h], run.case.phase_lag)[0]
    return np.std(equation.rows[TRIAL, equation.slots] - exact)


@pytest.mark.parametrize(
    ("kernel", "tolerance", "order", "steps"),
    [
        (TAYLOR, 1e-5, 5, (0.2, 0.14, 0.1)),
        (TAYLOR, 1e-10, 12, (0.6, 0.5, 0.4)),
        (HUBS, 1e-5, 4, (0.2, 0.1, 0.05)),
        (CHEBYSHEV, 1e-5, 2, (0.04, 0.02, 0.01)),
    ],
)
def test_the_error_of_a_step_has_the_power_of_its_order(kernel, tolerance, order, steps):
    run = simulation(n=64, k=1.5, tolerance=tolerance)
    errors = [error_of_one_step(run, run.realization.phases, kernel, h) for h in steps]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] - 1 == pytest.approx(order, rel=0.12)


@pytest.mark.parametrize("kernel", [DORMAND_PRINCE, TAYLOR, HUBS])
def test_single_precision_adds_only_rounding(kernel):
    run = simulation(n=64, k=1.5, tolerance=1e-5)
    assert error_of_one_step(run, run.realization.phases, kernel + 1, 0.02) < 1e-8


@pytest.mark.parametrize("n", [5, 67, 75])
@pytest.mark.parametrize("keys", [{"p": 0, "phase_lag": 0.4}, {"p": 1}, {"p": 0.5}], ids=str)
def test_wide_stages_may_end_in_half_a_vector(n, keys):
    run = simulation(n=n, k=1.5, tolerance=1e-5, **keys)
    assert error_of_one_step(run, run.realization.phases, DORMAND_PRINCE + 1, 0.02) < 2e-8


def test_a_hub_allows_steps_far_beyond_the_explicit_limit():
    run = simulation(network=STAR, p=0, k=4)
    start = exact_phases(run, run.realization.phases, [5])[0]
    # The hub relaxes at a rate of some 350, so an explicit step ends near 0.01.
    assert error_of_one_step(run, start, HUBS, 0.1) < 1e-5
    assert error_of_one_step(run, start, DORMAND_PRINCE, 0.1) > 1e-3


@pytest.mark.parametrize("order", stability_polynomials.FAMILIES)
def test_the_taylor_weights_are_stable_over_their_reach(order):
    table = taylor_weights.weight_table(order)
    assert np.flatnonzero(table[:, REACH]).tolist() == list(stability_polynomials.FAMILIES[order])
    for terms in stability_polynomials.FAMILIES[order]:
        z = np.linspace(-table[terms, REACH], -0.5, 2000)
        powers = np.array([z**k / math.factorial(k) for k in range(terms + 1)])
        assert np.abs(table[terms, STEP_WEIGHTS:][: terms + 1] @ powers).max() < 0.85
        assert np.abs(table[terms, ERROR_WEIGHTS:][: terms + 1] @ powers).max() < 10


def test_the_table_of_weights_is_what_its_program_finds():
    reach, weights, _ = stability_polynomials.method(5, 8)
    row = taylor_weights.weight_table(5)[8]
    assert [row[REACH], *row[STEP_WEIGHTS:][6:9]] == pytest.approx([reach, *weights], rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "method"),
    [
        ({"n": 300, "k": 1}, DORMAND_PRINCE + 1),
        ({"n": 300, "k": 1, "sigma": 1e30, "t_end": 2e-29}, DORMAND_PRINCE),
        ({"n": 300, "k": 2.4, "p": 8}, TAYLOR + 1),
        ({"n": 300, "k": 2.4, "p": 7.5, "phase_lag": 0.3}, TAYLOR + 1),
        ({"n": 20, "k": 1, "tolerance": 1e-9}, TAYLOR),
        ({"n": 20, "k": 1, "p": 0, "phase_lag": 0.7, "tolerance": 5e-10}, TAYLOR),
        ({"network": STAR, "k": 4, "p": 0}, HUBS + 1),
        ({"network": STAR, "k": 4, "p": 0, "phase_lag": 0.2}, HUBS + 1),
        ({"network": np.eye(300, k=1) + np.eye(300, k=-1), "k": 3000, "p": 0}, CHEBYSHEV),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else None,
)
def test_each_method_is_chosen_and_gives_every_phase_between_its_steps(keys, method):
    keys = {"t_end": 20, "tolerance": 1e-5, "start": "aligned"} | keys
    run = simulation(**keys)
    flow = run.flow()
    times, phases = phases_over(run, 57, flow)
    assert flow.integrator._kernels[method]
    early = times <= times[-1] * (0.1 if method == CHEBYSHEV else 0.5)
    exact = exact_phases(run, phases[0], times[early], run.case.phase_lag)
    # The tolerance is for each step, and errors add up and grow.
    assert np.std(phases[early] - exact, axis=1).max() < 100 * keys["tolerance"]
