"""The user's oscillators by name and in their unit, and a design for them."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import kuratui
from kuratui.charts.terminal.look import Look
from kuratui.model.scheme import Scheme, weight_matrix
from kuratui.tui.panes.base import Scene
from kuratui.tui.panes.frequencies import FrequenciesPane
from kuratui.tui.panes.matrix import _LOCKING, MatrixPane
from kuratui.tui.panes.phases import OVER_TIME, PhasesPane
from tests.tui.driving import exploring, preset_of, rows_of

GHZ = {"L10": 193000.01, "[b]far": 193001.0, "L2": 193000.0, "L3": 193000.02}


@pytest.fixture
def lasers(tmp_path):
    rows = "".join(f"{name},{value}\n" for name, value in GHZ.items())
    Path("lasers.csv").write_text(f"laser,frequency (GHz)\n{rows}")
    return preset_of(tmp_path, frequencies="lasers.csv", p=0, k=math.tau * 1e8, realizations=2)


def names_in(ui):
    return re.findall(r"││ (\S+) +193", ui.text)


async def test_the_table_says_who_slips_and_sorts_by_any_column(lasers):
    async with exploring(lasers) as ui:
        await ui.press("9")
        await ui.sees("in GHz", "too soon to tell")
        await ui.play(2)
        await ui.sees("3 locked")
        assert re.search(r"\[b\]far +193001\.000 +193000\.99\d +slips +0\.100", ui.text)
        assert names_in(ui) == ["L2", "L10", "L3", "[b]far"]
        await ui.press("left", "enter")
        await ui.until(lambda: names_in(ui) == ["L10", "L3", "L2", "[b]far"])
        await ui.press(*"lll")
        await ui.until(lambda: "state▲" in ui.text and names_in(ui)[0] == "[b]far")
        rows = rows_of(await ui.export("table.csv"))
    assert [row["state"] for row in rows] == ["slips", *["locked"] * 3]
    assert {row["label"]: float(row["omega_GHz"]) for row in rows} == pytest.approx(GHZ, rel=1e-13)


async def test_a_long_table_scrolls_and_has_the_row_sums_of_the_weights(small):
    async with exploring(small) as ui:
        await ui.press("9", "end")
        await ui.sees("14 to 32 of 32")
        await ui.press("up")
        await ui.sees("13 to 31 of 32")
        await ui.settle()
        await ui.press("v", "j", "L")
        await ui.settle()
        rows = rows_of(await ui.export("table.csv"))
    omega, coupling = ([float(row[key]) for row in rows] for key in ("omega", "coupling"))
    sums = (np.subtract.outer(omega, omega) ** 2).sum(axis=1)
    np.testing.assert_allclose(coupling, float(rows[0]["k"]) * sums / sums.mean())


async def test_wavelengths_stay_wavelengths(tmp_path):
    Path("nm.csv").write_text("laser,wavelength (nm)\na,1550.12\nb,1550.1\nc,1550.11\n")
    async with exploring(preset_of(tmp_path, frequencies="nm.csv", k_over_kc=3)) as ui:
        await ui.press("9")
        await ui.play()
        assert re.findall(r"││ (\w) +([\d.]+) +1550.1100", ui.text)[0] == ("b", "1550.10000")
        await ui.press("4")
        await ui.sees("mean wavelength (nm)")


async def test_phases_over_time_stand_still_unless_they_slip(lasers):
    async with exploring(lasers) as ui:
        await ui.press("3", "3")
        await ui.play(2)
        await ui.sees("Phases over time", "[b]far┤", "L2┤")
        chart = PhasesPane("pane").chart(Scene(ui.snapshot, None, Look(), OVER_TIME), 48, 20)
    steadiness = np.abs(np.exp(1j * chart.heatmap.values[:, :-1]).mean(axis=1))
    assert chart.y.names[-1] == "[b]far" and steadiness[-1] < 0.2 < 0.95 < steadiness[:-1].min()


@pytest.mark.parametrize(("topology", "columns"), [("square", 4), ("triangular", 9)])
async def test_a_lattice_is_drawn_as_a_lattice(tmp_path, topology, columns):
    async with exploring(preset_of(tmp_path, n=14, topology=topology, realizations=1, k=1)) as ui:
        await ui.press("3")
        now = await ui.settle()
        await ui.sees("Phases on the lattice", "3: circle")
    drawn = PhasesPane("pane").chart(Scene(now, None, Look()), 48, 20).heatmap
    assert drawn.values.shape == (4, columns)
    for site, phase in enumerate(now.live.scheme.phases):
        row, column = divmod(site, 4)
        x = drawn.x[np.isclose(drawn.values[row], phase)].mean()
        assert x == 1 + column + 0.5 * (row % 2) * (topology == "triangular")


async def test_a_design_is_that_of_the_command_beside_the_present_coupling(tmp_path, monkeypatch):
    monkeypatch.setattr("kuratui.tui.dialogs.designer._SMALL", 0)
    np.savetxt("f.txt", omega := np.array([-1.3, -0.4, 0.1, 0.5, 1.6]))
    expected = kuratui.design(omega, 2.0)
    preset = preset_of(tmp_path, frequencies="f.txt", k=2, keep=0.4, realizations=2)
    kept = kuratui.thresholds(omega, network=weight_matrix(Scheme(keep=0.4), omega), p=0).k_lock
    async with exploring(preset) as ui:
        await ui.press("d")
        await ui.sees(f"▸{expected.chosen.title}", f"keep = 0.4: k_lock = {kept:.4g}", "press a")
        await ui.press("m")
        await ui.sees("k_lock: the least budget for")
        await ui.press("escape", "enter")
        await ui.on_main()
        assert (ui.settings.p, ui.settings.keep) == ((expected.chosen.p,), (1,))
        await ui.press("space")
        assert (await ui.play()).scheme.r[-1] == pytest.approx(expected.chosen.r_locked, abs=1e-4)
        await ui.set("p", 3)
        await ui.press("d")
        await ui.sees(f"p = 3: k_lock = {kuratui.thresholds(omega, p=3).k_lock:.4g}", "chosen")


async def test_a_design_after_a_cut_runs_on_the_frequencies_that_were_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr("kuratui.tui.dialogs.designer._SMALL", 0)
    async with exploring(preset_of(tmp_path, n=5, k=3, realizations=2)) as ui:
        await ui.press("n", "g")
        await ui.sees("10 losses")
        await ui.press("*", "*")
        await ui.sees("×4")
        await ui.press("s")
        await ui.sees("no event reinforces")
        await ui.press("escape")
        await ui.on_main()
        await ui.press("x")
        before = (await ui.settle()).live
        await ui.press("d")
        await ui.sees("without ", "chosen")
        score = float(re.search(r"▸.+? (0\.\d{4})", ui.text)[1])
        await ui.press("enter")
        await ui.sees("your network now")
        await ui.press("space")
        live = await ui.play()
    (cut,) = before.factors
    assert live.omega.tolist() == before.omega.tolist() and not live.study.oscillators.network[cut]
    assert live.scheme.r[-1] == pytest.approx(score, abs=1e-3)


async def test_a_design_that_cannot_be_made_says_why(tmp_path):
    async with exploring(preset_of(tmp_path, n=8, k=0, realizations=1)) as ui:
        await ui.press("d")
        await ui.sees("no budget to spend")
        await ui.press("enter", "s", "escape")
        await ui.on_main()


async def test_nodes_without_labels_count_from_0_as_in_stress(tmp_path):
    np.savetxt("f.txt", omega := [0.5, -1.5, 1.0])
    np.savetxt("w.txt", weights := np.array([[0, 1, 0], [1, 0, 2], [0, 2, 0]]))
    links = kuratui.stress(omega, network=weights).links
    (middle,) = {*links["source"]} & {*links["target"]}
    keys = {"frequencies": "f.txt", "network": {"file": "w.txt", "layout": "matrix"}}
    async with exploring(preset_of(tmp_path, **keys, k=0.1, realizations=1)) as ui:
        await ui.press("9")
        await ui.play(0.25)
        assert re.search(r"││ (\d) +-1\.50", ui.text)[1] == str(middle)
        first = rows_of(await ui.export("table.csv"))[0]
        # The column `oscillator` has counted from 1 since its release.
        assert (first["place"], first["oscillator"]) == ("1", "2")
        await ui.press("5", "5")
        chart = MatrixPane("pane").chart(Scene(await ui.settle(), None, Look(), _LOCKING), 48, 20)
        assert chart.heatmap.x.tolist() == chart.heatmap.y.tolist() == [0, 1, 2]
        assert {row["place_j"] for row in rows_of(await ui.export("pairs.csv"))} == {*"012"}


async def test_the_phases_of_a_ring_are_by_place_from_0(tmp_path):
    async with exploring(preset_of(tmp_path, n=6, topology="ring", degree=2, realizations=1)) as ui:
        chart = PhasesPane("pane").chart(Scene(await ui.settle(), None, Look(), OVER_TIME), 48, 20)
    assert (chart.y.label, chart.heatmap.y.tolist()) == ("by place", [0, 1, 2, 3, 4, 5])


async def test_ranks_in_drawn_frequencies_get_no_names(tmp_path):
    Path("m.csv").write_text("name,inertia\nann,0.1\nbob,0.2\ncy,0.3\n")
    async with exploring(preset_of(tmp_path, inertias="m.csv", k=0.1, realizations=2)) as ui:
        await ui.press("5", "5")
        chart = MatrixPane("pane").chart(Scene(await ui.settle(), None, Look(), _LOCKING), 48, 20)
    assert (chart.y.label, chart.y.names) == ("i: rank in Ω", ())


async def test_uncoupled_oscillators_lie_on_their_reference_whatever_their_damping(tmp_path):
    Path("f.csv").write_text("name,frequency,damping\na,1,0.1\nb,2,4\nc,4,0.5\n")
    keys = {
        key: {"file": "f.csv", "column": at} for at, key in ((2, "frequencies"), (3, "dampings"))
    }
    async with exploring(preset_of(tmp_path, **keys, k=0, realizations=1)) as ui:
        await ui.play(0.25)
        chart = FrequenciesPane("pane").chart(Scene(ui.snapshot, None, Look()), 48, 20)
    measured, _, uncoupled = chart.series
    assert uncoupled.y == pytest.approx([10, 0.5, 8])
    assert measured.y == pytest.approx(uncoupled.y, abs=0.01)
    assert chart.y.low < 0.5 and chart.y.high > 10
