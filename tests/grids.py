"""Generated power grids, and a plain continuation of their locked state in SciPy."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay


def power_grid(buses, branches, seed=0):
    """Injections and weights in MW: the shortest tree over random sites, closed by short loops."""
    rng = np.random.default_rng(seed)
    sites = rng.random((buses, 2))
    corners = np.sort(Delaunay(sites).simplices)
    pairs = np.unique(np.vstack([corners[:, [0, 1]], corners[:, [0, 2]], corners[:, 1:]]), axis=0)
    lengths = np.hypot(*(sites[pairs[:, 0]] - sites[pairs[:, 1]]).T)
    tree = minimum_spanning_tree(sparse.csr_array((lengths, pairs.T), shape=(buses, buses)))
    in_tree = np.asarray(tree[pairs[:, 0], pairs[:, 1]]).ravel() > 0
    # Loops crowd where the grid is meshed, and leave radial feeders elsewhere.
    priority = np.where(in_tree, 0, rng.random(len(pairs)) + 0.7 * sites[pairs[:, 0], 0])
    pairs = pairs[np.argsort(priority)[:branches]]
    upper = sparse.csr_array((rng.lognormal(9.7, 1.1, branches), pairs.T), shape=(buses, buses))
    demand = rng.exponential(55, buses)
    supply = rng.exponential(1, buses) * (rng.random(buses) < 0.2)
    return supply * demand.sum() / supply.sum() - demand, sparse.csr_array(upper + upper.T)


def margin_by_splu(power, weights, lost=None):
    """From no load, with a tangent predictor and Newton's method. A failed step is quartered."""
    links = sparse.triu(weights, format="coo")
    if lost is not None:
        kept = (links.row != lost[0]) | (links.col != lost[1])
        links = sparse.coo_array((links.data[kept], (links.row[kept], links.col[kept])))
    nodes = sparse.eye_array(len(power), format="csr")[:, 1:]
    across, power = nodes[links.row] - nodes[links.col], (power - power.mean())[1:]

    def corrected(phases, load):
        allowed = 0.3
        while allowed > 1e-9:
            angles = across @ phases
            stiffness = sparse.diags_array(links.data * np.cos(angles))
            solve = splu(sparse.csc_array(across.T @ stiffness @ across)).solve
            change = solve(load * power - across.T @ (links.data * np.sin(angles)))
            if (size := np.abs(across @ change).max()) > allowed:
                return None
            phases, allowed = phases + change, size / 2
        return phases, solve(power)

    (phases, tangent), load, rise = corrected(np.zeros(len(power)), 0), 0, np.inf
    while rise > 1e-7 * load:
        rise = min(rise, 0.25 / np.abs(across @ tangent).max())
        reached = corrected(phases + rise * tangent, load + rise)
        if reached and reached[1] @ tangent > 0:
            (phases, tangent), load, rise = reached, load + rise, 2 * rise
        else:
            rise /= 4
    return load
