"""A short round of the fuzzer, and what its long rounds have found."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.inputs.oscillators import load_oscillators
from kuratui.inputs.tables.edge_list import named_ends
from kuratui.results.record import read_record, write_record
from kuratui.results.saved import open_results

KEYS = {"n": 4, "k": 1, "realizations": 2, "t_end": 1, "study": "frequencies", "record": "trace"}


@pytest.mark.parametrize(
    ("targets", "cases"),
    [("tables graphs archives", 150), ("presets records checkpoints results", 30)],
)
def test_every_outcome_is_a_result_or_a_clear_error(targets, cases):
    command = [sys.executable, "-m", "tests.fuzzing.fuzzer", *targets.split(), f"--cases={cases}"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    # Damage that is always refused at the door would try nothing behind it.
    assert len(re.findall(r": [1-9]\d* results", done.stdout)) == len(targets.split())


def test_headings_of_any_length_and_number(tmp_path):
    (tmp_path / "a.csv").write_text("aB" * 3000 + "\n1\n2\n")
    assert load_oscillators(tmp_path / "a.csv").n == 2
    assert named_ends(["source"] * 30_000) is None


@pytest.mark.parametrize("lost", ["r", "vector.mean_frequency.runs"])
def test_a_checkpoint_that_lacks_an_array_is_damaged(tmp_path, lost):
    whole = kuratui.run(out=tmp_path, **KEYS).table("frequencies")
    (path,) = tmp_path.glob("checkpoints/*")
    np.savez(path, **{name: array for name, array in np.load(path).items() if name != lost})
    with pytest.warns(UserWarning, match="damaged"):
        np.testing.assert_equal(kuratui.run(out=tmp_path, **KEYS).table("frequencies"), whole)


def test_a_trace_that_does_not_fit_its_header_or_its_settings(tmp_path):
    def note():
        return figure_of(open_results(tmp_path, pytest.fail)).charts[0].note

    kuratui.run(out=tmp_path, panels=[{"table": "trace"}], **KEYS)
    path = tmp_path / "trace" / "0.npy"
    whole = path.read_bytes()
    path.write_bytes(whole.replace(b"}", b"("))
    assert "damaged" in note()
    path.write_bytes(whole)
    record = read_record(tmp_path)
    record.settings["t_end"] = 2
    write_record(tmp_path, record)
    assert "damaged" in note()
