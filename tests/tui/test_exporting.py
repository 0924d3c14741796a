"""Exports, and the command that does the same."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import kuratui
from kuratui.cli.app import command_tree
from tests.tui.driving import TINY, exploring, preset_of, rows_of

pytestmark = pytest.mark.usefixtures("flat_map")


async def test_every_pane_exports_its_numbers_with_labels_and_its_picture(tmp_path):
    Path("f.csv").write_text("name,frequency\nann,1\n$b_$,2\ncy,4\n")
    keys = {key: value for key, value in TINY.items() if key != "n"}
    expected = [
        ("1", "r_uniform", 151, "realization 0"),
        ("2", "locked", 1, "of oscillators locked"),
        ("3", "label", 3, "Phases and order"),
        ("3", "label", 3 * 151, "$b_$"),
        ("4", "label", 3, "uncoupled"),
        ("5", "label_j", 9, "$b_$"),
        ("5", "phase_locking", 9, "Phase locking"),
        ("6", "r_mean", 82, "uniform"),
        ("7", "direction", 164, "Hysteresis"),
        ("8", "r_mean", 41 * 3, "Map of"),
        ("9", "label", 3, "$b_$"),
        ("g", "load", 3, "margin"),
        ("0", "seed", 1, "f.csv"),
    ]
    async with exploring(preset_of(tmp_path, frequencies="f.csv", **keys)) as ui:
        await ui.play(0.25)
        for turn, (key, column, count, words) in enumerate(expected):
            await ui.press(key)
            await ui.settle()
            assert (
                sum(bool(row[column]) for row in rows_of(await ui.export(f"{turn}.csv"))) == count
            )
            assert words in (await ui.export(f"{turn}.svg")).read_text()


async def test_the_ending_chooses_the_format(small):
    async with exploring(small) as ui:
        await ui.press("2")
        await ui.settle()
        assert (await ui.export("plot.png")).read_bytes().startswith(b"\x89PNG")
        assert (await ui.export("plot.PDF")).read_bytes().startswith(b"%PDF")
        await ui.press("e", *"plot.jpg", "enter")
        await ui.sees("The ending chooses the format")
        await ui.press("escape", "p", "j", "L")
        await ui.settle()
        rows = rows_of(await ui.export("both.csv"))
    assert {(row["curve"], row["p"]) for row in rows} == {("current", "2"), ("pinned", "1")}
    assert not Path("plot.jpg").exists()


@pytest.mark.parametrize(("key", "table"), [("2", "runs"), ("7", "summary"), ("8", "summary")])
async def test_the_copied_command_gives_the_numbers_of_the_pane(tmp_path, key, table):
    Path("it's mine.csv").write_text("a,b c\n1,10\n2,20\n3,45\n")
    source = {"file": "it's mine.csv", "column": "b c"}
    preset = preset_of(tmp_path, frequencies=source, k=30, t_end=0.2, realizations=1, seed=4)
    async with exploring(preset) as ui:
        await ui.set("start", "aligned")
        await ui.follow("x", "phase_lag")
        await ui.follow("y", "p", "0 to 2")
        await ui.press(key)
        await ui.settle()
        exported = rows_of(await ui.export("pane.csv"))
        await ui.press("c")
        await ui.sees("kuratui run --set", "--set start=aligned", "clipboard")
        program, *arguments = shlex.split(ui.app.clipboard)
    result = CliRunner().invoke(command_tree(), [*arguments, "--out", "out"])
    assert (program, result.exit_code) == ("kuratui", 0), result.output
    column = "r" if table == "runs" else "r_mean"
    found = [
        sorted(float(row[column]) for row in rows)
        for rows in (exported, rows_of(f"out/{table}.csv"))
    ]
    np.testing.assert_array_equal(*found)


async def test_the_links_are_exported_as_stress_writes_them(tmp_path):
    """The link to the last node splits the network, so no run tells whether its loss is borne."""
    np.savetxt("f.txt", omega := [0.5, -0.7, 0.1, 0.1])
    Path("w.csv").write_text("source,target,weight\n0,1,2\n1,2,2\n0,2,2\n2,3,2\n")
    kuratui.stress(omega, network="w.csv", inertia=0.1).save("expected.csv")
    keys = {"frequencies": "f.txt", "network": "w.csv", "inertia": 0.1, "gain": 1, "p": 0}
    async with exploring(preset_of(tmp_path, **keys, realizations=1)) as ui:
        await ui.press("g")
        await ui.settle()
        await ui.press("e", *"links.csv", "enter")
        await ui.until(lambda: "Wrote" in ui.text or "could not" in ui.text)
    assert rows_of("links.csv") == rows_of("expected.csv")
