"""Dampings, lags, signed weights, starts and events against reference values and SciPy."""

import numpy as np
import pytest

from tests.engine.flows import error_against_scipy, last_phases, phases_over, simulation

# a–b, b–c, c–d and a–d.
RING = np.array([[0, 2, 0, 1], [2, 0, 1.5, 0], [0, 1.5, 0, 2.5], [1, 0, 2.5, 0]])
FOUR = {"frequencies": [1.5, -0.5, 0.25, -0.75], "network": RING, "gain": 1, "t_end": 10}
DAMPINGS = {"dampings": [1, 2, 0.5, 1.5]}
RING_LAGS = np.array([[0, 0.4, 0, 0], [-0.2, 0, 0, 0], [0, 0, 0, 0.3], [0, 0, 0.3, 0]])
SIGNED_RING = np.where(RING == 1.5, -0.5, RING)
STORY = [
    {"t": 2, "cut": [0, 1]},
    {"t": 5, "restore": [0, 1]},
    {"t": 6, "shift": {2: 0.8}},
    {"t": 8.5, "kick": {3: 1.5}},
]
LOCKED = {"start": "locked"}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [3.136457, 1.731853, 0.623434, -0.491744]),
        ({"gain": 0.3}, [11.712964, -1.203169, -1.853597, -3.656198]),
        ({"inertia": 2, "initial_velocities": 0}, [2.981933, 1.570640, 0.298505, -0.844341]),
        (DAMPINGS, [2.904974, 1.484859, 0.407627, -0.719003]),
        (DAMPINGS | {"inertia": 2}, [3.263658, 1.909717, 0.691494, -0.421055]),
        ({"phase_lag": 0.1, "lags": RING_LAGS}, [-4.343380, -5.566254, -6.999256, -8.178232]),
        ({"network": SIGNED_RING}, [3.596921, 2.470108, -0.083218, -0.983811]),
        (LOCKED | {"inertia": 1}, [1.25] * 4),
        (LOCKED | {"events": STORY}, [2.305152, 2.359394, 2.577946, 2.457508]),
        (LOCKED | {"events": STORY, "inertia": 1}, [2.151788, 2.185805, 2.653400, 1.923660]),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_the_reference_trajectories(keys, expected):
    start = {} if "start" in keys else {"initial_phases": [0, 1, 2, 3]}
    first, last = phases_over(simulation(**FOUR | start | keys), 1)[1]
    assert last - first == pytest.approx(expected, abs=1e-5)


def test_the_reference_locked_state():
    run = simulation(**FOUR, **LOCKED, inertia=1)
    phases = run.start_state()["phases"]
    assert phases - phases[0] == pytest.approx([0, -0.404604, -0.513023, -0.628201], abs=1e-6)
    assert run.run().r == pytest.approx(0.972254, abs=1e-6)


_DRAW = np.random.default_rng(1)
N = 11
GAMMA = {"dampings": _DRAW.uniform(0.4, 2.5, N)}
LAGS = {"lags": _DRAW.uniform(-0.6, 0.6, (N, N))}
FEW_LAGS = {"lags": 0.5 * (np.eye(N, k=1) - np.eye(N, k=-1))}
LENGTHS = {"lengths": _DRAW.choice([0, 0.25, 0.4, 0.55], (N, N))}
MOVING = {"initial_velocities": _DRAW.normal(0, 3, N)}
CHAIN = np.eye(N, k=1) + 0.7 * np.eye(N, k=-1)
SIGNS = np.where(_DRAW.random((N, N)) < 0.25, -1, 1)
SIGNED = {"network": SIGNS * _DRAW.uniform(0.5, 1, (N, N))}
# Two share a time, two others nearly do, and none falls on a sample or a step.
EVENTS = {
    "events": [
        {"t": 0.41, "cut": [1, 2]},
        {"t": 0.41, "cut": [4, 3]},
        {"t": 0.97, "shift": {0: 2.5, 7: -1}},
        {"t": 1.3, "kick": {2: 1.2, 9: -2}},
        {"t": 1.30001, "restore": [2, 1]},
    ]
}


