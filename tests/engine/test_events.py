"""Events: the order of the methods across them, and flows that pause, go on or are changed."""

import numpy as np
import pytest

from kuratui.engine.events import Event
from kuratui.engine.integrators import integrator
from tests.engine.flows import fitted_order, last_phases, phases_over, simulation

FOUR = {"frequencies": [0.5, 1.5, 2.25, 3.75], "initial_phases": [0, 1, 2, 3], "k": 2, "t_end": 4}
EVENTS = [
    {"t": 0.7071, "cut": [0, 3]},
    {"t": 1.4142, "kick": {1: 1.5}},
    {"t": 2.2361, "shift": {2: 0.8}},
    {"t": 3.1416, "restore": [0, 3]},
]
EFFECTS = [
    {},
    {"inertia": 0.5},
    {"noise": 0.2, "inertia": 0.5, "delay": 0.3},
    {"lengths": np.ones((4, 4)) / 3, "dampings": [1, 2, 0.5, 1]},
]


@pytest.mark.parametrize(
    ("keys", "tolerances", "order"),
    [
        ({"inertia": 1}, (1e-6, 1e-7, 1e-8, 1e-9), 4),
        ({"inertias": [0, 2, 0, 0.5], "dampings": [1, 2, 0.5, 1]}, (1e-6, 1e-7, 1e-8, 1e-9), 4),
        ({"noise": 1e-40, "inertia": 0.5, "dt": 4}, (1e-4, 1e-5, 1e-6, 1e-7), 2),
        ({"delay": 0.5}, (1e-5, 1e-6, 1e-7, 1e-8, 1e-9), 2),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_fixed_steps_keep_their_order(keys, tolerances, order):
    found = fitted_order(FOUR | keys | {"events": EVENTS}, tolerances=tolerances)
    assert found == pytest.approx(order, abs=0.4)


def test_adaptive_steps_keep_their_tolerance():
    exact = last_phases(**FOUR, events=EVENTS, inertia=1e-30, tolerance=1e-11)
    for tolerance in (1e-5, 1e-7, 1e-9):
        phases = last_phases(**FOUR, events=EVENTS, tolerance=tolerance)
        assert np.abs(phases - exact).max() < 100 * tolerance


@pytest.mark.parametrize("keys", EFFECTS[1:], ids=list)
def test_pauses_and_stretches_change_no_bit(keys, monkeypatch):
    run = simulation(**FOUR, **keys, events=EVENTS)
    whole, pieces = run.flow(), run.flow()
    whole.advance(4)
    monkeypatch.setattr(integrator, "_WORK_PER_CALL", 1)
    # They end just before an event, on one, and just after one.
    for duration in np.diff([0, 0.707, 1.4142, 1.4142, 2.23611, 3.1416 - 1e-12, 4]):
        pieces.advance(duration)
    assert pieces.phases.tolist() == whole.phases.tolist()


@pytest.mark.parametrize("keys", [EFFECTS[0], EFFECTS[1], EFFECTS[3]], ids=list)
def test_a_state_carries_the_clock_the_cuts_and_the_shifts(keys):
    run = simulation(**FOUR, **keys, events=EVENTS)
    whole, flow = run.flow(), run.flow()
    whole.advance(8)
    for steps in (0.25, 0.375, 0.125):
        # To the end of a step, where the state of a fixed step is exact.
        h = flow.integrator.clock.h if keys else 1e-3
        flow.advance(h * round(4 * steps / h))
        flow = run.flow(flow.state())
        assert flow.link_factors == {(0, 3): 0}
    flow.advance(8 - flow.state()["clock"][0])
    assert np.exp(1j * flow.phases) == pytest.approx(np.exp(1j * whole.phases), abs=1e-4)


@pytest.mark.parametrize("keys", [EFFECTS[0], EFFECTS[1], EFFECTS[3]], ids=list)
def test_an_event_that_is_applied_acts_like_a_planned_one(keys):
    planned = [{"t": 4, "cut": [0, 3]}, {"t": 4, "shift": {2: 0.8}}, {"t": 4, "kick": {1: 1.5}}]
    expected = simulation(**FOUR | {"t_end": 8}, **keys, events=planned).flow()
    expected.advance(8)
    run = simulation(**FOUR, **keys)
    flow = run.flow()
    flow.advance(4)
    before = flow.phases
    for event in (Event(link=(3, 0)), Event(shifts={2: 0.8}), Event(kicks={1: 1.5})):
        flow.apply(event)
    assert flow.phases - before == pytest.approx([0, 1.5, 0, 0])
    flow = run.flow(flow.state())
    flow.advance(4)
    assert np.exp(1j * flow.phases) == pytest.approx(np.exp(1j * expected.phases), abs=0.01)


@pytest.mark.parametrize("keys", [{}, {"inertia": 0.01}], ids=list)
def test_a_reinforced_link_is_a_stronger_one(keys):
    pair = {"frequencies": [-1, 1], "p": 0, "start": "aligned", "t_end": 1, "tolerance": 1e-5}
    flow = simulation(**pair, **keys, k=2).flow()
    flow.apply(Event(link=(0, 1), factor=50))
    flow.advance(1)
    assert np.ptp(flow.phases) == pytest.approx(np.arcsin(1 / 100), abs=1e-6)


@pytest.mark.parametrize("keys", [{}, {"inertia": 1}], ids=list)
def test_a_sample_at_an_event_shows_the_state_before_it(keys):
    still = {"frequencies": [0, 0], "p": 0, "k": 0, "start": "aligned", "t_end": 1}
    events = [{"t": t, "kick": {0: 1}} for t in (0, 0.3, 0.9)]
    phases = phases_over(simulation(**still, **keys, events=events), 10)[1]
    assert phases[:, 0] == pytest.approx([1] * 4 + [2] * 6 + [3])
