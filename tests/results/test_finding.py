"""A preset's name stands for its folder."""

import os
from pathlib import Path

import pytest

import kuratui
from tests.command import kuratui as command


def test_a_name_finds_the_newest_run_and_says_that_there_are_others():
    for name in ("mine", "mine-too"):
        Path(f"{name}.yaml").write_text("n: 4\nk: 1\nrealizations: 1\n")
    older = kuratui.run("mine.yaml").folder
    assert kuratui.load("mine").folder == kuratui.load("mine.yaml").folder == older
    os.utime(older / "run.json", (0, 0))
    newer = kuratui.run("mine.yaml", seed=1, out="results/paper/x").folder
    kuratui.run("mine-too.yaml")
    with pytest.warns(UserWarning, match="holds 2 runs of mine"):
        assert kuratui.load("mine").folder == newer
    assert kuratui.load(older.name).folder == older
    assert command("show", "mine", cwd=".").stdout.startswith(f"{newer}: summary.csv")


def test_a_folder_of_that_name_wins_and_no_run_is_an_error():
    kuratui.run(n=4, k=1, realizations=1)
    assert kuratui.load(kuratui.run(n=4, k=2, realizations=1, out="run").folder).folder == Path(
        "run"
    )
    with pytest.raises(kuratui.InputError, match="fig6 is no folder, and results/ holds no run"):
        kuratui.load("fig6")
