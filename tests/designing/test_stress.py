"""`stress` against closed forms, SciPy and finite differences."""

import math
import os
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.integrate import solve_ivp

import kuratui
from kuratui.designing.problem import Problem
from kuratui.designing.stress import processes
from kuratui.designing.stress.analysis import Analysis
from kuratui.errors import Cancelled
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from tests.grids import margin_by_splu, power_grid
from tests.theory.samples import chain, margin_by_scipy, meshed, pulls, quantiles

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RING = np.array([[0, 2, 0, 1], [2, 0, 1.5, 0], [0, 1.5, 0, 2.5], [1, 0, 2.5, 0]])
RING_OMEGA = np.array([1.5, -0.5, 0.25, -0.75])


def changed(weights, found, link, by):
    source, target = found.ends[link]
    weights = weights.copy()
    weights[target, source] += by
    if not found.directed:
        weights[source, target] += by
    return weights


def test_a_chain_carries_the_sums_of_its_detunings():
    found = kuratui.stress([3, 0, -1, -2], network=np.diag([4.0, 6, 5], 1) + np.diag([4, 6, 5], -1))
    links = found.links
    assert (found.k_given, found.k_lock, found.margin) == pytest.approx((7.5, 5.625, 4 / 3))
    assert links["flow"] == pytest.approx([3, 3, 2])
    assert links["angle"] == pytest.approx(np.arcsin([3 / 4, 3 / 6, 2 / 5]))
    assert links["load"][1] == pytest.approx(1 / 3)
    assert links["benefit"].tolist() == [pytest.approx(1 / 3), 0, 0]
    assert links["splits"].all()
    assert np.isnan(links["margin_without"]).all()
    assert (found.losses, found.breakaway, found.stable) == (0, (0,), True)


def test_a_link_that_can_just_carry_its_flow_locks():
    assert kuratui.stress([1, -1]).locks
    triangle = kuratui.stress([1, -1, 0])
    assert (triangle.links["margin_without"].tolist(), triangle.losses_survived) == ([1, 1, 1], 3)


def test_a_loss_may_leave_all_to_a_link_that_vanishes_in_the_rounding_of_the_others():
    weights = RING.copy()
    weights[0, 3] = weights[3, 0] = 1e-20
    margins = kuratui.stress(RING_OMEGA, network=weights).links["margin_without"]
    assert margins * [1e20, 1, 1e20, 1e20] == pytest.approx(
        [1 / 1.375, 2 / 1.375, 1 / 0.75, 1 / 0.875]
    )


def test_a_ring_has_the_reference_state_and_any_budget_scales_its_margin():
    found = kuratui.stress(RING_OMEGA, network=RING)
    assert (found.k_given, found.r_locked) == pytest.approx((3.5, 0.972254), abs=1e-6)
    assert found.links["angle"][:2] == pytest.approx([0.404604, 0.628201], abs=1e-6)
    doubled = kuratui.stress(RING_OMEGA, network=RING, budget=7)
    assert (doubled.margin, doubled.k_lock) == pytest.approx((2 * found.margin, found.k_lock))
    weighted = kuratui.stress(RING_OMEGA, network=RING, p=1)
    assert weighted.k_lock == pytest.approx(kuratui.thresholds(RING_OMEGA, network=RING).k_lock)


@pytest.mark.parametrize("kind", ["plain", "directed", "lagged", "shifted", "signed", "saddle"])
def test_margins_and_benefits_are_those_of_scipy(kind):
    rng = np.random.default_rng(4)
    omega, weights, lags = rng.normal(size=7), 3 * meshed(7, 4, 0.4), rng.normal(0, 0.05, (7, 7))
    weights *= rng.uniform(0.5, 1.5, (7, 7)) if kind == "directed" else 1
    weights[[0, 1], [1, 0]] *= {"signed": -0.1, "saddle": -9}.get(kind, 1)
    lags = {"lagged": lags, "shifted": lags - lags.T}.get(kind, 0 * lags) * (weights != 0)
    dampings = rng.uniform(0.5, 2, 7)
    keys = {"dampings": dampings, "lags": lags if lags.any() else None}
    found = kuratui.stress(omega, network={"data": weights, "signed": True}, **keys)

    def margin(coupling):
        return margin_by_scipy(omega, coupling, lags, dampings)

    assert found.margin == pytest.approx(margin(weights), rel=1e-5)
    assert (found.stable, found.directed) == (kind != "saddle", kind == "directed")
    assert found.unstable_link == ((0, 1) if kind == "saddle" else None)
    links, (source, target) = found.links, found.ends.T
    assert np.ptp((omega + pulls(weights, found.phases, lags)) / dampings) < 1e-7
    flows = weights[target, source] * np.sin(links["angle"] - lags[target, source])
    assert links["flow"] == pytest.approx(flows)
    for link in np.argsort(links["margin_without"])[[0, 1, 5]]:
        without = changed(weights, found, link, -links["weight"][link])
        assert links["margin_without"][link] == pytest.approx(margin(without), rel=1e-5)
    for link in np.argsort(-np.abs(links["benefit"]))[:2]:
        up, down = (margin(changed(weights, found, link, by)) for by in (0.02, -0.02))
        assert links["benefit"][link] == pytest.approx((up - down) / 0.04, rel=2e-3)
    assert links["benefit"] @ links["weight"] == pytest.approx(found.margin, rel=1e-5)


