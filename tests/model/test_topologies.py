"""Generated graphs, held against NetworkX and against geometry."""

import networkx as nx
import numpy as np
import pytest

from kuratui.model import frequencies
from kuratui.model.choices import DRAWN, TOPOLOGIES
from kuratui.model.topologies import degree_problem, graph, lattice_width


def dense(topology, n, degree=6, rewire=0.1, index=0):
    return graph(topology, n, degree, rewire, 0, index).toarray()


@pytest.mark.parametrize("topology", TOPOLOGIES[1:])
def test_every_possible_small_graph_is_simple_and_undirected(topology):
    for n in range(2, 14):
        for degree in (d for d in range(1, n) if not degree_problem(topology, n, d)):
            links = dense(topology, n, degree, 0.7)
            assert (links == links.T).all()
            assert not links.diagonal().any()
            assert links.max() == 1
            if topology in ("ring", "small_world"):
                assert links.sum() == n * degree
            if topology == "scale_free":
                assert links.sum() == (n - degree // 2) * degree


@pytest.mark.parametrize("n", [2, 3, 16, 17, 23, 25])
@pytest.mark.parametrize(("topology", "shift"), [("square", 0), ("triangular", 0.5)])
def test_a_lattice_links_the_nodes_that_are_one_spacing_apart(topology, shift, n):
    assert lattice_width(n) == np.ceil(n**0.5)
    row, column = np.divmod(np.arange(n), lattice_width(n))
    place = column + shift * (row % 2) + 1j * row * (1 - shift**2) ** 0.5
    assert (dense(topology, n) == np.isclose(abs(place[:, None] - place), 1)).all()


def test_a_ring_is_a_small_world_without_rewiring():
    expected = nx.to_numpy_array(nx.circulant_graph(20, [1, 2, 3]))
    assert (dense("ring", 20) == expected).all()
    assert (dense("small_world", 20, rewire=0) == expected).all()


@pytest.mark.parametrize(
    ("topology", "theirs"),
    [
        ("random", lambda seed: nx.gnp_random_graph(60, 6 / 59, seed)),
        ("small_world", lambda seed: nx.watts_strogatz_graph(60, 6, 0.3, seed)),
        ("scale_free", lambda seed: nx.barabasi_albert_graph(60, 3, seed)),
    ],
)
def test_drawn_graphs_have_the_statistics_of_networkx(topology, theirs):
    def statistics(links):
        degrees = links.sum(axis=0)
        triangles = np.trace(links @ links @ links)
        first, last = degrees[:4].sum(), degrees[-1]
        return degrees.mean(), degrees.var(), degrees.max(), first, last, triangles

    count = 200
    ours = np.array([statistics(dense(topology, 60, 6, 0.3, index)) for index in range(count)])
    others = np.array([statistics(nx.to_numpy_array(theirs(seed))) for seed in range(count)])
    error = np.sqrt((ours.var(axis=0) + others.var(axis=0)) / count)
    assert (abs(ours.mean(axis=0) - others.mean(axis=0)) <= 4 * error + 1e-12).all()


@pytest.mark.parametrize("topology", DRAWN)
def test_each_realization_has_its_own_graph_whatever_its_frequencies(topology):
    assert (dense(topology, 40) == dense(topology, 40)).all()
    assert (dense(topology, 40) != dense(topology, 40, index=1)).any()
    omega = frequencies.drawn(0, 0, 4000, "normal", 1).omega
    degrees = graph(topology, 4000, 6, 0.5, 0, 0).sum(axis=0)
    assert abs(np.corrcoef(abs(omega), degrees)[0, 1]) < 0.06