@pytest.mark.parametrize(
    "keys",
    [
        *(GAMMA | {"p": p, "center": 2} for p in (0, 1, 1.5)),
        GAMMA | {"p": 0, "phase_lag": 0.4, "delay": 0.3, "center": 2},
        GAMMA | MOVING | {"inertias": [0, 2, 0, 0.5, 1, 1, 0.01, 3, 0, 0.1, 1], "center": -1},
        GAMMA | LAGS | LENGTHS | {"inertia": 0.4, "center": 1},
        MOVING | {"delay": 0.4, "center": 1},
        {"initial_velocities": 60, "inertia": 2},
        *(LAGS | keys for keys in ({"p": 0}, {"phase_lag": 0.3, "keep": 0.5}, {"epsilon": 0.5})),
        LAGS | {"network": CHAIN, "inertia": 0.5, "delay": 0.3},
        FEW_LAGS | GAMMA,
        SIGNED | {"k": 30, "inertia": 0.1},
        SIGNED | LAGS | GAMMA,
        SIGNED | LENGTHS,
        {"network": CHAIN * SIGNS, "delay": 0.3},
        {"lengths": np.zeros((N, N)), "phase_lag": 0.2},
        *(EVENTS | {"p": p} for p in (0, 1, 2, 0.5)),
        EVENTS | {"p": 0, "phase_lag": 0.5, "inertia": 0.3},
        EVENTS | {"epsilon": 0.5, "keep": 0.7},
        EVENTS | GAMMA | LAGS | SIGNED,
        EVENTS | GAMMA | FEW_LAGS | {"network": CHAIN, "inertia": 0.3},
        EVENTS | {"p": 0, "delay": 0.37, "center": 1},
        EVENTS | GAMMA | LAGS | LENGTHS | {"inertia": 0.2},
        EVENTS | LENGTHS,
        {"events": [{"t": 0, "kick": {3: 2}}, {"t": 0, "cut": [0, 3]}], "delay": 0.3},
        {"events": [{"t": 1, "shift": {5: 80}}], "inertia": 0.1},
    ],
    ids=lambda keys: "-".join(keys),
)
def test_every_phase_matches_scipy(keys):
    assert error_against_scipy(**{"n": N, "k": 2, "t_end": 3} | keys) < 1e-4


@pytest.mark.parametrize(
    "keys", [{"p": 0}, {"p": 1}, {"p": 0.5, "inertia": 0.3}, {"lags": 0.3}], ids=str
)
def test_events_and_dampings_hold_in_single_precision(keys):
    n, draw = 70, np.random.default_rng(2)
    lags, dampings = keys.get("lags", 0) * draw.normal(size=(n, n)), draw.uniform(0.5, 2, n)
    keys = keys | ({"lags": lags} if lags.any() else {})
    for more in ({}, {"dampings": dampings}):
        assert (
            error_against_scipy(n=n, k=3, t_end=2, tolerance=2e-6, **keys, **more, **EVENTS) < 5e-4
        )


@pytest.mark.parametrize(
    "keys",
    [
        GAMMA | {"center": 3, "inertia": 0.2},
        GAMMA | FEW_LAGS | {"phase_lag": 0.2, "p": 0},
        GAMMA | {"delay": 0.05, "center": 2},
        {"lengths": LENGTHS["lengths"], "speed": 10, "center": 2, "inertia": 0.05},
        {"topology": "ring", "degree": 4, "epsilon": 0.8},
        {"n": 6000, "phase_lag": 0.1, "tolerance": 1e-8},
    ],
    ids=lambda keys: "-".join(keys),
)
def test_a_locked_start_only_turns(keys):
    run = simulation(**{"n": N} | keys, k=8, t_end=2, **LOCKED)
    times, phases = phases_over(run, 4)
    rate = (phases[-1, 0] - phases[0, 0]) / 2
    assert np.ptp(phases[0]) > 0.05
    assert phases - rate * times[:, None] == pytest.approx(np.tile(phases[0], (5, 1)), abs=1e-5)


def test_a_start_that_cannot_lock_is_aligned():
    keys = {"n": N, "k": 0.3, "t_end": 3, "inertia": 0.5}
    assert last_phases(**keys, **LOCKED).tolist() == last_phases(**keys, start="aligned").tolist()


@pytest.mark.parametrize("keys", [{}, {"inertia": 1.5, "noise": 0.2}], ids=list)
def test_equal_dampings_only_stretch_the_time(keys):
    slow = {"inertia": 16 * keys["inertia"], "noise": 4 * keys["noise"]} if keys else {}
    plain = simulation(n=N, k=4, **keys)
    damped = simulation(n=N, k=4, dampings=[4] * N, **slow)
    assert damped.study.t_end == 4 * plain.study.t_end
    assert damped.run().r == pytest.approx(plain.run().r, abs=1e-7)


def test_noise_spreads_a_free_phase_by_its_own_damping():
    dampings = np.repeat([0.5, 2], 2000)
    keys = {"frequencies": np.zeros(4000), "p": 0, "k": 0, "start": "aligned", "dt": 1}
    # The steps that events split must carry just their share of the noise.
    events = [{"t": t, "shift": {0: 0}} for t in (0.004, 0.3, 0.31, 0.777)]
    phases = last_phases(**keys, noise=0.003, dampings=dampings, t_end=1, events=events)
    assert phases.reshape(2, -1).var(axis=1) == pytest.approx([0.024, 0.0015], rel=0.1)


@pytest.mark.parametrize(
    ("keys", "stops"),
    [
        (DAMPINGS, True),
        ({"lags": RING_LAGS / 4}, True),
        ({"lags": 1.6 * (RING == 1)}, False),
        ({"network": np.where(RING == 1, -0.1, RING)}, False),
        ({"events": [{"t": 1, "kick": {0: 0.5}}]}, True),
        ({"events": [{"t": 990, "kick": {0: 0.5}}]}, False),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else str(value),
)
def test_a_run_stops_early_only_where_that_is_proven(keys, stops):
    flow = simulation(**FOUR | {"start": "aligned", "t_end": 1000, "gain": 2} | keys).flow()
    flow.advance(1000)
    control = flow.integrator.control
    assert (control.duration - control.time > 900) == stops
    assert np.ptp(flow.state()["velocities"]) < 1e-6
