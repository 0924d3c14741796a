"""Lag, inertia and delay against closed forms, JiTCDDE's values and SciPy."""

import math

import numpy as np
import pytest

from kuratui import limits
from kuratui.engine.integrators import integrator
from kuratui.errors import InputError
from tests.engine.flows import (
    error_against_scipy,
    fitted_order,
    last_phases,
    phases_over,
    simulation,
)

FOUR = {"frequencies": [0.5, 1.5, 2.25, 3.75], "initial_phases": [0, 1, 2, 3], "k": 2, "t_end": 10}
PAIR = {"frequencies": [-1, 1], "p": 0}
LENGTHS = np.random.default_rng(0).choice([0.25, 0.4, 0.55, 0.9], (11, 11))


def final_frequencies(run):
    times, phases = phases_over(run, 10)
    return (phases[-1] - phases[-2]) / times[1], abs(np.exp(1j * phases[-1]).mean())


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [13.08878345, 13.49425009, 20.20513781, 33.22958834]),
        ({"phase_lag": 0.3, "inertia": 1}, [9.10217159, 16.62381918, 25.33182059, 39.59759390]),
    ],
)
@pytest.mark.parametrize("delay", [{"delay": 0.5}, {"delay": 0.1, "lengths": 1 - np.eye(4)}])
def test_the_trajectories_of_jitcdde(keys, expected, delay):
    assert last_phases(**FOUR, **keys, **delay, speed=2.5) == pytest.approx(expected, abs=1e-4)


def test_a_lagged_pair_locks_where_the_closed_form_says():
    run = simulation(**PAIR, k=2, phase_lag=0.5)
    frequencies, r = final_frequencies(run)
    assert r == pytest.approx(0.95441610, abs=5e-6)
    assert frequencies == pytest.approx(-0.78800316, abs=1e-6)


def test_a_locked_run_with_lag_stops_computing_but_a_repelling_one_does_not():
    def evaluations(lag, t_end):
        flow = simulation(frequencies=[0, 0], p=0, k=2, phase_lag=lag, start="aligned").flow()
        flow.advance(t_end)
        return flow.integrator.control.evaluations

    assert evaluations(0.5, 1e4) == 1
    assert evaluations(2, 10) > 1


def test_a_lorentzian_with_lag_follows_ott_and_antonsen():
    n = 2001
    omega = 0.5 * np.tan(math.pi * ((np.arange(n) + 0.5) / n - 0.5))
    # The far tails never lock, and only shorten the steps.
    run = simulation(frequencies=np.clip(omega, -40, 40), p=0, k=2, phase_lag=0.5, t_end=60)
    times, phases = phases_over(run, 300)
    order = np.exp(1j * phases[200:]).mean(axis=1)
    assert np.abs(order).mean() == pytest.approx(0.65594, abs=0.005)
    rate = np.polyfit(times[200:], np.unwrap(np.angle(order)), 1)[0]
    assert rate == pytest.approx(-0.68570, abs=0.005)


@pytest.mark.parametrize(
    ("k", "speed", "locks"),
    [(0.99, 0, False), (1.01, 0, True), (2.58, 1.5, False), (2.60, 1.5, True)],
)
def test_a_heavy_pair_locks_from_1_and_can_run_up_to_2_5895(k, speed, locks):
    run = simulation(**PAIR, k=k, inertia=2, t_end=300)
    rest = math.asin(min(1, 1 / k)) / 2
    start = {"phases": np.array([-rest, rest]), "velocities": np.array([-speed, speed])}
    phases = phases_over(run, 10, run.flow(start))[1]
    assert (np.ptp(phases[-1] - phases[-3]) < 0.01) == locks


@pytest.mark.parametrize("delay", [{"delay": 0.5}, {"lengths": 0.5 * (1 - np.eye(5))}], ids=list)
def test_identical_delayed_oscillators_turn_at_the_shifted_frequency(delay):
    keys = {"frequencies": [2] * 5, "initial_phases": [0, 0.1, 0.2, 0.3, 0.4], "p": 0, "k": 1}
    frequencies, r = final_frequencies(simulation(**keys, **delay, t_end=50))
    assert (*frequencies, r) == pytest.approx([1.36807331] * 5 + [1], abs=1e-6)


