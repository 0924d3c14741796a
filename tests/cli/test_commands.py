"""The commands as a user meets them."""

import json
import os
import pty
import re
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from kuratui import load, run
from kuratui.charts.panels import figure_of
from kuratui.charts.terminal.drawing import draw_figure
from kuratui.charts.terminal.look import Look
from kuratui.paper.judging import Measured
from kuratui.results.saved import open_results
from kuratui.studies.bundled import PAPER_PRESETS, bundled_presets
from tests.command import COMMAND, kuratui

TINY = "n: 16\np: [0, 1]\nk_over_kc: [0.5, 2]\nrealizations: 3\n"


@pytest.fixture
def tiny(tmp_path):
    (tmp_path / "tiny.yaml").write_text(TINY)
    return tmp_path


@pytest.fixture(scope="module")
def every_preset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("all")
    further = [name for name in bundled_presets() if name not in PAPER_PRESETS]
    done = kuratui(
        "run", "all", *further, "--quick", "--set=realizations=2", "--out=out", cwd=folder
    )
    assert done.returncode == 0, done.stderr
    return folder / "out", done.stderr


def imported_by(*arguments, cwd):
    command = [sys.executable, "-X", "importtime", "-m", "kuratui", *arguments]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=True)
    return set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))


def test_help_and_run_load_only_what_they_need(tiny):
    assert "typer" in (loaded := imported_by("--help", cwd=tiny))
    assert not loaded & {"numpy", "numba", "textual"}
    # The first run may have to compile.
    imported_by("run", "tiny.yaml", "--out=first", cwd=tiny)
    assert "llvmlite" in (loaded := imported_by("run", "tiny.yaml", cwd=tiny))
    assert not loaded & {"numba", "scipy", "textual", "matplotlib", "distributed", "plotext"}


def test_a_log_gets_plain_lines_and_the_folder_a_hashed_name(tiny):
    done = kuratui("run", "tiny.yaml", "--set", "seed=5", cwd=tiny)
    (folder,) = (tiny / "results").iterdir()
    assert re.fullmatch(r"tiny-[0-9a-f]{8}", folder.name)
    header, *rows = (line.split() for line in done.stdout.splitlines()[1:6])
    for name, cells in zip(header, zip(*rows, strict=True), strict=True):
        assert list(map(float, cells)) == pytest.approx(load(folder).table()[name], rel=1e-3)
    assert header[:4] == ["p", "k_over_kc", "k", "r_mean"]
    assert "12 runs computed" in done.stderr
    assert "\x1b" not in done.stdout + done.stderr
    record = json.loads((folder / "run.json").read_text())
    assert (record["format"], record["complete"], record["quick"]) == (3, True, False)
    assert (record["settings"]["seed"], record["settings"]["t_end"]) == (5, 100)


def test_settings_alone_are_a_preset(tmp_path):
    keys = ("p=2", "n=8", "k_over_kc=1", "realizations=2")
    kuratui("run", *(f"--set={key}" for key in keys), cwd=tmp_path)
    (folder,) = (tmp_path / "results").glob("settings-*")
    assert load(folder).table("runs")["p"].tolist() == [2, 2]


def test_all_is_the_ten_presets_of_the_paper(tmp_path):
    listed = kuratui("run", "all", "--dry-run", cwd=tmp_path).stdout.splitlines()[1:-1]
    assert [line[:3] for line in listed] == ["fig"] * 9 + ["dis"]


def test_a_terminal_gets_a_bar_and_a_chart(tiny):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"}
    process = subprocess.Popen(
        [*COMMAND, "run", "tiny.yaml"], cwd=tiny, stdout=theirs, stderr=theirs, env=environment
    )
    os.close(theirs)
    chunks = []
    with pytest.raises(OSError, match="Input/output"):
        while chunk := os.read(ours, 65536):
            chunks.append(chunk)
    assert process.wait() == 0
    screen = b"".join(chunks).decode()
    assert "100%" in screen
    assert "K/K_c" in screen


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "tiny.yaml", "bad.yaml"], "bad.yaml, line 1: \\x1b[2J[b]p: unknown key"),
        (["run"], "Name a preset"),
        (["run", "fig11"], "Did you mean fig1?"),
        (["run", "tiny.yaml", "--workers", "0"], "--workers"),
        (["run", "tiny.yaml", "--out", "tiny.yaml"], "Not a directory"),
        (["presets", "figs1"], "no such bundled preset"),
        (["show", "."], "has no run.json"),
        (["show", ".", "--export", "a.gif"], ".png, .pdf or .svg"),
    ],
)
def test_bad_input_exits_2_before_any_work(tiny, arguments, message):
    (tiny / "bad.yaml").write_text('"\\e[2J[b]p": 1')
    done = kuratui(*arguments, cwd=tiny)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tiny / "results").exists()


def test_a_dry_run_counts_and_writes_nothing(tiny):
    done = kuratui("run", "tiny.yaml", "--dry-run", cwd=tiny)
    assert re.search(r"tiny +12 +12 +[\d.]+ s +\d+ MB", done.stdout)
    assert not (tiny / "results").exists()


