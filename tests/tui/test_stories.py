"""Three users, each from their own file to their answer."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import kuratui
from kuratui.cli.explore import _load
from kuratui.designing import methods
from tests.tui.driving import exploring, rows_of

# 90 MW go from bus 1 to bus 3: straight, or by two weak lines through bus 2, or through bus 4.
GRID = """function mpc = diamond
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 110 1 1.1 0.9;
2 1 0 0 0 0 1 1 0 110 1 1.1 0.9;
3 1 90 0 0 0 1 1 0 110 1 1.1 0.9;
4 1 0 0 0 0 1 1 0 110 1 1.1 0.9;
];
mpc.gen = [
1 90 0 99 -99 1 100 1 500 0;
];
mpc.branch = [
1 3 0 0.25 0 0 0 0 0 0 1 -360 360;
1 2 0 2.5 0 0 0 0 0 0 1 -360 360;
2 3 0 2.5 0 0 0 0 0 0 1 -360 360;
1 4 0 2.5 0 0 0 0 0 0 1 -360 360;
4 3 0 2.5 0 0 0 0 0 0 1 -360 360;
];
"""


@pytest.fixture(autouse=True)
def untrained(monkeypatch):
    """Training takes as long as all else here, and has tests of its own."""
    monkeypatch.setattr(methods, "METHODS", [m for m in methods.METHODS if m.name != "train"])


async def test_the_weakest_line_of_a_grid_is_found_cut_and_made_dispensable():
    Path("diamond.m").write_text(GRID)
    async with exploring(_load("diamond.m", ["realizations=2"])) as ui:
        await ui.sees("▸gain", "280 MW")
        await ui.press("g")
        intact = (await ui.play(0.25)).scheme.r
        # Without it, two paths carry 40 MW each at the most.
        await ui.sees("4 of 5 losses leave it locked")
        assert re.search(r"▸1–3 +\d+% +0\.889", ui.text) and np.ptp(intact) < 1e-9

        await ui.press("x")
        live = await ui.play(0.5)
        await ui.sees("margin 0.889, does not lock", "cut 1–3")
        assert not live.scheme.locked.all()
        await ui.press("R")
        live = await ui.play(0.25)
        assert live.scheme.r[-1] == pytest.approx(intact[0], abs=1e-4)
        await ui.press("s")
        await ui.sees("With the 2 events")
        await ui.press("enter")
        await ui.sees("Saved.")
        again = kuratui.run("explored.yaml", out="again").trajectory(realization=0)
        assert np.interp(live.time, again.t, again.r) == pytest.approx(live.scheme.r, abs=0.02)

        await ui.press("d", "l")
        await ui.until(lambda: re.search(r"▸\w+ .* 5/5 .*chosen", ui.text))
        await ui.press("enter")
        await ui.sees("These weights are your network now")
        await ui.sees("5 of 5 losses leave it locked")
        assert ui.snapshot.links.stress.k_given == pytest.approx(280)
        await ui.press("space", "x")
        await ui.sees(" cut ")
        assert (await ui.play(0.5)).scheme.locked.all()


async def test_a_grid_is_reinforced_as_it_stands(monkeypatch):
    monkeypatch.setattr("kuratui.tui.dialogs.designer._SMALL", 0)
    Path("diamond.m").write_text(GRID)
    async with exploring(_load("diamond.m", ["realizations=1"])) as ui:
        before = ui.app.session.study.oscillators.network
        await ui.press("d", "r")
        await ui.sees("adding 20%: K = 56 MW", "chosen")
        await ui.press("s")
        await ui.sees("K_ij in MW")
        await ui.press("escape")
        await ui.until(lambda: "K_ij in MW" not in ui.text)
        await ui.press("enter")
        await ui.sees("336 MW")
        assert (ui.app.session.study.oscillators.network - before).min() >= 0


async def test_a_connectome_fits_best_where_its_target_was_measured():
    chance = np.random.default_rng(1)
    weights = np.triu(chance.uniform(0.1, 1, (8, 8)) * (chance.random((8, 8)) < 0.6), 1)
    np.savetxt("sc.txt", weights + weights.T)
    np.savetxt("omega.txt", chance.normal(size=8))
    keys = {"frequencies": "omega.txt", "t_end": 40, "average_last": 0.5, "start": "aligned"}
    measured = kuratui.simulate(**keys, network="sc.txt", gain=0.4, record="phase_locking")
    np.savetxt("fc.txt", measured.phase_locking)
    sets = [f"{key}={value}" for key, value in keys.items()]
    async with exploring(_load("sc.txt", [*sets, "realizations=1", "target=fc.txt"])) as ui:
        await ui.follow("x", "gain", "0 to 2")
        await ui.follow("y", "keep", "0.9 to 1.54")
        await ui.settle()
        await ui.sees("Map of fit", "Highest: 1.000 at gain = 0.4")
        await ui.press("M", "enter")
        assert ui.settings.gain == (0.4,)
        await ui.press("z")
        await ui.sees("Map of r̄")
        best = max(rows_of(await ui.export("map.csv")), key=lambda row: float(row["fit_mean"] or 0))
        assert float(best["metastability_mean"]) > 0.01 and float(best["gain"]) == 0.4
        await ui.press("5", "5")
        await ui.sees("Phase locking, mean of 1/1 runs")
        assert ui.snapshot.locking.values == pytest.approx(measured.phase_locking)
        await ui.press("5")
        await ui.sees("Your target")


async def test_a_laser_array_with_delay_is_designed_in_mhz_and_saved():
    Path("lasers.csv").write_text("laser,detuning (MHz)\na,-60\nb,-20\nc,15\nd,65\n")
    async with exploring(_load("lasers.csv", ["realizations=2"])) as ui:
        await ui.set("k", 150)
        await ui.press("l", "h")
        await ui.set("delay", "0.2 ns")
        await ui.sees("150 MHz", "0.2 ns", "t (ns)")
        assert ui.settings.k == (150 * (math.tau * 1e6),) and "e+" not in ui.text

        await ui.press("d")
        await ui.sees("Design at K = 150 MHz")
        await ui.until(lambda: re.search(r"optimised +\d", ui.text))
        for _ in range(8):
            await ui.press(*"j" * ("▸optimised" not in ui.text))
        score = float(re.search(r"▸optimised +([\d.]+)", ui.text)[1])
        await ui.press("s", *"k.npy", "enter")
        await ui.sees("Wrote k.npy")
        await ui.press("enter")
        await ui.sees("These weights are your network now", "150 MHz")
        await ui.press("s", *"array", "enter")
        await ui.sees("Saved.")
    assert not Path(ui.settings.network.file).exists()
    saved = kuratui.run("array.yaml", out="out")
    assert saved.table()["r_mean"][0] == pytest.approx(score, abs=2e-3)
    assert np.load("k.npy").sum() / 4 == pytest.approx(saved.table()["k"][0])
