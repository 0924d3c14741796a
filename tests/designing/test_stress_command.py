"""`kuratui stress` as it is typed."""

import csv
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from rich.cells import cell_len

import kuratui

LONG = "a laser whose name is much too long for any table " * 2


@pytest.fixture
def ring(cli):
    """In MHz. A triangle, from which `=d` hangs by one link."""
    Path("nodes.csv").write_text(f"name,f (MHz)\na,103\nb,100\n{LONG},99\n=d,98\n")
    links = f"a,b,4\nb,{LONG},5\na,{LONG},2.5\n{LONG},=d,8\n"
    Path("links.csv").write_text(f"source,target,coupling (MHz)\n{links}")
    return lambda flags="": cli(f"stress nodes.csv --network links.csv {flags}")


def words(output):
    return " ".join(output.out.split())


def test_the_screen_has_the_margin_and_three_tables_in_the_users_unit(ring):
    found, output = ring("--json").json, ring()
    assert max(map(cell_len, output.out.splitlines())) < 80
    text = words(output)
    assert f"locks with a margin of {found['margin']:.3g}" in text
    assert "node a breaks away" in text
    assert "1 of 3 losses of one link. 1 other loss would split" in text
    assert f"a–b 0.833 {found['links'][0]['flow'] / 2e6 / np.pi:.4g} " in text
    first = found["links"][0]
    assert f"a–b {first['benefit'] * 2e6 * np.pi:+.3g} 4 " in text + " "


def test_json_the_table_and_python_give_the_same_links(ring):
    found = ring("--json --out new/links.csv --export links.svg").json
    with Path("new/links.csv").open() as file:
        rows = list(csv.DictReader(file))
    ours = kuratui.stress("nodes.csv", network="links.csv")
    assert found["k_given"] == ours.k_given == pytest.approx(19.5 / 2 * 2e6 * np.pi)
    assert [row["flow"] for row in found["links"]] == ours.links["flow"].tolist()
    assert [float(row["flow"]) for row in rows] == ours.links["flow"].tolist()
    assert (found["links"][3]["target"], found["links"][3]["margin_without"]) == ("=d", None)
    assert [rows[3][key] for key in ("target", "splits", "margin_without")] == ["'=d", "true", ""]
    ours.save("again.csv")
    ours.export("again.svg")
    assert Path("again.csv").read_bytes() == Path("new/links.csv").read_bytes()
    assert Path("again.svg").read_bytes() == Path("links.svg").read_bytes()


def test_no_lock_is_an_answer_with_the_shortfall(ring):
    needed = ring("--json").json["k_lock"]
    text = words(ring(f"--budget {needed / 1.25} --export links.png"))
    assert "does not lock: its margin is 0.8" in text
    assert "must grow by 25%" in text
    assert "node a breaks away" in text
    assert "write --budget" in ring("--budget 3").err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--losses 1", "Only 1 of the 3 possible losses"),
        ("--losses none", "For every one, use --losses all."),
        ("--inertia 0.01 --t-end 2", "A run of 2 s holds together after 3."),
        ("--inertia 1ms --t-end 0.5", "A run of 500 ms holds"),
        ("--topology all", "each link weighs 1"),
        ("--phase-lag 2", "with the strongest coupling"),
        ("--network parts.txt", "2 separate parts"),
    ],
)
def test_what_was_examined_is_said(cli, flags, said):
    Path("parts.txt").write_text("0 1 0\n1 0 0\n0 0 0\n")
    budget = "--budget 5" * ("network" not in flags and "topology" not in flags)
    assert said in words(cli(f"stress three.txt {budget} {flags} --export links.svg"))


def test_a_length_of_runs_is_not_dropped_in_silence(ring):
    assert "--t-end has no effect without --inertia" in ring("--t-end 5us").err
    assert "no effect" not in ring("--t-end 1us --inertia 1ns").err


def test_a_part_that_does_not_lock_leaves_the_losses_of_the_others_as_they_are(cli):
    Path("nodes.txt").write_text("0\n0.1\n0.2\n5\n9\n")
    Path("links.csv").write_text("source,target\n0,1\n1,2\n0,2\n3,4\n")
    text = words(cli("stress nodes.txt --network links.csv --inertia 0.1 --t-end 2"))
    assert "own part locks after 3 of 3 losses of one link. A run of 2 s holds together" in text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--losses some", "Give all, none or a number"),
        ("--budget 0", "budget"),
        ("--p -1", "p: -1"),
        ("--out links.xlsx", "End the name with .csv"),
        ("--out three.csv", "this is an input"),
        ("--export links.gif", ".png"),
        ("--topology cube", "topology"),
        ("--inertia 3MHz", "inertia"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, flags, message, monkeypatch):
    monkeypatch.setattr("kuratui.designing.stress.request.find_stress", pytest.fail)
    Path("three.txt").rename("three.csv")
    assert message in cli.refusal(f"stress three.csv {flags}")


def test_ctrl_c_stops_the_losses_and_leaves_no_file(tmp_path):
    np.savetxt(tmp_path / "omega.txt", np.random.default_rng(0).normal(size=300))
    # The first line of progress comes at once in place of after ten seconds.
    program = "import kuratui.cli.progress as p, runpy; p._LOG_SECONDS = 0; "
    program += "runpy.run_module('kuratui', run_name='__main__')"
    line = [sys.executable, "-c", program, "stress", "omega.txt", "--losses=all", "--out=links.csv"]
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as child:
        assert any("44,850 links" in said for said in child.stderr)
        child.send_signal(signal.SIGINT)
        assert "Traceback" not in child.communicate(timeout=60)[1]
    assert child.returncode == 130
    assert not (tmp_path / "links.csv").exists()
