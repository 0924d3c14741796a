import threading

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kuratui.studies.simulation import Simulation
from kuratui.tui import explored
from kuratui.tui.computing.live_run import SAMPLES, LiveRun
from tests.tui.driving import exploring, preset_of


def dense_r(omega, phases, p, stages):
    """r at the end of each (K, duration), by SciPy on the equation as written."""
    weights = np.abs(omega[:, None] - omega) ** p * (1 - np.eye(len(omega)))
    weights *= len(omega) / weights.sum()

    def rate(_, theta, k):
        return omega + k * (weights * np.sin(theta - theta[:, None])).sum(axis=1)

    for k, duration in stages:
        phases = solve_ivp(rate, (0, duration), phases, args=(k,), rtol=1e-10, atol=1e-10).y[:, -1]
    return abs(np.exp(1j * phases).mean())


def test_both_tracks_follow_the_equation_across_a_change(tmp_path):
    study = preset_of(tmp_path, n=24, p=2, k=1.0).studies[""]
    run, stop = LiveRun(study, 3), threading.Event()
    run.advance(30, stop)
    run.retune(explored.changed(study, k=2.5))
    run.advance(18, stop)
    live, drawn = run.view(), study.realization(study.cases[0], 3)
    for track, p in ((live.scheme, 2), (live.uniform, 0)):
        expected = dense_r(drawn.omega, drawn.phases, p, [(1.0, 5), (2.5, 3)])
        np.testing.assert_allclose([track.r[-1], abs(track.order)], expected, atol=1e-5)
    assert [(change.time, change.label) for change in live.changes] == [(5, "K = 2.5")]


def test_uncoupled_oscillators_turn_at_their_own_frequencies_and_history_is_bounded(tmp_path):
    study = preset_of(tmp_path, frequencies=[1003.0, 1000.0, 1001.0], k=0).studies[""]
    run = LiveRun(study, 0)
    for _ in range(50):
        run.advance(60, threading.Event())
    live = run.view()
    np.testing.assert_allclose(live.scheme.mean_frequency, [1003, 1000, 1001], atol=1e-6)
    assert len(live.time) == len(live.scheme.r) == SAMPLES + 1


@pytest.mark.parametrize(
    "keys",
    [{"inertia": 0.7, "delay": 0.3, "phase_lag": 0.2}, {"noise": 0.2}, {"topology": "small_world"}],
)
def test_the_whole_state_goes_on_and_both_tracks_are_the_runs_of_a_preset(tmp_path, keys):
    keys = keys | {"n": 16, "k": 2, "t_end": 6, "average_last": 1e-9, "realizations": 3}
    study = preset_of(tmp_path, **keys).studies[""]
    run, stop = LiveRun(study, 2), threading.Event()
    run.advance(SAMPLES // 2, stop)
    run.retune(explored.changed(study, realizations=4))
    run.advance(SAMPLES // 2, stop)
    for track, p in ((run.view().scheme, 1), (run.view().uniform, 0)):
        whole = Simulation(study, study.cases[0].at(p=p), 2).run().r
        assert track.r[-1] == pytest.approx(whole, abs=1e-3)


async def test_a_kick_an_aligned_start_and_a_bar_of_the_histogram_probe_both_states(tmp_path):
    async with exploring(preset_of(tmp_path, n=128, k_over_kc=1.05, realizations=12)) as ui:
        r = (await ui.settle()).ensemble.r[:, 0]
        assert r.min() < 0.4 and r.max() > 0.9
        await ui.press("a")
        await ui.sees("started aligned", "r = 1.00")
        locked = (await ui.play()).scheme.r[-1]
        await ui.sees("oscillators locked: 100%")
        await ui.press("K")
        await ui.sees("┊ kick")
        assert (await ui.settle()).live.scheme.r[-1] == pytest.approx(0.61 * locked, abs=0.12)
        assert (await ui.play()).scheme.r[-1] == pytest.approx(locked, abs=1e-3)

        await ui.press("2", "v", *"HHHH", "enter", "space")
        await ui.sees("paused", "r from 0.")
        assert r[ui.app.session.index] < r.min() + 0.05
        assert (await ui.play()).scheme.r[-1] < 0.5
        await ui.press(*"LLLL", "enter")
        first = ui.app.session.index
        await ui.press("enter", "space")
        assert first != ui.app.session.index and min(r[[first, ui.app.session.index]]) > 0.9
        assert ui.settings.k_over_kc == (1.05,)


async def test_hysteresis_can_be_felt_by_hand():
    async with exploring() as ui:

        async def r_after_a_run():
            return (await ui.play()).scheme.r[-1]

        assert await r_after_a_run() > 0.9
        await ui.set("k_over_kc", 0.89)
        await ui.sees("K/K_c = 0.89, phases carried on")
        assert await r_after_a_run() > 0.8
        await ui.sees("r > 0.5 in 0% of runs", "from random phases")
        await ui.press("r")
        assert await r_after_a_run() < 0.3


async def test_step_play_pause_speed_and_realizations(small):
    async with exploring(small) as ui:
        start = (await ui.settle()).live
        await ui.press(".")
        assert (await ui.settle()).live.time[-1] == 1
        await ui.press("+", "+", "-", "space")
        await ui.sees("×2")
        await ui.until(lambda: ui.snapshot.live.time[-1] > 3)
        await ui.press("space")
        await ui.sees("paused")
        assert (await ui.settle()).live.time[-1] > 3

        await ui.press("n")
        other = (await ui.settle()).live
        assert (other.index, other.time[-1]) == (1, 0)
        assert not np.array_equal(other.omega, start.omega)
        await ui.press("N")
        np.testing.assert_array_equal((await ui.settle()).live.scheme.phases, start.scheme.phases)
        await ui.press("]")
        await ui.sees("20 fps")
        await ui.press("[", "[")
        await ui.sees(" 5 fps")


async def test_other_oscillators_start_afresh(small):
    async with exploring(small) as ui:
        await ui.settle()
        await ui.press(".")
        await ui.settle()
        await ui.set("n", 16)
        live = (await ui.settle()).live
        assert (len(live.omega), live.time[-1], live.changes) == (16, 0, ())
