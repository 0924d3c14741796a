"""Presets and folders that earlier releases saved open whole, and resume."""

import csv
import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.errors import InputError
from kuratui.inputs.oscillators import load_oscillators
from kuratui.results.saved import open_results
from kuratui.studies import study as study_module
from kuratui.studies.preset import load_preset
from tests.command import all_bytes

FIXTURES = Path(__file__).parents[1] / "fixtures"


def tables_of(folder):
    studies = json.loads((folder / "run.json").read_text())["studies"]
    return {(name, table) for name, study in studies.items() for table in study["tables"]}


def test_the_format_1_folder_opens_draws_and_extends(integrations):
    shutil.copytree(FIXTURES / "format-1", "old")
    old = kuratui.load("old")
    assert old.complete
    assert old.studies == ("sweep", "ramp", "own", "theory")
    assert old.table("frequencies", "own")["label"][:3].tolist() == ["a", "b", "c"]
    assert all(chart.series for chart in figure_of(open_results(Path("old"), pytest.fail)).charts)

    before = Path("old/ramp/runs.csv").read_bytes()
    with pytest.warns(UserWarning, match="8 runs are made again: keep was ignored at p = 0"):
        more = kuratui.run(FIXTURES / "format-1.yaml", out="old", **{"sweep.realizations": 3})
    # Those, ten new runs, and the four that show that the files of `own` are read as they were.
    assert len(integrations) == 22
    ramp, fresh = more.table("runs", "ramp"), kuratui.run(FIXTURES / "format-1.yaml", out="new")
    assert ramp["r"] == pytest.approx(fresh.table("runs", "ramp")["r"], abs=1e-4)
    assert (ramp["r"] == old.table("runs", "ramp")["r"]).tolist() == (ramp["p"] > 0).tolist()
    assert Path("old/ramp/runs.old").read_bytes() == before
    runs = more.table("runs", "sweep")
    assert runs["r"][runs["realization"] < 2].tolist() == old.table("runs", "sweep")["r"].tolist()


@pytest.mark.parametrize("name", ["format-1", "format-2", "format-2-grid"])
def test_a_finished_folder_gives_every_cell_and_array_that_it_saved(name):
    folder = FIXTURES / name
    before, old = all_bytes(folder), kuratui.load(folder)
    assert old.complete
    for study, table in tables_of(folder):
        text = (folder / study / f"{table}.csv").read_text(encoding="utf-8")
        header, *rows = csv.reader(text.splitlines())
        loaded = old.table(table, study)
        assert list(loaded) == header
        for values, cells in zip(loaded.values(), zip(*rows, strict=True), strict=True):
            if values.dtype == object:
                assert values.tolist() == [cell.removeprefix("'") for cell in cells]
            else:
                np.testing.assert_array_equal(values, [float(cell or "nan") for cell in cells])
    for path in folder.rglob("*.npy"):
        study, array = "".join(path.relative_to(folder).parts[:-2]), path.parent.name
        run = old.trajectory(study, run=int(path.stem))
        assert (getattr(run, "r" if array == "trace" else array) == np.load(path)).all()
    figure = figure_of(open_results(folder, pytest.fail))
    assert all(chart.series or chart.heatmap for chart in figure.charts)
    assert all_bytes(folder) == before


@pytest.mark.parametrize(("name", "digest"), [("format-1", "df9dc401"), ("format-2", "4d87f671")])
def test_a_preset_still_means_the_same_runs_columns_and_folder(name, digest):
    assert load_preset(FIXTURES / name / "settings.yaml").panels
    old, new = kuratui.load(FIXTURES / name), kuratui.run(FIXTURES / f"{name}.yaml")
    assert new.folder.name == f"{name}-{digest}"
    assert tables_of(new.folder) == tables_of(old.folder)
    for study, table in tables_of(old.folder):
        saved, again = old.table(table, study), new.table(table, study)
        assert list(again)[: len(saved)] == list(saved)
        if (name, study) == ("format-1", "ramp"):
            # Its runs at p = 0 have been corrected, and the optimum compares with them.
            rows = saved["p"] > 0 if "p" in saved else slice(0)
            saved, again = ({c: v[rows] for c, v in each.items()} for each in (saved, again))
        for column, values in saved.items():
            if values.dtype == object:
                assert again[column].tolist() == values.tolist()
            else:
                np.testing.assert_allclose(again[column], values, rtol=1e-4, atol=1e-5)


