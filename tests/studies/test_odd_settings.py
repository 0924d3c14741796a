"""Settings and panels at the edge of what is allowed still give a folder that opens and draws."""

import threading

import numpy as np
import pytest

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.errors import Cancelled
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.results.saved import open_results
from kuratui.running import runner
from kuratui.studies.preset import build_preset

SMALL = {"n": 9, "p": 0, "k_over_kc": [0, 0.5, 1, 2, 4], "realizations": 2, "t_end": 5}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def chart_of(panel, **keys):
    result = kuratui.run(**SMALL | keys, panels=[panel])
    result.export("figure.svg")
    return figure_of(open_results(result.folder, pytest.fail)).charts[0]


def test_a_threshold_that_cannot_be_found_costs_only_its_mark():
    result = kuratui.run(**SMALL | {"n": 64, "p": 10_000, "epsilon": 0})
    assert kuratui.load(result.folder).complete
    assert np.isnan(result.table("thresholds")["k_lock"]).all()
    assert "too uneven" in result.table("thresholds")["status"][0]


@pytest.mark.parametrize("quick", [False, True])
def test_a_run_shorter_than_the_default_dt_opens_again(quick):
    result = kuratui.run(**SMALL | {"t_end": 0.01}, quick=quick)
    assert kuratui.load(result.folder).complete


def test_a_warning_about_an_array_names_no_temporary_folder():
    with pytest.warns(UserWarning, match=r"^network: "):
        kuratui.run(**SMALL | {"n": 4}, network=np.kron(np.eye(2), [[0, 1], [1, 0]]))


@pytest.mark.parametrize("keys", [{"study": "theory"}, SMALL | {"k_over_kc": 1}])
def test_a_stop_is_heeded_while_tables_are_made(keys, tmp_path):
    stop = threading.Event()
    observer = runner.Observer(lambda now: now.stage == "tables" and stop.set(), stop=stop)
    job = runner.Run(build_preset(ParsedYaml("keys", keys), "run", tmp_path))
    with pytest.raises(Cancelled):
        job.execute(observer)
    assert not list(job.folder.glob("*.csv"))
    assert job.execute(runner.Observer()).complete


def test_a_histogram_of_a_table_with_a_status():
    chart = chart_of({"kind": "histogram", "table": "thresholds", "x": "k_lock"})
    assert chart.series[0].y.sum() == 1


def test_a_histogram_of_values_that_differ_by_rounding():
    budgets = [1, 1 + 4e-16]
    chart = chart_of({"kind": "histogram", "table": "runs", "x": "k_over_kc"}, k_over_kc=budgets)
    assert chart.series[0].y.sum() == pytest.approx(1)
    assert (np.diff(chart.series[0].x) > 0).all()


def test_a_heat_map_leaves_out_rows_without_a_place():
    assert chart_of({"kind": "heatmap", "y": "r_std"}, realizations=1).note == "No data."


def test_a_heat_map_of_runs_says_that_it_shows_one_realization():
    panel = {"kind": "heatmap", "table": "runs", "y": "p", "color": "r"}
    assert "Showing 1 of 2" in chart_of(panel).note
    assert chart_of(panel | {"y": "realization"}).heatmap.values.shape == (2, 5)


def test_the_exact_curve_is_a_deficit_on_a_panel_of_deficits():
    exact = chart_of({"overlay": "exact", "deficit": True}, distribution="cauchy").series[-1]
    assert exact.y == pytest.approx(1 - np.sqrt(1 - 1 / np.maximum(exact.x, 1)), abs=1e-6)


def test_a_network_without_links_is_refused():
    with pytest.raises(kuratui.InputError, match="network: it has no links"):
        kuratui.run(**SMALL, network=np.zeros((9, 9)))
