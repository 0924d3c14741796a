import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from kuratui.studies.preset import load_preset
from kuratui.studies.simulation import Simulation
from tests.tui.driving import SMALL, TINY, exploring, preset_of, rows_of

TWO_STUDIES = """title: Mine
n: 16
realizations: 2
k_over_kc: [0.5, 1.5, 2]
studies: {low: {p: 0}, high: {p: 3}}
"""


@pytest.mark.parametrize(
    "keys",
    [
        SMALL | {"distribution": "cauchy", "seed": 7, "t_end": 30},
        {"frequencies": "own.txt", "realizations": 5, "k": 40},
    ],
)
async def test_kuratui_run_repeats_a_saved_ensemble_exactly(tmp_path, keys):
    np.savetxt("own.txt", 2e3 + 30 * np.random.default_rng(0).normal(size=20))
    async with exploring(preset_of(tmp_path, **keys)) as ui:
        await ui.press("j", "L")
        await ui.settle()
        await ui.press("s", *"mine", "enter")
        await ui.sees("kuratui run mine.yaml")
        await ui.press("2", "e", "enter")
        await ui.sees("Wrote histogram.csv")
    command = [sys.executable, "-m", "kuratui", "run", "mine.yaml", "--out", "out"]
    subprocess.run(command, check=True, capture_output=True)
    assert len(rows_of("histogram.csv")) == keys["realizations"]
    assert rows_of("histogram.csv") == rows_of("out/runs.csv")


async def test_nothing_is_overwritten_unasked(small):
    mine = Path("explored.yaml")
    mine.write_text("precious")
    async with exploring(small) as ui:
        await ui.press("s")
        await ui.sees("explored-2.yaml")
        await ui.press(*"none/x", "enter")
        await ui.sees("Cannot write none/x.yaml")
        await ui.press("ctrl+u", *mine.name, "enter")
        await ui.sees("exists already")
        await ui.press("enter")
        await ui.until(lambda: "exists already" not in ui.text)
        assert mine.read_text() == "precious"
        await ui.press("enter")
        await ui.sees("exists already")
        await ui.press("down", "enter")
        await ui.on_main()
    assert load_preset(mine).studies[""].sizes == (32,)


async def test_own_files_are_chosen_from_within_and_fix_the_oscillators(small):
    Path("data").mkdir()
    Path("data/f.csv").write_text("a,b\n1,10\n2,20\n3,30\n4,60\n")
    Path("data/net.csv").write_text("source,target\n1,2\n3,4\n")
    async with exploring(small) as ui:
        await ui.press("o")
        await ui.sees("data/")
        await ui.press("down", "enter")
        await ui.sees("f.csv", "net.csv")
        await ui.press("down", "tab", *"column: c", "enter")
        await ui.until(lambda: "f.csv" in str(ui.app.screen.query_one("#problem").content))
        await ui.press("backspace", "b", "enter")
        await ui.sees("4 values")
        await ui.on_main()
        study = ui.app.session.study
        assert (study.sizes, study.sigma) == ((4,), pytest.approx(np.std([10, 20, 30, 60])))

        await ui.press("escape")
        await ui.select("n")
        await ui.press("l")
        await ui.sees("N is fixed by your")
        await ui.press("w", *"data/net.csv", "enter")
        await ui.sees("1 warning: press m", "m 1 more")
        await ui.on_main()
        assert not np.isnan((await ui.settle()).ensemble.r).any()
        await ui.press("w", "ctrl+x")
        await ui.until(lambda: ui.settings.network is None)
        await ui.on_main()
        await ui.press("u", "u", "u")
        assert ui.app.session.study.sizes == (32,)


async def test_inertias_and_lengths_are_opened_from_their_rows_and_saved(tmp_path):
    Path("m.txt").write_text("0.5\n0\n1\n")
    Path("km.txt").write_text("0 1 2\n1 0 3\n2 3 0\n")
    async with exploring(preset_of(tmp_path, **TINY)) as ui:
        for key, name in (("inertias", "m.txt"), ("lengths", "km.txt")):
            await ui.select(key)
            await ui.press("enter")
            await ui.sees(f"Open your {key}")
            await ui.press(*name, "enter")
            await ui.on_main()
        r = (await ui.settle()).ensemble.r
        await ui.press("s", "enter")
        await ui.sees("Saved.")
    saved = load_preset("explored.yaml").studies[""]
    assert saved.oscillators.inertias.tolist() == [0.5, 0, 1] and saved.oscillators.lengths.nnz == 6
    assert Simulation(saved, saved.cases[0], 0).run().r == r[0, 0]


async def test_the_browser_loads_a_study_and_explains_a_broken_preset():
    Path("y.yaml").write_text("nn: 3")
    Path("z.yaml").write_text(TWO_STUDIES)
    async with exploring() as ui:
        await ui.press("b")
        await ui.sees("fig1")
        await ui.press("end", "k", "enter")
        await ui.sees("nn: unknown key")
        await ui.press("j", "enter")
        await ui.sees("which study")
        await ui.press("j", "enter")
        await ui.on_main()
        await ui.until(lambda: ui.settings.n == (16,))
        assert (ui.settings.p, ui.settings.k_over_kc) == ((3,), (1.5,))


async def test_the_browser_runs_a_preset_and_shows_every_panel():
    Path("z.yaml").write_text(TWO_STUDIES)
    async with exploring(size=(60, 24)) as ui:
        await ui.press("b")
        await ui.sees("fig1")
        await ui.press("end", "r")
        await ui.sees("(a) low")
        await ui.press("end")
        await ui.sees("(b) high")
        await ui.pilot.resize_terminal(200, 50)
        await ui.sees("(a) low", "(b) high")
        assert b"(b) high" in (await ui.export("z.svg")).read_bytes()
        await ui.press("escape", "escape")
        await ui.on_main()
    assert len(rows_of(next(Path("results").glob("z-*/high/runs.csv")))) == 6


async def test_a_run_shows_progress_and_stops_when_left(tmp_path):
    endless = preset_of(tmp_path, n=512, realizations=20_000)
    async with exploring(endless, run=True) as ui:
        await ui.sees("integrating", "/820,000 runs")
        await ui.press("escape")
        await ui.on_main()
        await ui.until(lambda: not ui.app.background._running)
    assert list(Path("results").glob("*/checkpoints/*.npz"))
    assert not list(Path("results").glob("*/summary.csv"))


@pytest.mark.parametrize("name", ["a\x1b[2Jb.txt", "a\udce4b.txt"])
async def test_the_name_of_a_file_does_not_reach_the_terminal_as_it_is(small, name):
    try:
        Path(name).write_text("")
    except OSError:
        pytest.skip("This file system has no such names.")
    async with exploring(small) as ui:
        await ui.press("o")
        await ui.sees("b.txt")
        await ui.press("down", "enter")
        await ui.until(lambda: ui.app.screen.query_one("#problem").display)
        assert ui.app.screen.query_one("#path").value == name
        assert "a?" in ui.text and ui.text.replace("\n", "").isprintable()