def test_the_format_2_folder_extends_and_keeps_its_runs(integrations):
    shutil.copytree(FIXTURES / "format-2", "old")
    old = kuratui.load(FIXTURES / "format-2")
    more = kuratui.run(FIXTURES / "format-2.yaml", out="old", realizations=3)
    assert len(integrations) == 6 + 8 + 1
    for study in old.studies:
        runs = more.table("runs", study)
        assert runs["r"][runs["realization"] < 2].tolist() == old.table("runs", study)["r"].tolist()
    kept = kuratui.load("old").trajectory("own", realization=1)
    assert (kept.phases == old.trajectory("own", realization=1).phases).all()


def test_the_format_2_ramp_goes_on_with_its_velocities_noise_and_past(integrations):
    preset = FIXTURES / "format-2-half-ramp.yaml"
    shutil.copytree(FIXTURES / "format-2-half-ramp", "old")
    partial = kuratui.load("old")
    assert (partial.complete, len(partial.table("trace")["r"])) == (False, 8 * 5)
    resumed = kuratui.run(preset, out="old")
    assert len(integrations) == 12 - 8
    whole = kuratui.run(preset, out="whole")
    for table, column in (("runs", "r"), ("runs", "metastability"), ("trace", "r")):
        assert resumed.table(table)[column] == pytest.approx(whole.table(table)[column], abs=1e-9)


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


@pytest.mark.parametrize("last_weight", [3, 4])
def test_weights_that_format_2_took_without_their_unit_are_the_same_runs(
    monkeypatch, integrations, last_weight
):
    Path("links.csv").write_text("from,to,coupling (MHz)\n1,2,1.1\n2,3,3\n")
    Path("omega.txt").write_text("1\n2\n4\n")
    Path("own.yaml").write_text("{frequencies: omega.txt, network: links.csv, k: 9, t_end: 5}")

    def load_as_format_2(**inputs):
        read = load_oscillators(**inputs)
        weights = [[0, 1.1, 0], [1.1, 0, last_weight], [0, last_weight, 0]]
        return read.with_data(network=sparse.csr_array(weights))

    with monkeypatch.context() as earlier:
        earlier.setattr(study_module, "load_oscillators", load_as_format_2)
        kuratui.run("own.yaml", out="old", realizations=1)
    if last_weight == 3:
        resumed = kuratui.run("own.yaml", out="old", realizations=2).table("runs")["r"]
        assert len(integrations) == 2
        assert resumed == pytest.approx(kuratui.run("own.yaml", realizations=2).table("runs")["r"])
    else:
        with pytest.raises(InputError, match="read differently"):
            kuratui.run("own.yaml", out="old", realizations=2)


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


@pytest.mark.parametrize("name", ["format-1-half-ramp", "format-2-half-ramp"])
def test_runs_from_an_earlier_reading_open_but_are_not_continued(mended_reader, name):
    shutil.copytree(FIXTURES / name, "old")
    saved, before = kuratui.load("old").table("runs"), all_bytes("old")

    mended_reader()
    with pytest.warns(UserWarning, match="not read as they were"):
        runs = kuratui.load("old").table("runs")
    held, derived = ("k_over_kc", "k") if "1" in name else ("k", "k_over_kc")
    for column in ("p", held, "realization", "r", "direction"):
        assert runs[column].tolist() == saved[column].tolist()
    assert np.isnan(runs[derived]).all()
    with pytest.raises(InputError, match=r"read differently|other settings|two things"):
        kuratui.run(FIXTURES / f"{name}.yaml", out="old", realizations=3)
    assert all_bytes("old") == before