def test_an_optical_frequency_only_adds_its_lag():
    omega, carrier, tau = 1e9 * np.array([-1.0, 0.25, 0.75]), 2.0**50, 2e-10
    keys = {"initial_phases": [0, 1, 2], "k": 2e9, "delay": tau, "t_end": 1e-8}
    laser = simulation(frequencies=carrier + omega, **keys)
    lagged = simulation(frequencies=omega, phase_lag=carrier * tau % math.tau, **keys)
    assert laser.run().r == pytest.approx(lagged.run().r, abs=1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        *({"p": p, "phase_lag": 0.6} for p in (0, 1)),
        *({"p": p, "phase_lag": -0.4, "inertia": 0.7} for p in (0, 2)),
        *({"p": p, "phase_lag": 0.3, "delay": 0.37, "center": 2} for p in (0, 1.5)),
        {"p": 6, "inertia": 0.001},
        {"p": 6, "delay": 0.3},
        {"inertias": [0, 0.001, 2, 0, 0.5, 0, 1, 0, 0, 3, 0.1]},
        {"delay": 0.004, "t_end": 0.5, "center": 50},
        {"delay": 0.004, "t_end": 0.5, "inertia": 0.2, "lengths": LENGTHS, "speed": 50},
        {"delay": 300, "center": 1},
        {"epsilon": 0.5, "delay": 0.3, "inertia": 0.2},
        {"keep": 0.4, "lengths": LENGTHS, "center": 3},
        {"network": np.triu(LENGTHS, 1), "lengths": LENGTHS, "phase_lag": 0.2, "inertia": 0.3},
        {"network": np.eye(11, k=1), "delay": 0.5, "start": "aligned"},
    ],
    ids=lambda keys: "-".join(keys),
)
def test_every_phase_matches_scipy(keys):
    assert error_against_scipy(**{"n": 11, "k": 2, "t_end": 3} | keys) < 1e-4


@pytest.mark.parametrize("key", ["delay", "inertia"])
def test_an_effect_far_below_a_step_changes_nothing(key):
    assert last_phases(**FOUR, **{key: 1e-12}) == pytest.approx(last_phases(**FOUR), abs=1e-5)


@pytest.mark.parametrize("keys", [{"inertia": 1}, {"inertias": [0, 2, 0, 0.5]}], ids=list)
def test_the_exponential_method_has_order_four(keys):
    assert fitted_order(FOUR | keys) == pytest.approx(4, abs=0.3)


def test_with_delay_it_has_order_four_once_the_kink_of_the_start_is_smoothed_out():
    keys = FOUR | {"delay": 0.5, "t_end": 4}
    assert fitted_order(keys) == pytest.approx(2, abs=0.5)
    times, phases = phases_over(simulation(**keys, tolerance=1e-11), 1000)
    phases -= np.mean(FOUR["frequencies"]) * times[:, None]
    history = np.stack([np.sin(phases), np.cos(phases)], axis=1).ravel()
    start = {"phases": phases[-1], "history": history, "history_step": times[1:2]}
    assert fitted_order(keys, start) == pytest.approx(4, abs=0.5)


def test_without_its_noise_heuns_method_has_order_two():
    keys = FOUR | {"noise": 1e-40, "inertia": 0.5, "dt": 10}
    assert fitted_order(keys, tolerances=(1e-4, 1e-5, 1e-6, 1e-7)) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(
    "keys",
    [
        {"noise": 0.2, "inertia": 0.5, "delay": 0.3},
        {"noise": 0.2, "lengths": LENGTHS},
        {"inertia": 0.5, "lengths": LENGTHS, "speed": 30},
    ],
    ids=list,
)
def test_pauses_and_stretches_change_no_bit_and_a_state_carries_all(keys, monkeypatch):
    run = simulation(n=11, k=2, t_end=4, **keys)
    whole, pieces, first = run.flow(), run.flow(), run.flow()
    whole.advance(8)
    monkeypatch.setattr(integrator, "_WORK_PER_CALL", 1)
    for duration in (0.013, 0, 1.7, 0.001, 6.286):
        pieces.advance(duration)
    assert pieces.phases.tolist() == whole.phases.tolist()

    first.advance(4)
    second = run.flow(first.state())
    second.advance(4)
    assert np.exp(1j * second.phases) == pytest.approx(np.exp(1j * whole.phases), abs=1e-7)


@pytest.mark.parametrize("delay", [{"delay": 1}, {"lengths": 1 - np.eye(4)}], ids=list)
def test_the_history_does_not_grow_with_the_run_and_has_a_limit(delay, monkeypatch):
    flow = simulation(**FOUR, **delay).flow()
    flow.advance(100)
    assert len(flow.state()["history"]) <= 2 * 4 * (1 / flow.integrator.clock.h + 6)
    run = simulation(**FOUR, **delay)
    monkeypatch.setattr(limits, "HISTORY_BYTES", 1000)
    with pytest.raises(InputError, match="bytes of history for a delay of 1 is over the limit"):
        run.flow()