def test_the_losses_of_a_grid_are_those_of_a_fresh_continuation():
    power, weights = power_grid(450, 560)
    found = kuratui.stress(power, network=weights, losses=12)
    margins = found.links["margin_without"]
    assert found.margin == pytest.approx(margin_by_splu(power, weights), rel=1e-5)
    assert (found.losses, found.losses + found.losses_left_out) == (12, sum(~found.links["splits"]))
    for link in np.argsort(margins)[[0, 1, 11]]:
        assert margins[link] == pytest.approx(
            margin_by_splu(power, weights, found.ends[link]), 1e-5
        )


def test_braess_a_short_cut_unlocks_two_equal_paths():
    """Round a ring of six, each way carries 1. A chord sends more through the first link of one."""
    omega, weights = np.array([1.97, 0, 0, -1.97, 0, 0]), linalg.circulant([0.0, 1, 0, 0, 0, 1])
    weights[1, 4] = weights[4, 1] = 1
    found = kuratui.stress(omega, network=weights)
    chord = found.ends.tolist().index([1, 4])
    assert not found.locks
    assert found.links["benefit"][chord] < 0
    assert found.links["margin_without"][chord] == pytest.approx(2 / 1.97, rel=1e-5)
    assert found.losses_survived == 1


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_group_that_is_named_is_the_one_that_leaves_in_a_run(seed):
    omega, weights = power_grid(30, 37, seed)
    margin = kuratui.stress(omega, network=weights, losses="none").margin
    weights = weights.toarray() / (1.01 * margin)
    found = kuratui.stress(omega, network=weights, losses="none")
    assert (found.locks, found.stable, found.r_locked) == (False, False, None)
    assert found.margin == pytest.approx(1 / 1.01)
    assert np.isnan(found.links["flow"]).all()

    def apart(_, phases):
        return np.ptp(phases - found.phases) - 20

    apart.terminal = True
    run = solve_ivp(
        lambda _, y: omega + pulls(weights, y), (0, 100), found.phases, "LSODA", events=apart
    )
    moved = run.y[:, -1] - found.phases
    moved = np.abs(moved - np.median(moved))
    assert tuple(np.flatnonzero(moved > 10)) == found.breakaway


def test_a_state_that_remains_may_be_overshot_with_inertia():
    """Each loss leaves a chain, whose first link carries 0.95 of what it can."""
    omega, weights = np.array([0.95, -0.95, 0]), 1 - np.eye(3)
    light, heavy = (kuratui.stress(omega, network=weights, inertia=m) for m in (0.01, 20))
    assert heavy.links["margin_without"] == pytest.approx([1 / 0.95] * 3, rel=1e-6)
    assert (heavy.losses_survived, heavy.stable) == (3, True)
    assert light.links["survives_run"].all()

    def slips(link):
        rest = changed(weights, heavy, link, -1)

        def slope(_, y):
            return np.append(y[3:], (omega + pulls(rest, y[:3]) - y[3:]) / 20)

        start = np.append(heavy.phases, np.zeros(3))
        return np.ptp(solve_ivp(slope, (0, heavy.t_end), start, rtol=1e-6).y[:3, -1]) > math.tau

    assert heavy.links["survives_run"].tolist() == [not slips(link) for link in range(3)]
    assert heavy.links["survives_run"][0] is False
    assert "survives_run" not in kuratui.stress(omega, network=weights).links


def test_a_run_loses_only_one_direction_of_a_directed_pair():
    found = kuratui.stress([0.5, -0.5], network=np.array([[0, 2.0], [3, 0]]), inertia=0.1)
    assert found.links["margin_without"] == pytest.approx([2, 3], rel=1e-6)
    assert found.links["survives_run"].all()


