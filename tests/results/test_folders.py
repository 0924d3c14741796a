"""What a results folder accepts, refuses and repairs."""

import dataclasses
import json
import os
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.errors import Cancelled, InputError, KuratuiError
from kuratui.inputs.oscillators import load_oscillators
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.results import lock
from kuratui.results.lock import FolderLock
from kuratui.results.saved import open_results
from kuratui.running import pool
from kuratui.running.runner import Observer, Run
from kuratui.studies import study as study_module
from kuratui.studies.preset import build_preset, load_preset
from kuratui.studies.simulation import Simulation
from tests.command import csv_bytes

KEYS = {"n": 16, "k_over_kc": [0.5, 1, 1.5], "realizations": 4}
FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def integrations(monkeypatch):
    calls, original = [], Simulation.run

    def counted(*arguments):
        outcome = original(*arguments)
        calls.append(outcome.r)
        return outcome

    monkeypatch.setattr(Simulation, "run", counted)
    return calls


def all_bytes(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("out", ["out", None])
def test_more_realizations_compute_only_the_new_ones(integrations, out):
    kuratui.run(out=out, **KEYS)
    more = kuratui.run(out=out, **KEYS | {"realizations": 6})
    assert len(integrations) == 18
    at_once = kuratui.run(out="elsewhere/at-once", **KEYS | {"realizations": 6})
    assert csv_bytes(more.folder) == csv_bytes(at_once.folder)


@pytest.mark.parametrize("study", ["sweep", "hysteresis", "frequencies"])
@pytest.mark.parametrize("stop_after", [1, 4, 7])
def test_a_stopped_run_is_partial_and_resumes_where_it_was(
    integrations, monkeypatch, study, stop_after
):
    observer, counted = Observer(), Simulation.run

    def stopping(simulation, start, stop, sinks):
        if len(integrations) == stop_after:
            observer.stop.set()
            stop.wait()
        return counted(simulation, start, stop, sinks)

    preset = build_preset(ParsedYaml("", KEYS | {"study": study}), "x", Path())
    with monkeypatch.context() as patch, pytest.raises(Cancelled):
        patch.setattr(Simulation, "run", stopping)
        patch.setattr(pool, "_GRACE_SECONDS", 60)
        Run(preset, Path("out")).execute(observer, workers=1)
    partial = open_results(Path("out"), pytest.fail)
    assert partial.runs[0] == stop_after
    assert "PARTIAL" in figure_of(partial).note

    resumed = kuratui.run(out="out", study=study, **KEYS)
    assert len(integrations) == partial.runs[1]
    assert csv_bytes(resumed.folder) == csv_bytes(
        kuratui.run(out="whole", study=study, **KEYS).folder
    )


@pytest.mark.parametrize("study", ["sweep", "hysteresis"])
def test_batches_that_overrun_are_handed_back_without_a_trace(monkeypatch, study):
    whole = kuratui.run(out="whole", study=study, **KEYS)
    monkeypatch.setattr(pool.Threads, "_LONGEST_SECONDS", 0)
    assert csv_bytes(kuratui.run(out="cut", study=study, **KEYS).folder) == csv_bytes(whole.folder)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"seed": 1}, "other settings"),
        ({"t_end": 50}, "other settings"),
        ({"realizations": 3}, "more realizations"),
        ({"quick": True}, "full size"),
    ],
)
def test_other_settings_leave_the_folder_untouched(changes, cause):
    before = all_bytes(kuratui.run(out="out", **KEYS).folder)
    with pytest.raises(InputError, match=cause):
        kuratui.run(out="out", **KEYS | changes)
    assert all_bytes("out") == before


def test_a_changed_input_file_is_not_mixed_in():
    Path("f.txt").write_text("1\n2\n4\n")
    kuratui.run(out="out", frequencies="f.txt", k=1, realizations=1)
    Path("f.txt").write_text("1\n2\n5\n")
    with pytest.raises(InputError, match="other input files"):
        kuratui.run(out="out", frequencies="f.txt", k=1, realizations=1)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("summary.csv", "mine", "not kuratui's results, such as summary.csv"),
        ("run.json", "[1]", "not kuratui's"),
        ("run.json", '{"format": 1', "damaged"),
        ("run.json", '{"format": 3}', "Upgrade kuratui"),
    ],
)
def test_foreign_and_newer_folders_are_refused(name, content, message):
    Path("out").mkdir()
    Path("out", name).write_text(content)
    with pytest.raises(InputError, match=message):
        kuratui.run(out="out", **KEYS)
    assert all_bytes("out") == {Path("out", name): content.encode()}


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs a folder that root cannot write")
def test_an_unwritable_folder_is_found_before_computing(integrations):
    with pytest.raises(KuratuiError, match="Cannot write /proc/results"):
        kuratui.run(out="/proc/results", **KEYS)
    assert not integrations


