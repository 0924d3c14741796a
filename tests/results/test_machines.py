"""run.json names those who made the numbers, and not whoever looked at them last."""

import json
import platform
import shutil
from pathlib import Path

import numba
import numpy as np
import pytest

import kuratui
from kuratui.running import runner

KEYS = {"n": 4, "k": 1, "t_end": 1}


def record_of(result):
    return json.loads((result.folder / "run.json").read_text())


def move_to(host, monkeypatch):
    monkeypatch.setattr(platform, "node", lambda: host)
    monkeypatch.setattr(platform, "python_version", lambda: f"3.{host}")


def test_a_repeat_changes_no_credit_and_more_runs_add_to_it(monkeypatch):
    first = record_of(kuratui.run(out="out", realizations=1, **KEYS))
    (machine,) = first["machines"]
    assert (machine["host"], machine["versions"]) == (platform.node(), first["versions"])
    assert first["versions"]["numba"] == numba.__version__
    assert first["versions"]["numpy"] == np.__version__

    move_to("other", monkeypatch)
    assert record_of(kuratui.run(out="out", realizations=1, **KEYS)) == first
    more = record_of(kuratui.run(out="out", realizations=2, **KEYS))
    assert [each["host"] for each in more["machines"]] == [machine["host"], "other"]
    assert more["versions"]["python"] == "3.other"


def test_runs_from_a_neighbour_keep_their_machine(monkeypatch):
    move_to("first", monkeypatch)
    kuratui.run(realizations=2, **KEYS)
    move_to("second", monkeypatch)
    record = record_of(kuratui.run(realizations=3, **KEYS))
    assert [each["host"] for each in record["machines"]] == ["first", "second"]


def test_the_machine_is_on_the_disk_before_its_runs_are(monkeypatch):
    def killed(*_):
        raise SystemExit

    monkeypatch.setattr(runner.Checkpoints, "add", killed)
    with pytest.raises(SystemExit):
        kuratui.run(out="out", realizations=1, **KEYS)
    assert json.loads(Path("out/run.json").read_text())["machines"][0]["host"] == platform.node()


def test_format_2_keeps_its_versions_as_those_of_an_unknown_machine(monkeypatch):
    fixtures = Path(__file__).parents[1] / "fixtures"
    shutil.copytree(fixtures / "format-2", "old")
    old = record_of(kuratui.load("old"))["versions"]
    move_to("other", monkeypatch)
    record = record_of(kuratui.run(fixtures / "format-2.yaml", out="old"))
    assert record["machines"][0] == {"host": "", "processor": "", "system": "", "versions": old}