def test_a_run_decides_the_stability_that_theory_cannot():
    omega, ring = quantiles(9), 2.22 * linalg.circulant([0, 1, 0, 0, 0, 0, 0, 0, 1])
    keys = {"network": ring, "phase_lag": 0.8, "losses": "none"}
    light, heavy = (kuratui.stress(omega, inertia=m, **keys) for m in (0.01, 2))
    assert (light.locks, light.stable, heavy.locks, heavy.stable) == (True, True, True, False)
    quiet, loud = (kuratui.stress([0, 1], noise=noise) for noise in (0.01, 10))
    assert (quiet.stable, loud.stable) == (True, False)


def test_a_delay_counts_as_its_lag():
    found = kuratui.stress([2.2, 1.8], delay=0.5)
    assert found.margin == pytest.approx(math.cos(0.5 * found.parts[0].frequency) / 0.2, rel=1e-6)
    assert found.stable
    assert "delay" in found.notes[0]


def test_detunings_that_make_up_for_a_delay_lock_as_they_do_in_a_run():
    omega, links = 20 + 0.8 * np.array([1, 5, 13, 9]), np.diag([1.0, 4, 9], 1)
    keys = {"network": links + links.T, "delay": 0.05}
    run = kuratui.simulate(frequencies=omega, gain=1, start="aligned", t_end=900, dt=1, **keys)
    found = kuratui.stress(omega, **keys)
    assert run.phases[-1] - run.phases[-2] == pytest.approx(found.parts[0].frequency, rel=1e-4)
    assert found.r_locked == pytest.approx(run.r[-1], abs=1e-3)


def test_detunings_that_make_up_for_a_lag_lock_where_strong_coupling_does_not():
    weights = chain(8).toarray() * np.minimum.outer(np.arange(1, 9), np.arange(1, 9)) ** 2
    omega = weights.sum(axis=1) * math.sin(1.2)
    assert kuratui.thresholds(omega, network=weights, p=0, phase_lag=1.2).k_lock is None
    found = kuratui.stress(omega, network=weights, phase_lag=1.2)
    assert (found.locks, found.r_locked) == (True, pytest.approx(1))
    assert found.margin > 1


def test_each_part_is_examined_by_itself():
    places = np.array([0, 2, 4, 6]), np.array([1, 5])
    weights, omega = np.zeros((7, 7)), np.full(7, 9.0)
    weights[np.ix_(places[0], places[0])], weights[[1, 5], [5, 1]] = RING, 1
    omega[places[0]], omega[places[1]] = RING_OMEGA, [48, 52]
    found, ring = kuratui.stress(omega, network=weights), kuratui.stress(RING_OMEGA, network=RING)
    assert [part.nodes for part in found.parts] == [(1, 5), (0, 2, 4, 6), (3,)]
    assert [part.margin for part in found.parts] == pytest.approx([0.5, ring.margin, math.inf])
    assert (found.margin, found.locks) == (pytest.approx(0.5), False)
    in_ring = np.isin(found.links["source"], places[0])
    for column in ("flow", "benefit", "margin_without"):
        assert found.links[column][in_ring] == pytest.approx(ring.links[column])


def test_there_is_no_advice_on_runs_that_stress_does_not_make():
    with warnings.catch_warnings(action="error"):
        assert kuratui.stress([*np.linspace(-0.1, 0.1, 30), 9], budget=20, losses=0).locks


def test_two_leaders_never_lock_and_equal_frequencies_always_do():
    led = kuratui.stress([1, 2, 0], network=sparse.csr_array(([1.0, 1], ([2, 2], [0, 1])), (3, 3)))
    assert (led.margin, led.k_lock, led.breakaway) == (0, None, (0,))
    same = kuratui.stress([5, 5, 5])
    assert (same.k_given, same.k_lock, same.margin, same.losses_survived) == (2, 0, math.inf, 3)


