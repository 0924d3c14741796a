"""Frequencies and weights, brought into a range and a form in which they can be solved."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.sparse.linalg import spsolve

from kuratui.arrays import Floats, Matrix, Sparse
from kuratui.errors import InputError
from kuratui.theory.all_pairs import AllPairs, PairWeights, Weights
from kuratui.theory.components import Components
from kuratui.theory.network import Network
from kuratui.theory.solvers import suits_iteration

_SPARSE_FILL = 0.05
_RIGID = 1e7


def centre(omega: Floats, dampings: Floats | None = None) -> tuple[float, Floats]:
    """The frequency ν = ΣΩ/Σγ, and the detunings Ω − γν, which a large offset does not round."""
    omega = np.asarray(omega, dtype=np.float64)
    if dampings is not None:
        own = omega / dampings
        mean = np.average(own - own[0], weights=dampings)
        return float(own[0] + mean), dampings * (own - own[0] - mean)
    offsets = omega - omega[0]
    return float(omega[0] + offsets.mean()), offsets - offsets.mean()


def cheapest_network(
    weights: Weights, lag: float, lags: "Matrix | None", dampings: Floats | None
) -> Network:
    """In the form, and with the solver, that are fastest for these weights."""
    if isinstance(weights, PairWeights):
        assert lags is None
        return AllPairs.joining(weights, lag, dampings)
    weights = in_cheapest_form(weights)
    if not np.isfinite([weights.min(), weights.max()]).all():
        raise InputError("The weights must be finite.")
    network = Network.of(weights, lag, lags, dampings)
    if not isinstance(weights, np.ndarray) and suits_iteration(weights, network.components):
        return replace(network, iterative=True)
    return network


def in_cheapest_form(weights: Matrix) -> Matrix:
    """Dense or sparse, whichever is faster to factorise."""
    if isinstance(weights, np.ndarray) and np.count_nonzero(weights) > _SPARSE_FILL * weights.size:
        return np.asarray(weights, dtype=np.float64)
    links: Sparse = sparse.csr_array(weights).astype(np.float64)
    links.sum_duplicates()
    links.eliminate_zeros()
    return links


def cap_rigid_links(weights: Matrix, components: Components, detuning: Floats) -> Matrix:
    """Weaken the symmetric links that stretch by under 1e-7 rad at any budget that locks.

    At large p a network may hang on a bridge 1e-20 times weaker than its neighbours, which would
    vanish in their rounding. The flows in the strongest spanning tree tell what budget the
    bridges need, and so which links are as good as rigid.
    """
    values = weights if isinstance(weights, np.ndarray) else weights.data
    if values.min(where=values > 0, initial=np.inf) >= values.max() / _RIGID:
        return weights
    strong = sparse.csr_array(weights).astype(np.float64)
    strong.data[strong.data < strong.data.max() / _RIGID] = 0
    strong.eliminate_zeros()
    if connected_components(strong, directed=False)[0] == len(components.anchors):
        return weights
    costs = sparse.csr_array(sparse.triu(weights))
    costs.data = 1 + np.log(costs.data.max()) - np.log(costs.data)
    ends, others = minimum_spanning_tree(costs).nonzero()
    nodes = sparse.eye_array(len(detuning), format="csr")
    free = np.flatnonzero(components.free)
    incidence = sparse.csr_array((nodes[ends] - nodes[others]).T)[free]
    flows = spsolve(sparse.csc_array(incidence), detuning[free])
    needed_budget = np.max(np.abs(flows) / weights[ends, others])
    cap = _RIGID * np.abs(detuning).sum() / 2 / needed_budget
    capped = weights.copy()
    values = capped if isinstance(capped, np.ndarray) else capped.data
    np.minimum(values, cap, out=values)
    return capped
