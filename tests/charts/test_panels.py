"""From tables to charts."""

import numpy as np
import pytest

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.results.saved import open_results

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