def test_of_a_dense_network_only_the_most_loaded_losses_are_examined():
    found = kuratui.stress(np.random.default_rng(0).normal(size=48), budget=6)
    examined = ~np.isnan(found.links["margin_without"])
    assert (found.losses, found.losses_left_out) == (100, 48 * 47 // 2 - 100)
    assert examined[np.argsort(-found.links["load"])[:50]].all()
    assert np.isfinite(found.links["flow"]).all()


def test_the_workers_change_nothing_and_a_generated_network_is_that_of_a_run():
    omega = np.random.default_rng(0).normal(size=16)
    keys = {"topology": "small_world", "degree": 4, "seed": 3}
    one, two = (kuratui.stress(omega, workers=count, **keys) for count in (1, 2))
    assert one.links["margin_without"].tobytes() == two.links["margin_without"].tobytes()
    study = Study.load(Settings(frequencies=omega.tolist(), **keys))
    weights = study.scheme(study.cases[0]).network
    assert (one.k_given, one.margin) == pytest.approx((4, margin_by_splu(omega, weights)), 1e-5)


def test_another_process_gives_the_same_bits_and_is_not_missed_if_it_dies(monkeypatch):
    study = Study(Settings(gain=1), Problem.read(RING_OMEGA, network=RING).oscillators)
    analysis, started, here = Analysis(study, study.cases[0]), [], []
    expected, start = [analysis.loss(link) for link in range(4)], processes._started
    monkeypatch.setattr(processes, "_started", lambda: started.append(start()) or started[-1])
    monkeypatch.setattr(analysis, "loss", lambda link: here.append(link) or expected[link])
    with processes.shared_losses(analysis, 1) as loss:
        # The two take turns once the other is ready.
        while loss(0) and here and started[0].poll() is None:
            here.clear()
            time.sleep(0.05)
        assert [loss(link) for link in range(4)] == expected
        assert here == [0, 2]
        started[0].kill()
        started[0].wait()
        assert [loss(link) for link in range(4)] == expected
        assert here == [0, 2, 0, 1, 2, 3]


def test_long_work_is_shared_with_processes_that_end_with_it(monkeypatch):
    started, start = [], processes._started
    monkeypatch.setattr(processes, "_started", lambda: started.append(start()) or started[-1])
    short = kuratui.stress(RING_OMEGA, network=RING, workers=2)
    assert not started
    monkeypatch.setattr("kuratui.designing.stress.request._WORK_PER_PROCESS", 1)
    long = kuratui.stress(RING_OMEGA, network=RING, workers=2)
    assert long.links["margin_without"].tolist() == short.links["margin_without"].tolist()
    assert [process.returncode is not None for process in started] == [True]


def test_an_analysis_answers_before_its_losses_and_can_be_stopped():
    study, stop = Study.load(Settings(n=6, k_over_kc=3)), threading.Event()
    shares = []
    analysis = Analysis(study, study.cases[0], stop=stop, report=shares.append)
    before = analysis.answer()
    analysis.examine(analysis.losses_to_examine()[0])
    assert (before.losses, analysis.answer().losses) == (0, 1)
    assert np.isnan(before.links["margin_without"]).all()
    assert len(set(shares)) > 5
    stop.set()
    with pytest.raises(Cancelled):
        analysis.examine(1)


# The files are PGLib-OPF's and MATPOWER's own. Set KURATUI_CASES to a folder that has them.
# Links, k_given, k_lock, margin, r_locked, and the losses survived with the worst of them.
PUBLIC_CASES = {
    "pglib_opf_case14_ieee": (
        20,
        1977.863,
        244.1428,
        8.101256,
        0.9965021,
        (19, "1", "2", 1.953595),
    ),
    "pglib_opf_case118_ieee": (
        *(179, 5996.1, 1831.931, 3.273103, 0.9765418),
        (170, "65", "68", 1.374809),
    ),
    "pglib_opf_case300_ieee": (409, 13673.94, 29047.95, 0.4707368, None, None),
    "case1354pegase": (1710, 99594.4, 23391.25, 4.257764, 0.9862617, None),
}


@pytest.mark.skipif("KURATUI_CASES" not in os.environ, reason="KURATUI_CASES names no folder")
@pytest.mark.parametrize("name", PUBLIC_CASES)
def test_public_grids_have_their_reference_values(name):
    *expected, losses = PUBLIC_CASES[name]
    file = Path(os.environ["KURATUI_CASES"], f"{name}.m")
    found = kuratui.stress(file, losses=None if losses else "none")
    figures = len(found.ends), found.k_given, found.k_lock, found.margin, found.r_locked
    assert list(figures) == [x and pytest.approx(x, rel=1e-4) for x in expected]
    if losses:
        worst = np.nanargmin(found.links["margin_without"])
        row = [found.links[key][worst] for key in ("source", "target", "margin_without")]
        assert (found.losses_survived, *row) == (*losses[:3], pytest.approx(losses[3], rel=1e-4))
        assert found.losses == found.losses_survived
