"""`gain` runs a network as it stands, and `target` compares the run with a measurement."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.model.choices import TOPOLOGIES
from kuratui.results.saved import open_results

OMEGA = [1.5, -0.5, 0.25, -0.75]
WEIGHTS = np.array([[0, 2, 0, 1], [2, 0, 1.5, 0], [0, 1.5, 0, 2.5], [1, 0, 2.5, 0]])
FOUR = {"frequencies": OMEGA, "network": WEIGHTS, "initial_phases": [0, 1, 2, 3], "t_end": 10}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def by_scipy(run, coupling):
    def slope(_, theta):
        return run.omega + (coupling * np.sin(theta - theta[:, None])).sum(axis=1)

    return solve_ivp(slope, run.t[[0, -1]], run.phases[0], "DOP853", rtol=1e-11, atol=1e-11).y[
        :, -1
    ]


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_the_links_of_a_generated_network_weigh_1(topology):
    for realization in (0, 1):
        run = kuratui.simulate(
            n=14, topology=topology, gain=0.2, t_end=5, realization=realization, seed=3
        )
        links = 1 - np.eye(14) if run.graph is None else run.graph.toarray()
        assert run.k == pytest.approx(0.2 * links.sum() / 14, rel=1e-14)
        assert run.phases[-1] == pytest.approx(by_scipy(run, 0.2 * links), abs=1e-4)


def test_a_gain_is_the_same_run_as_its_budget_and_p_still_reweights():
    for p in (0, 1):
        by_gain, by_k = (kuratui.simulate(**FOUR, p=p, **k) for k in ({"gain": 0.5}, {"k": 1.75}))
        assert np.array_equal(by_gain.phases, by_k.phases)
    assert kuratui.simulate(**FOUR, gain=0.5).mean_r != by_gain.mean_r


def test_each_run_of_a_random_graph_has_its_own_budget():
    keys = {"n": 20, "topology": "random", "gain": 0.5, "t_end": 2}
    runs = kuratui.run(**keys, realizations=3).table("runs")
    alone = [kuratui.simulate(**keys, realization=index) for index in range(3)]
    assert runs["k"].tolist() == [run.k for run in alone]
    assert len(set(runs["k"])) > 1
    assert runs["gain"].tolist() == [0.5] * 3


def test_a_sweep_is_tabled_and_drawn_along_its_gain():
    gains = np.linspace(0, 1, 11).round(1)
    result = kuratui.run(frequencies=[-1, 1], network=[[0, 4], [4, 0]], gain=gains, realizations=1)
    summary, marks = result.table(), result.table("thresholds")
    assert summary["k"] == pytest.approx(4 * gains)
    assert summary["p"].tolist() == [0] * 11
    # A pair locks from K₁₂ = half its detuning.
    assert marks["gain_lock"] == pytest.approx([0.25], abs=1e-5)
    assert "gain_half" in result.table("transition")
    (chart,) = figure_of(open_results(result.folder, print)).charts
    assert (chart.x.label, chart.series[0].x.tolist()) == ("gain", gains.tolist())
    assert [mark.value for mark in chart.marks] == pytest.approx([0.25], abs=1e-5)
    again = kuratui.run(result.folder / "settings.yaml", out="again")
    assert again.table()["r_mean"].tolist() == summary["r_mean"].tolist()


def test_one_budget_displaces_another_but_two_are_refused():
    assert "gain" not in kuratui.run({**FOUR, "gain": 1}, k=2, realizations=1).table()
    with pytest.raises(kuratui.InputError, match="gain and k both set the budget"):
        kuratui.simulate(**FOUR, gain=1, k=2)


def test_fit_is_the_correlation_with_the_phase_locking():
    target = np.corrcoef(np.random.default_rng(0).normal(size=(12, 30)))
    keys = {"n": 12, "target": target, "k_over_kc": 0.6, "average_last": 0.5}
    run = kuratui.simulate(**keys, record="phase_locking")
    above = np.triu_indices(12, 1)
    assert run.fit == pytest.approx(np.corrcoef(run.phase_locking[above], target[above])[0, 1])
    result = kuratui.run(**keys, realizations=3)
    fits = kuratui.load(result.folder).table("runs")["fit"]
    assert fits[0] == run.fit
    assert result.table()["fit_mean"] == pytest.approx([fits.mean()])
    assert not (result.folder / "phase_locking").exists()


def test_a_run_that_locks_has_no_fit():
    result = kuratui.run(**FOUR | {"t_end": 100}, target=WEIGHTS, gain=[0.1, 2], realizations=1)
    assert np.isnan(result.table()["fit_mean"]).tolist() == [False, True]


def test_a_target_without_variance_is_refused():
    with pytest.raises(kuratui.InputError, match="target: its entries above the diagonal are all"):
        kuratui.simulate(**FOUR, target=np.tril(WEIGHTS))


@pytest.mark.parametrize("keys", [{}, {"p": 0}, {"k": 2}])
def test_python_says_when_a_default_changes_the_weights(keys):
    with pytest.warns(UserWarning, match="own budget is 3.5, and gain=1 runs it as it stands"):
        kuratui.simulate(**FOUR, **keys)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("keys", [{"gain": 1}, {"k": 2, "p": 1}, {"network": WEIGHTS > 0}])
def test_python_is_quiet_about_weights_that_stay_or_are_changed_on_purpose(keys):
    assert kuratui.simulate(**FOUR | keys).k > 0


def test_a_panel_of_studies_with_and_without_a_gain_goes_by_k_over_kc():
    studies = {"own": {"gain": [1, 2]}, "other": {"k": [1, 2], "p": 1}}
    panels = [{"study": ["own", "other"]}, {"study": "own"}]
    result = kuratui.run(**FOUR, realizations=1, studies=studies, panels=panels)
    both, own = figure_of(open_results(result.folder, pytest.fail)).charts
    assert both.series[0].x.tolist() == result.table(study="own")["k_over_kc"].tolist()
    assert own.series[0].x.tolist() == [1, 2]
    with pytest.raises(kuratui.InputError, match="no study is named 'third'"):
        kuratui.run(**FOUR, studies=studies, panels=[{"study": ["own", "third"]}])
