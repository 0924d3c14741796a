"""`simulate`, and the same arrays from a folder."""

import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import kuratui
from tests.reference import coupling_matrix, dense_equation

DOCS = Path(__file__).parents[2] / "docs"
SMALL = {"n": 8, "t_end": 3}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


# The last budget locks early, and the run then only turns.
@pytest.mark.parametrize(("p", "k", "t_end"), [(0, 1, 10), (1, 1.5, 10), (1.5, 2, 10), (2, 30, 20)])
def test_every_phase_agrees_with_scipy_under_a_large_mean_frequency(p, k, t_end, tmp_path):
    generator = np.random.default_rng(1)
    omega, start = 1000 + generator.normal(size=40), generator.uniform(-6, 6, 40)
    run = kuratui.simulate(frequencies=omega, initial_phases=start, p=p, k=k, t_end=t_end)
    slope = dense_equation(omega, k * coupling_matrix(omega, p))
    exact = solve_ivp(slope, (0, t_end), start, "DOP853", run.t, rtol=1e-13, atol=1e-10).y.T
    assert abs(run.phases - exact).max() < 1e-4
    assert (run.t[0], run.t[-1], run.labels, run.graph) == (0, t_end, None, None)
    assert run.omega.tolist() == omega.tolist()
    assert not list(tmp_path.iterdir())


def test_a_delayed_run_agrees_with_jitcdde():
    keys = {"frequencies": [0.5, 1.5, 2.25, 3.75], "initial_phases": [0, 1, 2, 3]}
    run = kuratui.simulate(**keys, k=2, delay=0.5, phase_lag=0.3, inertia=1, t_end=10)
    expected = [9.10217159, 16.62381918, 25.33182059, 39.59759390]
    assert run.phases[-1] == pytest.approx(expected, abs=1e-4)


def test_labelled_objects_keep_the_order_of_the_frequencies():
    omega = pd.Series({"c": 3.0, "a": 1.0, "d": 4.5, "b": 2.0})
    keys = {"initial_phases": np.zeros(4), "t_end": 3}
    run = kuratui.simulate(frequencies=omega, network=nx.path_graph("abcd"), **keys)
    matrix = nx.to_numpy_array(nx.path_graph("abcd"), nodelist="cadb")
    plain = kuratui.simulate(frequencies=omega.to_numpy(), network=matrix, **keys)
    assert run.labels == ("c", "a", "d", "b")
    assert run.phases == pytest.approx(plain.phases)


@pytest.mark.parametrize(
    "keys",
    [
        {"topology": "random", "degree": 6.5, "noise": 0.1, "center": 4, "distribution": "cauchy"},
        {"network": nx.path_graph("abcdefgh")},
    ],
)
def test_a_folder_gives_what_simulate_gives(keys):
    record = ["metastability", "locked", "trace", "phases", "phase_locking"]
    keys = SMALL | keys | {"record": record, "t_end": 6, "average_last": 1}
    folder = kuratui.run(**keys, p=[0, 1], k_over_kc=[0.3, 1.2], realizations=2).folder
    saved = kuratui.load(folder).trajectory(p=1, k_over_kc=0.1 + 0.2, realization=1)
    for name, value in vars(kuratui.simulate(**keys, k_over_kc=0.3, realization=1)).items():
        if hasattr(value, "toarray"):
            assert (value != saved.graph).nnz == 0
        else:
            np.testing.assert_array_equal(getattr(saved, name), value)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({}, "4 runs fit. Choose one with p: 0.0, 1.0."),
        ({"p": 2}, "p: no finished run has 2. They have: 0.0, 1.0."),
        ({"p": [0, 1]}, "no finished run has a list"),
        ({"kk": 1}, "Did you mean k"),
    ],
)
def test_a_trajectory_must_be_named_fully(where, message):
    result = kuratui.run(**SMALL, p=[0, 1], k_over_kc=[1, 2], realizations=1, record="trace")
    with pytest.raises(kuratui.InputError, match=re.escape(message)):
        result.trajectory(**where)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"p": [0, 1]}, "p: simulate makes one run"),
        ({"realizations": 5}, "realizations: simulate makes one run"),
        ({"realization": -1}, "realization: -1 is out of range"),
        ({"n": 10**6}, "GB of phases in memory is over the limit"),
        ({"frequencies": [1, 2, 3], "network": 1 - np.eye(4)}, r"^[^/]*network[^/]*$"),
    ],
)
def test_simulate_refuses_what_is_not_one_run(keys, message):
    with pytest.raises(kuratui.InputError, match=message):
        kuratui.simulate(**keys)


def test_run_takes_a_dict_with_objects_and_expands_the_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    graphs = {"path": nx.path_graph(5), "star": nx.star_graph(4)}
    shared = {"frequencies": np.arange(5.0), "k": 2, "t_end": 3, "realizations": 9}
    studies = {name: {"network": graph} for name, graph in graphs.items()}
    kuratui.run(shared | {"studies": studies}, out="~/mine", realizations=1)
    result = kuratui.load("~/mine")
    assert result.folder == tmp_path / "home/mine"
    for name, graph in graphs.items():
        alone = kuratui.simulate(frequencies=np.arange(5.0), k=2, t_end=3, network=graph)
        assert result.table("runs", name)["r"].tolist() == [alone.mean_r]


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(UserWarning, match="rewire") as said:
        kuratui.simulate(**SMALL, rewire=1)
    assert said[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_the_notebook_page_runs_and_prints_what_it_says(capsys):
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / "python.md").read_text(), re.DOTALL)
    code = "\n".join(blocks)
    exec(code, {})
    promised, printed = re.findall(r"^print\(.*  # (.*)$", code, re.MULTILINE), capsys.readouterr()
    assert len(promised) > 3
    assert [line for line in promised if line not in printed.out.splitlines()] == []
