from concurrent.futures import ThreadPoolExecutor

import networkx
import numpy as np
import pytest
from scipy import sparse

from kuratui.theory import components
from kuratui.theory.components import Components
from kuratui.theory.elimination import Elimination
from kuratui.theory.locking import lock_threshold

GRAPHS = {
    "lattice": networkx.grid_2d_graph(9, 7),
    "star": networkx.star_graph(20),
    "heavy fill": networkx.gnp_random_graph(70, 0.3, seed=1),
    "parts": networkx.disjoint_union_all(
        [networkx.cycle_graph(12), networkx.empty_graph(1), networkx.complete_graph(20)]
    ),
    "no links": networkx.empty_graph(3),
}


def weighted(graph, rng):
    upper = sparse.triu(networkx.to_scipy_sparse_array(graph, dtype=float), format="csr")
    upper.data = rng.lognormal(size=upper.nnz)
    return sparse.csr_array(upper + upper.T)


def anchors_of(weights):
    return np.unique(sparse.csgraph.connected_components(weights)[1], return_index=True)[1]


def held_laplacian(weights, anchors):
    free = np.setdiff1d(np.arange(weights.shape[0]), anchors)
    return free, sparse.csgraph.laplacian(weights.toarray())[np.ix_(free, free)]


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("columns", [(), (3,), (8,), (19,)])
def test_solutions_are_those_of_the_dense_system(name, columns):
    rng = np.random.default_rng(0)
    elimination = Elimination(links := weighted(GRAPHS[name], rng), anchors := anchors_of(links))
    weights = weighted(GRAPHS[name], rng)
    values = np.asfortranarray(rng.normal(size=(weights.shape[0], *columns)))
    free, laplacian = held_laplacian(weights, anchors)
    expected = np.zeros_like(values)
    expected[free] = np.linalg.solve(laplacian, values[free])
    assert elimination.solver(weights)(values) == pytest.approx(expected, abs=1e-10)


def test_links_may_be_left_out_and_loops_do_nothing():
    rng = np.random.default_rng(1)
    weights = weighted(GRAPHS["heavy fill"], rng)
    elimination = Elimination(weights, anchors := np.array([5]))
    fewer = sparse.csr_array(weights * (weights > 1))
    free, laplacian = held_laplacian(fewer, anchors)
    values = rng.normal(size=70)
    solution = elimination.solver(fewer + sparse.eye_array(70, format="csr"))(values)
    assert laplacian @ solution[free] == pytest.approx(values[free])


def test_threads_share_the_elimination_of_the_same_links_unless_it_is_large(monkeypatch):
    def solved(seed):
        rng = np.random.default_rng(seed)
        weights, values = weighted(GRAPHS["lattice"], rng), rng.normal(size=63)
        # The strongest node is held, so there are more eliminations here than are kept.
        parts = Components.of(weights)
        free, laplacian = held_laplacian(weights, parts.anchors)
        solution = parts.elimination.solver(weights)(values)
        return laplacian @ solution[free] == pytest.approx(values[free])

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(solved, [*range(8)] * 4))
    weights = weighted(GRAPHS["lattice"], np.random.default_rng(0))
    assert Components.of(weights).elimination is Components.of(2 * weights).elimination
    monkeypatch.setattr(components, "_MOST_ENTRIES_KEPT", weights.nnz - 1)
    assert Components.of(weights).elimination is not Components.of(weights).elimination


def test_only_a_definite_laplacian_has_a_solver():
    rng = np.random.default_rng(2)
    elimination = Elimination(weighted(GRAPHS["lattice"], rng), anchors := np.array([0]))
    seen = set()
    for shift in np.linspace(0, 0.6, 20):
        weights = weighted(GRAPHS["lattice"], rng)
        weights.data -= shift
        definite = np.linalg.eigvalsh(held_laplacian(weights, anchors)[1])[0] > 0
        assert (elimination.solver(weights) is not None) == definite
        seen.add(definite)
    assert seen == {True, False}


def test_a_long_chain_unlocks_at_its_largest_flow():
    omega = np.random.default_rng(3).normal(size=600)
    chain = sparse.diags_array([np.ones(599)] * 2, offsets=[1, -1], format="csr")
    largest_flow = np.abs(np.cumsum(omega - omega.mean())).max()
    assert lock_threshold(omega, chain).k == pytest.approx(largest_flow, rel=1e-6)