@pytest.mark.parametrize("damage", ["cut", "empty", "one bit"])
def test_a_damaged_checkpoint_is_computed_again(integrations, damage):
    result = kuratui.run(out="out", **KEYS)
    before = csv_bytes(result.folder)
    (path,) = Path("out/checkpoints").iterdir()
    content = bytearray(path.read_bytes())
    content[content.index(result.table("runs")["r"][0].tobytes())] ^= damage == "one bit"
    path.write_bytes({"cut": content[:-30], "empty": b"", "one bit": content}[damage])
    with pytest.warns(UserWarning, match="damaged. Its runs are computed again"):
        kuratui.run(out="out", **KEYS)
    assert len(integrations) == 24
    assert csv_bytes(result.folder) == before
    assert not path.exists()


def test_a_cut_table_is_not_drawn_as_if_whole():
    path = kuratui.run(out="out", **KEYS).folder / "runs.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match="has 11 rows where the run made 12"):
        kuratui.load("out")


def test_a_silent_claim_from_another_machine_is_taken_over(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0.3)
    (tmp_path / ".claim-1").write_text(f"another-node\n{os.getpid()}\n7\n")
    with FolderLock(tmp_path, print, threading.Event()) as ours:
        ours.check()
        (tmp_path / ".claim-3").touch()
        with pytest.raises(KuratuiError, match="taken over"):
            ours.check()
    assert (tmp_path / ".claim-3").exists()


def test_the_format_1_folder_opens_draws_and_extends(integrations):
    shutil.copytree(FIXTURES / "format-1", "old")
    old = kuratui.load("old")
    assert old.complete
    assert old.studies == ("sweep", "ramp", "own", "theory")
    assert old.table("frequencies", "own")["label"][:3].tolist() == ["a", "b", "c"]
    assert all(chart.series for chart in figure_of(open_results(Path("old"), pytest.fail)).charts)

    more = kuratui.run(FIXTURES / "format-1.yaml", out="old", **{"sweep.realizations": 3})
    # Ten new runs, and the four that show that the files of `own` are read as they were.
    assert len(integrations) == 14
    runs = more.table("runs", "sweep")
    assert runs["r"][runs["realization"] < 2].tolist() == old.table("runs", "sweep")["r"].tolist()


def test_the_format_1_preset_still_means_the_same_runs():
    assert load_preset(FIXTURES / "format-1" / "settings.yaml").panels
    old, new = kuratui.load(FIXTURES / "format-1"), kuratui.run(FIXTURES / "format-1.yaml")
    for study, record in json.loads((old.folder / "run.json").read_text())["studies"].items():
        for table in record["tables"]:
            for column, values in old.table(table, study).items():
                again = new.table(table, study)[column]
                if values.dtype == object:
                    assert again.tolist() == values.tolist()
                else:
                    np.testing.assert_allclose(again, values, rtol=1e-4, atol=1e-5)


def test_the_format_1_ramp_that_was_broken_off_resumes(integrations):
    shutil.copytree(FIXTURES / "format-1-half-ramp", "old")
    assert len(kuratui.load("old").table("runs")["r"]) == 15
    probes = len(integrations)
    resumed = kuratui.run(FIXTURES / "format-1-half-ramp.yaml", out="old")
    # The third ramp goes on from its saved phases, so only the missing 9 of 24 steps are made.
    assert len(integrations) == 2 * probes + 9
    whole = kuratui.run(FIXTURES / "format-1-half-ramp.yaml", out="whole")
    assert resumed.table("runs")["r"] == pytest.approx(whole.table("runs")["r"], abs=1e-9)


def test_a_finished_folder_opens_and_draws_without_its_inputs():
    shutil.copytree(FIXTURES / "format-1", "old", ignore=shutil.ignore_patterns("inputs"))
    whole, bare = kuratui.load(FIXTURES / "format-1"), kuratui.load("old")
    np.testing.assert_equal(bare.table("frequencies", "own"), whole.table("frequencies", "own"))
    assert all(chart.series for chart in figure_of(open_results(Path("old"), pytest.fail)).charts)


@pytest.fixture(params=["other numbers", "another size", "refused"])
def mended_reader(request, monkeypatch):
    """Call it, and the same bytes read otherwise from then on."""

    def load(*arguments, **options):
        read = load_oscillators(*arguments, **options)
        if request.param == "refused":
            raise InputError("this file can mean two things.")
        omega = read.frequencies
        other = omega**2 if request.param == "other numbers" else np.append(omega, 1)
        return dataclasses.replace(read, frequencies=other)

    return lambda: monkeypatch.setattr(study_module, "load_oscillators", load)


@pytest.mark.parametrize("released", [True, False], ids=["format 1", "format 2"])
def test_runs_from_an_earlier_reading_open_but_are_not_continued(mended_reader, released):
    preset = FIXTURES / "format-1-half-ramp.yaml"
    if released:
        shutil.copytree(FIXTURES / "format-1-half-ramp", "old")
    else:
        path = kuratui.run(preset, out="old").folder / "run.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | {"complete": False}))
    saved, before = kuratui.load("old").table("runs"), all_bytes("old")

    mended_reader()
    with pytest.warns(UserWarning, match="not read as they were"):
        runs = kuratui.load("old").table("runs")
    for column in ("p", "k_over_kc", "realization", "r", "direction"):
        assert runs[column].tolist() == saved[column].tolist()
    assert np.isnan(runs["k"]).all()
    with pytest.raises(InputError, match=r"read differently|other settings|two things"):
        kuratui.run(preset, out="old", realizations=3)
    assert all_bytes("old") == before
