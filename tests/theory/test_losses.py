"""The links that split a network, and the losses that a locked state survives."""

import networkx
import numpy as np
import pytest
from scipy import sparse

from kuratui.theory import loss_screening, solvers
from kuratui.theory.components import bridges
from kuratui.theory.continuation import Branch
from kuratui.theory.links import NetworkLinks
from kuratui.theory.locking import lock_threshold, locked_phases
from kuratui.theory.loss_screening import FAILS, SURVIVES, UNDECIDED, Screening
from kuratui.theory.losses import losses_survived
from tests.theory.samples import chain, lattice, meshed, power_law, quantiles


@pytest.mark.parametrize("seed", range(5))
def test_bridges_are_those_of_networkx(seed):
    graph = networkx.gnm_random_graph(60, 55 + 5 * seed, seed)
    first, second = np.array(graph.edges).T
    splits = bridges(60, first, second)
    expected = {frozenset(link) for link in networkx.bridges(graph)}
    assert set(map(frozenset, zip(first[splits], second[splits], strict=True))) == expected


def test_a_link_with_one_that_pulls_back_does_not_split():
    assert bridges(3, np.array([0, 1, 1]), np.array([1, 0, 2])).tolist() == [False, False, True]


def system(kind):
    rng = np.random.default_rng(3)
    omega, weights, keys = rng.normal(size=10), meshed(10, 3), {}
    shifts = rng.normal(0, 0.1, (10, 10))
    if kind == "directed":
        weights *= rng.uniform(0.3, 1.5, (10, 10))
    if kind == "signed":
        weights[[0, 1], [1, 0]] *= -0.1
    if kind == "lagged":
        keys = {"lag": 0.05, "dampings": rng.uniform(0.5, 2, 10)}
    if kind == "shifted":
        keys = {"lags": shifts - shifts.T}
    return omega, weights, keys


def locks_without(link, links, omega, weights, k, **keys):
    damaged = sparse.csr_array(weights).toarray()
    damaged[links.target[link], links.source[link]] = 0
    if links.both_ways:
        damaged[links.source[link], links.target[link]] = 0
    return locked_phases(omega, damaged, k, **keys) is not None


@pytest.mark.parametrize("kind", ["plain", "directed", "signed", "lagged", "shifted"])
@pytest.mark.parametrize("margin", [1.03, 1.4])
def test_the_count_is_that_of_a_fresh_continuation_for_each_loss(kind, margin):
    omega, weights, keys = system(kind)
    k, links = margin * lock_threshold(omega, weights, **keys).k, NetworkLinks.of(weights)
    each = [locks_without(link, links, omega, weights, k, **keys) for link in range(len(links))]
    failed = tuple(map(tuple, np.column_stack([links.source, links.target])[~np.array(each)]))
    assert losses_survived(omega, weights, k, **keys) == (sum(each), len(each), failed)
    assert 0 < sum(each) < len(each) or margin > 1.1


@pytest.mark.parametrize(
    ("weights", "lag", "margin"),
    [(lattice(10), 0, 1.2), (power_law(quantiles(40), 1), 0, 1.3), (1 - np.eye(60), 0.2, 1.02)],
)
def test_the_bounds_settle_many_losses_and_none_wrongly(weights, lag, margin, monkeypatch):
    omega = np.random.default_rng(1).permutation(quantiles(n := weights.shape[0]))
    omega = np.sort(omega) if n < 100 else omega
    k = margin * lock_threshold(omega, weights, lag=lag).k
    branch, links = Branch(omega, weights, lag=lag), NetworkLinks.of(weights)
    screening, unknown = Screening(branch, links, branch.at(k)), np.full(len(links), UNDECIDED)
    iterated = screening.verdicts(unknown)
    monkeypatch.setattr(Screening, "_iterated", lambda _, block, __: unknown[block])
    bounded = screening.verdicts(unknown)
    assert (bounded == SURVIVES).mean() > 0.3
    monkeypatch.undo()
    for bound in ("_small_beside_curvature", "_small_beside_resistance"):
        monkeypatch.setattr(Screening, bound, lambda _: unknown != UNDECIDED)
    assert (screening.verdicts(unknown)[bounded == SURVIVES] == SURVIVES).all()
    flows = np.abs(links.forward(weights) * links.angles(branch.at(k).phases))
    for link in [each for each in np.argsort(-flows) if iterated[each] != UNDECIDED][:8]:
        assert locks_without(link, links, omega, weights, k, lag=lag) == (iterated[link] != FAILS)


@pytest.mark.parametrize("kind", ["lattice", "meshed", "shifted"])
def test_descent_and_bound_agree_with_the_threshold_of_each_loss(kind, monkeypatch):
    rng = np.random.default_rng(5)
    omega, keys = rng.normal(size=36), {}
    weights = sparse.csr_array(meshed(36, 5)) if kind == "meshed" else lattice(6)
    if kind == "shifted":
        shifts = rng.normal(0, 0.1, (36, 36)) * weights.toarray()
        keys = {"lags": sparse.csr_array(shifts - shifts.T), "dampings": rng.uniform(0.5, 2, 36)}
    links, needed = NetworkLinks.of(weights), []
    for ends in zip(links.source, links.target, strict=True):
        damaged = weights.toarray()
        damaged[ends] = damaged[ends[::-1]] = 0
        needed.append(lock_threshold(omega, damaged, **keys).k)
    k_lock = lock_threshold(omega, weights, **keys).k

    monkeypatch.setattr(solvers, "_DENSE_FACTOR_SIZE", 0)
    monkeypatch.delattr(Screening, "_iterated")
    # Just either side of the fold that the worst loss leaves, too.
    for k in (1.0001 * k_lock, 1.02 * k_lock, 0.999 * max(needed), 1.001 * max(needed)):
        branch = Branch(omega, weights, **keys)
        expected = np.where(np.less(needed, k), SURVIVES, FAILS)
        verdicts = Screening(branch, links, branch.at(k)).verdicts(np.full(len(links), UNDECIDED))
        decided = verdicts != UNDECIDED
        assert decided.mean() > 0.8
        assert (verdicts == expected)[decided].all()
        assert losses_survived(omega, weights, k, **keys).survived == (expected == SURVIVES).sum()


def test_a_split_counts_unless_the_allowed_links_split_there_too():
    omega, tree = np.arange(4.0), chain(4)
    with_a_loop = tree + sparse.csr_array(([1.0, 1.0], ([0, 2], [2, 0])), shape=(4, 4))
    assert losses_survived(omega, tree, 100)[:2] == (0, 3)
    assert losses_survived(omega, tree, 100, allowed=with_a_loop) == (0, 2, ((0, 1), (1, 2)))
    assert losses_survived(omega, tree, 100, allowed=tree) == (0, 0, ())
    assert losses_survived(omega, with_a_loop, 100, allowed=with_a_loop) == (3, 3, ())
    assert losses_survived(omega, with_a_loop, 0.1) == (0, 4, ())


def test_a_count_that_would_take_too_long_is_not_guessed(monkeypatch):
    omega, weights, _ = system("directed")
    monkeypatch.setattr(loss_screening, "_MOST_ENTRIES", 0)
    monkeypatch.setattr("kuratui.theory.losses._MOST_WORK", 0)
    assert losses_survived(omega, weights, 1.1 * lock_threshold(omega, weights).k).survived is None
