"""From tables to charts."""

import shutil

import numpy as np
import pytest

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.results.saved import open_results

pytestmark = pytest.mark.filterwarnings("ignore:The window")
SMALL = {"n": 12, "p": [0, 1, 2], "k_over_kc": [0.5, 1, 2], "realizations": 3, "t_end": 5}


def charts(tmp_path, *panels, **keys):
    result = kuratui.run(**SMALL | keys, panels=list(panels), out=tmp_path / "out")
    return result, figure_of(open_results(result.folder, pytest.fail)).charts


def test_lead_subtracts_uniform_coupling_at_the_same_point(tmp_path):
    panels = (
        {"lead": True, "where": {"p": 2, "noise": 0.1}},
        {"lead": True, "x": "p", "where": {"k_over_kc": 1, "noise": 0}},
        {"lead": True, "kind": "heatmap", "y": "p", "where": {"noise": 0}},
    )
    result, (along_k, along_p, heat) = charts(tmp_path, *panels, noise=[0, 0.1])
    mean, sem = (result.table()[column].reshape(3, 2, 3) for column in ("r_mean", "r_sem"))
    assert along_k.series[0].y == pytest.approx(mean[2, 1] - mean[0, 1])
    assert along_k.series[0].error == pytest.approx(np.hypot(sem[2, 1], sem[0, 1]))
    assert along_p.series[0].y == pytest.approx(mean[:, 0, 1] - mean[0, 0, 1])
    assert heat.heatmap.values == pytest.approx(mean[:, 0] - mean[0, 0])


def test_lead_needs_uniform_coupling(tmp_path):
    with pytest.raises(kuratui.InputError, match="Add 0 to p"):
        charts(tmp_path, {"lead": True}, p=[1, 2])


def test_traces_are_drawn_by_run_and_zoom_to_their_range(tmp_path):
    where = {"p": 1, "k_over_kc": [1, 2], "realization": 2}
    panels = (
        {"table": "trace", "where": where},
        {"table": "trace", "where": where, "x_range": [1, 1.5]},
        {"table": "trace", "kind": "heatmap", "y": "k_over_kc", "where": {"p": 1}},
    )
    result, (whole, zoomed, heat) = charts(tmp_path, *panels, record="trace", dt=0.001)
    r = result.trajectory(p=1, k_over_kc=2, realization=2).r
    assert [series.label for series in whole.series] == ["K/K_c = 1", "K/K_c = 2"]
    assert whole.series[1].y.tolist() == r[::3].tolist()
    assert zoomed.series[1].y.tolist() == r[1000:1501].tolist()
    assert heat.heatmap.values[2].tolist() == result.trajectory(p=1, k_over_kc=2).r[::3].tolist()


@pytest.mark.parametrize(("topology", "is_sorted"), [("all", True), ("ring", False)])
def test_pictures_sort_the_oscillators_unless_a_network_orders_them(tmp_path, topology, is_sorted):
    record = ["phases", "phase_locking"]
    panels = [{"table": name, "where": {"p": 2, "k_over_kc": 1}} for name in record]
    keys = {"record": record, "topology": topology, "center": 50}
    result, (space_time, matrix) = charts(tmp_path, *panels, **keys)
    run = result.trajectory(p=2, k_over_kc=1)
    order = run.omega.argsort() if is_sorted else np.arange(12)
    expected = np.exp(1j * (run.phases.T - 50 * run.t))[order]
    assert np.exp(1j * space_time.heatmap.values) == pytest.approx(expected)
    assert matrix.heatmap.values.tolist() == run.phase_locking[order][:, order].tolist()
    assert "1 of 3 runs: realization 0." in matrix.note


def test_phase_locking_is_averaged_where_it_tells_pairs_apart(tmp_path):
    keys = {"record": "phase_locking", "p": 0, "k_over_kc": [0.8, 30, 50]}
    result, (_, shown) = charts(tmp_path, **keys)
    runs = [result.trajectory(k_over_kc=0.8, realization=index) for index in range(3)]
    ranked = [run.phase_locking[np.ix_(*[run.omega.argsort()] * 2)] for run in runs]
    assert shown.heatmap.values == pytest.approx(np.mean(ranked, axis=0))
    assert "K/K_c = 0.8" in shown.note and "mean of 3 realizations" in shown.note
    (_, locked) = charts(tmp_path / "locked", **keys | {"k_over_kc": 30})[1]
    assert locked.heatmap is None and "Every pair is locked" in locked.note


@pytest.mark.parametrize(
    "keys", [{}, {"k_over_kc": 1, "p": 1}, {"p": list(range(10))}, {"study": "hysteresis"}]
)
def test_each_record_gets_a_panel_that_survives_the_loss_of_the_arrays(tmp_path, keys):
    record = ["metastability", "locked", "trace", "phases", "phase_locking"]
    result, drawn = charts(tmp_path, record=record, **keys | {"realizations": 1})
    assert [bool(chart.series or chart.heatmap) for chart in drawn] == [True] * 6
    shutil.rmtree(result.folder / "phases")
    after = figure_of(open_results(result.folder, pytest.fail)).charts
    assert ["cannot be read" in chart.note for chart in after] == [0, 0, 0, 0, 1, 0]


@pytest.mark.parametrize(
    ("panel", "message"),
    [
        ({"table": "trace"}, "Add it to record"),
        ({"y": "locked_mean"}, "Add it to record"),
        ({"table": "phases", "y": "r"}, "y: this does not apply"),
        ({"order": "given"}, "order: this does not apply"),
    ],
)
def test_a_panel_of_records_is_checked_before_the_run(tmp_path, panel, message):
    with pytest.raises(kuratui.InputError, match=message):
        charts(tmp_path, panel, record="phases")
