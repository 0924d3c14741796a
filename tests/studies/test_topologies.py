"""Studies on generated networks."""

import networkx as nx
import numpy as np
import pytest

import kuratui
from kuratui.model.choices import TOPOLOGIES
from kuratui.studies.settings import Settings
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study
from tests.reference import dense_equation, mean_r

SMALL = {"n": 16, "k_over_kc": 1.5, "realizations": 2, "t_end": 5}
# From NetworkX and SciPy: the mean and the deviation of r in 48 runs, for p = 0 and p = 1.
REFERENCE = {
    "ring": [(0.2262, 0.0767), (0.2494, 0.1098)],
    "square": [(0.2116, 0.0724), (0.2165, 0.0895)],
    "random": [(0.7344, 0.0294), (0.8736, 0.0171)],
    "small_world": [(0.3549, 0.1347), (0.4529, 0.1511)],
    "scale_free": [(0.6856, 0.0297), (0.7796, 0.0257)],
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("topology", REFERENCE)
def test_ensembles_agree_with_the_reference(topology):
    keys = {"n": 196, "p": [0, 1], "k_over_kc": 1.5, "realizations": 48}
    keys |= {} if topology == "square" else {"degree": 10}
    found = kuratui.run(topology=topology, **keys).table()
    mean, deviation = np.array(REFERENCE[topology]).T
    error = np.hypot(found["r_sem"], deviation / 48**0.5)
    assert (abs(found["r_mean"] - mean) < 4 * error + 0.005).all()


@pytest.mark.parametrize("topology", TOPOLOGIES[1:])
def test_a_run_is_the_dense_equation_on_its_own_graph(topology):
    study = Study.load(Settings(**SMALL, topology=topology, p=2))
    case = study.cases[0]
    drawn = Study.load(Settings(**SMALL)).realization(case, 1)
    weights = study.scheme(case, 1).network.toarray() * (drawn.omega[:, None] - drawn.omega) ** 2
    coupling = weights * (16 * 1.5 * drawn.k_c / weights.sum())
    expected = mean_r(dense_equation(drawn.omega, coupling), drawn.phases, 5)
    assert Simulation(study, case, 1).run().r == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        {"keep": 0.5, "epsilon": 0.7},
        {"frequencies": np.random.default_rng(0).normal(size=16), "inertia": 0.5},
        {"lengths": 1 + np.add.outer(np.arange(16), np.arange(16)) / 30, "speed": 4},
        {"lengths": nx.to_numpy_array(nx.circulant_graph(16, [1, 2, 3])), "speed": 4},
    ],
)
def test_a_topology_acts_as_that_network_does(keys):
    ring = nx.to_numpy_array(nx.circulant_graph(16, [1, 2, 3]))
    generated = kuratui.run(**SMALL, **keys, topology="ring").table("runs")["r"]
    assert generated == pytest.approx(kuratui.run(**SMALL, **keys, network=ring).table("runs")["r"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"topology": "ring", "degree": 5}, "degree: .* Give an even number"),
        ({"topology": ["square", "random"], "n": [6, 16]}, "degree: .* only 5 others"),
        ({"topology": "random", "degree": 0.1}, "less than one link"),
        ({"topology": "random", "degree": 1000, "n": 10**6}, "links is over the limit"),
        ({"topology": "ring", "network": 1 - np.eye(16)}, "topology: your network"),
        (
            {"topology": "random", "lengths": np.where(np.eye(16, k=1), 1, np.nan)},
            "may link any pair",
        ),
        ({"topology": "ring", "lengths": np.where(np.eye(16, k=1), 1, np.nan)}, "has no length"),
        ({"topology": "smallworld"}, "Did you mean small_world"),
    ],
)
def test_impossible_graphs_are_refused(keys, message):
    with pytest.raises(kuratui.InputError, match=message):
        kuratui.run(**SMALL | keys)


def test_graphs_that_fall_apart_are_counted():
    keys = SMALL | {"topology": "random", "degree": 3, "realizations": 20}
    study = Study.load(Settings(**keys))
    graphs = (nx.Graph(study.scheme(study.cases[0], index).network) for index in range(20))
    broken = sum(not nx.is_connected(each) for each in graphs)
    assert 0 < broken < 20
    with pytest.warns(UserWarning, match=f"^{broken} of 20 random graphs fall apart"):
        kuratui.run(**keys)


def test_tied_neighbours_and_idle_keys_are_warned_of():
    with pytest.warns(UserWarning) as said:
        keys = {"frequencies": [0, 0, 1, 1], "topology": "ring", "degree": 2, "rewire": 0.5}
        kuratui.run(**SMALL | keys | {"n": 4})
    assert "rewire has no effect" in str(said[0].message)
    assert "falls into 2 separate components" in str(said[1].message)


def test_a_quick_run_keeps_room_for_the_degree():
    result = kuratui.run(**SMALL | {"n": 900}, topology="ring", degree=200, quick=True)
    assert result.table()["n"].tolist() == [400]