def test_a_dry_run_gives_the_size_that_the_records_then_have(tiny):
    command = ("run", "tiny.yaml", "--set", "record=[trace, phases]", "--out", "out")
    promised = re.search(r"MB +([\d.]+) MB", kuratui(*command, "--dry-run", cwd=tiny).stdout)
    assert "trace.csv, trace/, phases/, omega/" in kuratui(*command, cwd=tiny).stdout
    written = sum(path.stat().st_size for path in (tiny / "out").rglob("*.*"))
    assert float(promised[1]) * 1e6 == pytest.approx(written, rel=0.1)


def test_show_lists_the_runs_in_a_parent_folder(tmp_path):
    keys = {"n": 4, "k": 1, "realizations": 1}
    for day, (name, title) in enumerate((("old", "[b]One\x1b"), ("more/new", "")), 1):
        record = run(**keys, title=title, out=tmp_path / "results" / name).folder / "run.json"
        if not title:
            record.write_text(record.read_text().replace('"complete": true', '"complete": false'))
        os.utime(record, (datetime(2020, 1, day, 8, 30).timestamp(),) * 2)
    (tmp_path / "results/other").mkdir()
    (tmp_path / "results/other/run.json").write_text("{")
    listed = kuratui("show", "results", cwd=tmp_path).stdout.splitlines()
    assert [line.split() for line in listed[1:]] == [
        ["other", "-", "unreadable"],
        ["more/new", "2020-01-02", "08:30", "partial,", "stopped", "at", "100%", "run"],
        ["old", "2020-01-01", "08:30", "complete", "[b]One\\x1b"],
    ]


def test_presets_lists_and_prints(tmp_path):
    listed = kuratui("presets", cwd=tmp_path).stdout.splitlines()[1:]
    assert [line.split()[0] for line in listed] == list(bundled_presets())
    assert listed[1].split(maxsplit=1) == ["fig2", "Fig. 2: finite size"]
    assert kuratui("presets", "fig1", cwd=tmp_path).stdout == bundled_presets()["fig1"].read_text()


@pytest.mark.parametrize("name", bundled_presets())
def test_every_preset_runs_small_and_draws_all_its_panels(every_preset, name, tmp_path):
    saved = open_results(every_preset[0] / name, pytest.fail)
    figure = figure_of(saved)
    assert "QUICK" in figure.note
    assert len(figure.charts) == len(saved.preset.panels) > 0
    for chart, panel in zip(figure.charts, saved.preset.panels, strict=True):
        drawn = [chart.heatmap.values] if chart.heatmap else [each.y for each in chart.series]
        # Eleven budgets cannot resolve a jump, and the panel must then say so.
        assert np.isfinite(np.concatenate(drawn)).any() or "resolve" in chart.note
        assert chart.x.label
        assert chart.y.label
        assert chart.title == panel.title
    assert max(line.cell_len for line in draw_figure(figure, 80, Look())) <= 80
    load(saved.folder).export(tmp_path / "figure.svg")
    # A heat map has its colour bar beside it.
    axes = sum(2 if chart.heatmap else 1 for chart in figure.charts)
    assert (tmp_path / "figure.svg").read_text().count('id="axes_') == axes


def test_fig5_takes_the_sweep_of_fig4(every_preset):
    folder, log = every_preset
    shared = len(load(folder / "fig4").table("runs")["r"])
    assert re.search(rf"fig5: .* {shared:,} found already done", log)


def test_show_draws_in_pure_ascii_where_it_must(every_preset):
    folder = every_preset[0]
    shown = kuratui("show", "fig1", cwd=folder, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert shown.stdout.isascii()
    assert "locked state ends" in shown.stdout
    # Nothing is lost to the encoding, and the charts are those that --ascii asks for.
    assert not re.search(r"\?|\\[ux]", shown.stdout)
    assert shown.stdout == kuratui("show", "fig1", "--ascii", cwd=folder, env=os.environ).stdout


def test_export_without_matplotlib_says_how_to_get_it(every_preset):
    script = "import sys; sys.modules['matplotlib'] = None; from kuratui.cli import main; main()"
    command = [sys.executable, "-c", script, "show", "fig1", "--export", "f.png"]
    done = subprocess.run(command, cwd=every_preset[0], capture_output=True, text=True)
    assert done.returncode == 1
    assert "pip install matplotlib" in done.stderr


def test_verify_reports_the_claims_of_the_manual(tmp_path):
    report = json.loads(kuratui("verify", "--quick", "--json", cwd=tmp_path).stdout)
    page = (Path(__file__).parents[2] / "docs/paper.md").read_text(encoding="utf-8")
    lines = re.findall(r"^\| ((?:Fig\.|Discussion).*) \|$", page, re.MULTILINE)
    rows = [line.replace("\\|", "|").replace("**", "") for line in lines]
    assert report["quick"]
    for claim, row in zip(report["claims"], rows, strict=True):
        start = "{place} | {claim} | {paper} | ".format(**claim)
        assert row.startswith(start)
        # Theory does not depend on the size of the run.
        if claim["place"] == "Fig. S1":
            assert row == f"{start}{Measured(claim['ours'], claim['error'])} | {claim['verdict']}"
