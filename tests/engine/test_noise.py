"""The noise against its published generator, closed forms, and finer steps on the same path."""

import math

import numpy as np
import pytest
from scipy import stats

from tests.engine.flows import last_phases, phases_over, simulation
from tests.engine.halving import halving_move
from tests.reference import coupling_matrix, dense_equation


def philox(counter, key):
    """Philox4x32-10, one word at a time."""
    (a, b, c, d), (low, high) = counter, key
    for _ in range(10):
        left, right = 0xD2511F53 * a, 0xCD9E8D57 * c
        a, b, c, d = right >> 32 ^ b ^ low, right % 2**32, left >> 32 ^ d ^ high, left % 2**32
        low, high = (low + 0x9E3779B9) % 2**32, (high + 0xBB67AE85) % 2**32
    return a, b, c, d


def kicks(n, steps, index=0, **keys):
    """The noise of each step, from uncoupled oscillators, with unit variance; and the step."""
    run = simulation(index, n=n, k=0, noise=1, dt=0.001, t_end=steps * 0.001, **keys)
    moves = np.diff(phases_over(run, steps)[1], axis=0) - 0.001 * run.realization.omega
    return moves / math.sqrt(0.002)


@pytest.mark.parametrize("p", [0, 1, 1.5])
def test_the_noise_is_philox_of_seed_realization_oscillator_and_step(p):
    # The test vector of the generator's authors.
    assert philox((0, 0, 0, 0), (0, 0)) == (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)
    seed = 2**63 + 5
    expected = np.empty((3, 4, 13))
    for block, oscillator in np.ndindex(3, 13):
        words = philox((block, oscillator, 7, 0), (seed % 2**32, seed >> 32))
        radial, angular = (np.reshape(words, (2, 2)).T + 0.5) / 2**32
        pairs = np.sqrt(-2 * np.log(radial)) * np.exp(1j * math.tau * angular)
        expected[block, :, oscillator] = pairs.view(float)
    assert kicks(13, 12, 7, seed=seed, p=p) == pytest.approx(expected.reshape(12, 13), abs=1e-7)


def test_the_noise_is_normal_and_white():
    noise = kicks(500, 400)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.001
    for other in (np.roll(noise, 1, 0), np.roll(noise, 4, 0), np.roll(noise, 1, 1)):
        assert abs((noise * other).mean()) < 4 / math.sqrt(noise.size)


@pytest.mark.parametrize(("inertia", "variance"), [(0, 3), (1e-6, 3), (2, 1.39296)])
def test_free_phases_diffuse_as_the_closed_form_says(inertia, variance):
    keys = {"frequencies": np.zeros(50_000), "p": 0, "k": 0, "start": "aligned", "dt": 1}
    phases = last_phases(**keys, noise=0.3, inertia=inertia, t_end=5)
    assert phases.var() == pytest.approx(variance, rel=4 * math.sqrt(2 / 50_000))


@pytest.mark.parametrize("inertia", [0, 0.001, 0.5, 10])
def test_identical_oscillators_order_as_the_bessel_functions_say(inertia):
    keys = {"frequencies": np.zeros(2000), "p": 0, "k": 1, "start": "aligned", "dt": 0.5}
    keys |= {"noise": 0.25, "inertia": inertia, "t_end": 400, "average_last": 0.75}
    r = [simulation(index, **keys).run().r for index in range(6)]
    # Single runs scatter by up to 0.002, so this is four standard errors.
    assert np.mean(r) == pytest.approx(0.83146, abs=0.003)


def test_order_sets_in_at_the_onset_for_that_noise():
    """r² grows linearly from the onset, so its line through two budgets points back to it."""
    omega = stats.norm.ppf((np.arange(8000) + 0.5) / 8000)
    keys = {"frequencies": omega, "p": 0, "noise": 0.3, "start": "aligned", "average_last": 0.6}
    budgets = 1.99633 * np.array([1.05, 1.1, 1.15])
    squares = [simulation(**keys, k=k).run().r ** 2 for k in budgets]
    assert np.polyval(np.polyfit(squares, budgets, 2), 0) == pytest.approx(1.99633, rel=0.03)
    assert simulation(**keys, k=0.9 * 1.99633).run().r < 0.06


def test_heuns_method_has_order_one_along_a_path():
    """The reference follows the same Brownian path, refined by a bridge within each step."""
    generator, steps, errors = np.random.default_rng(0), (64, 128, 256, 512, 1024), []
    for count in steps:
        run, h = simulation(n=200, k=1.5, noise=0.5, t_end=1, dt=1 / count), 1 / count
        theta, omega = run.realization.phases, run.realization.omega
        slope = dense_equation(omega, 1.5 * coupling_matrix(omega, 1))
        for kick in kicks(200, count) * math.sqrt(h):
            parts = generator.normal(0, math.sqrt(h / 8), (8, 200))
            for part in parts - parts.mean(axis=0) + kick / 8:
                guess = theta + h / 8 * slope(0, theta) + part
                theta = theta + h / 16 * (slope(0, theta) + slope(0, guess)) + part
        flow = run.flow()
        flow.advance(1)
        assert flow.integrator.clock.h == h
        errors.append(np.std(flow.phases - theta))
    assert -np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    "keys",
    [
        {"noise": 0.3, "p": 0, "k_over_kc": 2.4},
        {"noise": 0.1, "inertia": 1, "k_over_kc": 2.4, "start": "aligned"},
        {"noise": 0.1, "phase_lag": 0.3, "delay": 0.2, "k_over_kc": 1.6},
        {"noise": 0.1, "p": 6, "k_over_kc": 1.6},
        {"inertia": 0.5, "p": 0, "k_over_kc": 1.6},
        {"delay": 0.5, "center": 2, "k_over_kc": 1.6},
    ],
    ids=lambda keys: "-".join(keys),
)
def test_halving_the_step_moves_a_mean_by_less_than_its_error(keys):
    move, error = halving_move(8, n=256, t_end=40, **keys)
    assert 0 < abs(move) < error
