"""What a results folder accepts, refuses and repairs."""

import os
import threading
from pathlib import Path

import pytest

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.engine.flow import Flow
from kuratui.errors import Cancelled, InputError, KuratuiError
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.results import lock
from kuratui.results.lock import FolderLock
from kuratui.results.saved import open_results
from kuratui.running import pool
from kuratui.running.runner import Observer, Run
from kuratui.studies.preset import build_preset
from tests.command import all_bytes, csv_bytes
from tests.command import kuratui as command

KEYS = {"n": 16, "k_over_kc": [0.5, 1, 1.5], "realizations": 4}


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
    observer, advance = Observer(), Flow.advance

    def stopping(*arguments, stop):
        if len(integrations) == stop_after:
            observer.stop.set()
            stop.wait()
        return advance(*arguments, stop=stop)

    preset = build_preset(ParsedYaml("", KEYS | {"study": study}), "x", Path())
    with monkeypatch.context() as patch, pytest.raises(Cancelled):
        patch.setattr(Flow, "advance", stopping)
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
        ("run.json", '{"format": 4}', "Upgrade kuratui"),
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


def test_a_silent_claim_from_another_machine_is_taken_over(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "STALE_SECONDS", 0.3)
    (tmp_path / ".claim-1").write_text(f"another-node\n{os.getpid()}\n7\n")
    with FolderLock(tmp_path, print, threading.Event()) as ours:
        ours.check()
        (tmp_path / ".claim-3").touch()
        with pytest.raises(KuratuiError, match="taken over"):
            ours.check()
    assert (tmp_path / ".claim-3").exists()


def test_a_neighbour_of_another_version_is_not_trusted(integrations, monkeypatch):
    kuratui.run(**KEYS)
    monkeypatch.setattr("kuratui.results.folder.__version__", "99")
    kuratui.run(**KEYS | {"realizations": 5})
    assert len(integrations) == 12 + 15


def test_each_front_end_spells_the_way_to_another_folder():
    kuratui.run(out="out", **KEYS)
    with pytest.raises(InputError, match=r"another folder with `?out\b"):
        kuratui.run(out="out", **KEYS, seed=1)
    assert "another folder with --out." in command("run", "fig1", "--out", "out", cwd=".").stderr
