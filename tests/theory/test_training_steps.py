"""The steps that training takes, against SciPy and closed forms, and their gradient."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kuratui.theory.training.batch import Batch
from kuratui.theory.training.motion import Motion, Wiring

N = 5
_random = np.random.default_rng(0)
OMEGA = 2 + _random.normal(size=N)
COUPLING = _random.uniform(-0.2, 1, (N, N)) * (1 - np.eye(N))
EFFECTS = {
    "noise": 0.3,
    "lag": 0.6,
    "lags": _random.normal(0, 0.4, (N, N)),
    "inertia": np.array([0.5, 0, 2, 1e-4, 1]),
    "dampings": _random.uniform(0.5, 2, N),
    "delay": 0.17,
    "delays": _random.uniform(0, 0.9, (N, N)),
}


def started(motion, wiring, h, steps, precise=True):
    batch = Batch(motion, wiring, h, steps, np.random.default_rng(1), lambda: None, precise=precise)
    batch.restart(np.arange(batch.runs))
    return batch


@pytest.mark.parametrize("names", [[], *([name] for name in EFFECTS), list(EFFECTS)], ids=str)
def test_gradient_matches_finite_differences(names):
    motion = Motion(OMEGA, 10, **{name: EFFECTS[name] for name in names})
    wiring, weights = Wiring.of_matrix(motion, COUPLING)
    emphasis, nudge = np.linspace(0, 1, 30), 1e-5 * np.random.default_rng(2).normal(size=20)

    def second_window(changed):
        batch = started(motion, wiring, 0.05, 30)
        batch.advance(weights)
        return batch, emphasis @ batch.advance(changed)

    entries, gradients = second_window(weights)[0].gradients(emphasis)
    up, down = (second_window(weights * np.exp(sign * nudge))[1] for sign in (1, -1))
    assert (up - down) / 2 == pytest.approx(nudge[entries] @ gradients, rel=1e-5, abs=1e-11)


@pytest.mark.parametrize("velocities", [None, np.zeros(N)])
def test_steps_follow_scipy_with_inertia_dampings_and_lags(velocities):
    inertia, dampings, lags = np.linspace(0.3, 2, N), EFFECTS["dampings"], EFFECTS["lags"]
    motion = Motion(
        OMEGA, 10, inertia=inertia, dampings=dampings, lag=0.3, lags=lags, velocities=velocities
    )
    wiring, weights = Wiring.of_matrix(motion, COUPLING)
    batch = started(motion, wiring, 0.002, 1500, precise=False)

    def slope(_, state):
        phases, velocities = state[:N], state[N:]
        pulls = COUPLING * np.sin(phases - phases[:, None] - 0.3 - lags)
        return np.r_[velocities, (OMEGA + pulls.sum(axis=1) - dampings * velocities) / inertia]

    start = np.r_[batch.state[:, 0, 11], OMEGA / dampings if velocities is None else velocities]
    # The method needs the force of a step before the first.
    batch.state[:, 2, 11] = slope(0, start)[N:] * inertia / dampings + start[N:] - motion.frame
    exact = solve_ivp(slope, (0, 3), start, rtol=1e-9, atol=1e-9).y[:N, -1]
    batch.advance(weights)
    found = batch.state[:, 0, 11] + 3 * motion.frame
    assert np.exp(1j * found) == pytest.approx(np.exp(1j * exact), abs=5e-4)


@pytest.mark.parametrize("keys", [{"delay": 0.5}, {"delay": 0.13, "delays": np.full((2, 2), 0.37)}])
def test_a_delayed_pair_turns_at_the_root_of_its_equation(keys):
    motion = Motion(np.full(2, 2.0), 10, starts_locked=True, **keys)
    wiring, weights = Wiring.of_matrix(motion, 1 - np.eye(2))
    batch = started(motion, wiring, 0.03, 10)
    for _ in range(60):
        batch.advance(weights)
    # W = 2 − sin(W/2).
    assert batch.state[:, 2] + motion.frame == pytest.approx(1.36807331, abs=1e-4)


@pytest.mark.parametrize("inertia", [0, 1.5])
def test_noise_gives_the_order_of_the_mean_field(inertia):
    size, damping = 400, 2.0
    motion = Motion(np.zeros(size), 30, 0.25 * damping, inertia, damping, starts_locked=True)
    wiring, weights = Wiring.of_product(motion, np.full(size, (size - 1) ** -0.5))
    batch = started(motion, wiring, motion.longest_step(np.ones(size)), 150, precise=False)
    r = [batch.advance(weights).mean() for _ in range(3)]
    # r = I₁(Kr/T)/I₀(Kr/T) at the temperature T = D/γ.
    assert r[-1] == pytest.approx(0.83146, abs=0.006)


def test_a_product_needs_no_matrix():
    motion = Motion(OMEGA, 10, inertia=0.5, dampings=EFFECTS["dampings"], lag=0.4, delay=0.23)
    factors = np.linspace(0.3, 1.2, N)
    dense = Wiring.of_matrix(motion, np.outer(factors, factors) * (1 - np.eye(N)))
    short = Wiring.of_product(motion, factors)
    r = [started(motion, wiring, 0.05, 60).advance(weights) for wiring, weights in (dense, short)]
    assert r[1] == pytest.approx(r[0], abs=1e-9)
    assert short[0].strengths(short[1], N) == pytest.approx(dense[0].strengths(dense[1], N))
