"""Runs on a given network, against SciPy with sparse matrices and diffrax, on one core each."""

import functools

import networkx
import numpy as np
from scipy.sparse import csr_array

from kuratui.model.scheme import weight_matrix
from tests.benchmarks import rivals
from tests.benchmarks.ratios import timed
from tests.engine.flows import simulation
from tests.reference import dense_equation, mean_r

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


def ours(first, budget, count):
    """Each run builds its operator. The rivals are handed their matrices."""
    case = first.case.at(k_over_kc=budget)
    return [type(first)(first.study, case, index).run().r for index in range(count)]


def problems(first, budget, count):
    """Frequencies, coupling and initial phases of each run. Half-full matrices are dense."""
    study, case = first.study, first.case
    for index in range(count):
        sample = study.realization(case, index)
        coupling = budget * sample.k_c * weight_matrix(study.scheme(case, index), sample.omega)
        is_sparse = case.n > 100 and coupling.nnz < case.n**2 / 5
        yield sample.omega, coupling if is_sparse else coupling.toarray(), sample.phases


def by_scipy(runs, study, solver):
    return [
        mean_r(dense_equation(omega, coupling), phases, study.t_end, study.dt, **solver)
        for omega, coupling, phases in runs
    ]


def compare(name, realizations):
    """Mean seconds and median |Δr| of kuratui, SciPy and diffrax."""
    first = simulation(network=network(name), **keys_for(name))
    converged = simulation(network=network(name), tolerance=1e-10, **keys_for(name))
    study, n = first.study, first.case.n
    count = max(2, min(4 * realizations, realizations * 1000 // n))
    # The rivals tighten their tolerance for few oscillators, or their errors would be far larger.
    atol = 1e-5 if n > 100 else 1e-7
    batched = rivals.batched_diffrax(study.t_end, study.dt, atol)
    seconds, errors = [], []
    for budget in BUDGETS:
        runs = list(problems(first, budget, count))
        compiled = batched(runs)
        ours(first, budget, 2)
        found = [
            timed(ours, first, budget, count),
            timed(by_scipy, runs, study, {"method": "RK45", "rtol": 1e-9, "atol": atol}),
            timed(compiled),
        ]
        exact = by_scipy(runs[:2], study, {}) if n < 100 else ours(converged, budget, 2)
        seconds.append([time / count for time, _ in found])
        errors += np.abs([np.subtract(r[:2], exact) for _, r in found]).T.tolist()
    return np.mean(seconds, axis=0), np.median(errors, axis=0)


def report(realizations):
    yield ["Network", "kuratui", "Over SciPy", "Over diffrax", "Errors: kuratui, SciPy, diffrax"]
    for name in NAMES:
        (our_time, *others), errors = compare(name, realizations)
        ratios = (f"{time / our_time:,.1f}×" for time in others)
        yield [name, f"{our_time * 1e3:.3g} ms", *ratios, ", ".join(f"{e:.0e}" for e in errors)]
