"""The networks that the benchmarks run on."""

import functools

import networkx
from scipy.sparse import csr_array

LASERS = [-41.0, 12.5, -8.2, 55.3, -23.9, 4.4]
# Networks order later than all pairs do, so these reach from disorder to order on most of them.
BUDGETS = [0.8, 1.5, 3]
_GRAPHS = {
    "small world, 1,000 nodes": lambda: networkx.watts_strogatz_graph(1000, 10, 0.1, seed=0),
    "scale-free, 1,000 nodes": lambda: networkx.barabasi_albert_graph(1000, 3, seed=0),
    "100 × 100 lattice": lambda: networkx.grid_2d_graph(100, 100),
    "half full, 90 nodes": lambda: networkx.gnp_random_graph(90, 0.5, seed=0),
    "half full, 512 nodes": lambda: networkx.gnp_random_graph(512, 0.5, seed=0),
    "6 lasers": lambda: networkx.grid_2d_graph(2, 3),
    "karate club": networkx.karate_club_graph,
}
NAMES = tuple(_GRAPHS)


@functools.cache
def network(name):
    return csr_array(networkx.to_scipy_sparse_array(_GRAPHS[name](), weight=None, dtype=float))


def keys_for(name):
    """All but the network itself."""
    return {"k_over_kc": BUDGETS} | ({"frequencies": LASERS} if name == "6 lasers" else {})
