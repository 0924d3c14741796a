import math
import threading

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog, minimize

from kuratui.errors import Cancelled
from kuratui.theory.angle_charge import AngleBounds, AngleCharge
from kuratui.theory.demands import Cases, Demands
from kuratui.theory.design_loss import DesignLoss
from kuratui.theory.feasible_weights import UNCONSTRAINED, Constraints, FeasibleWeights
from kuratui.theory.linear_flow import LosslessSystem
from kuratui.theory.link_list import LinkList
from kuratui.theory.locking import lock_threshold, locked_state
from kuratui.theory.optimal_weights import optimise_weights
from kuratui.theory.robust_weights import robust_weights
from tests.theory.samples import chain, integrate, lattice, velocities

OMEGA = np.random.default_rng(5).normal(size=16)
GRID = LinkList.of(16, lattice(4))


def designed(omega, links, budget, demands, constraints=UNCONSTRAINED, system=None, **options):
    system, feasible = (
        system or LosslessSystem.of(omega, links),
        FeasibleWeights(links, constraints),
    )
    found = robust_weights(system, feasible, budget, demands, **options)
    return found, links.matrix(found.weights, dense=True)


def without(coupling, i, j):
    fewer = coupling.copy()
    fewer[i, j] = fewer[j, i] = 0
    return fewer


def shifted(links, seed):
    one_way = LinkList(links.size, links.first, links.second, directed=True)
    upper = one_way.matrix(np.random.default_rng(seed).normal(0, 0.1, len(links)), dense=False)
    return sparse.csr_array(upper - upper.T)


def test_the_design_locks_under_errors_and_after_every_loss():
    fractions = []
    found, coupling = designed(OMEGA, GRID, 3.6, Demands(0.1, True), progress=fractions.append)
    assert (found.unmet, found.least_budget) == ((), None)
    assert coupling.sum() == pytest.approx(16 * 3.6)
    assert fractions == sorted(fractions)
    assert len(set(fractions)) > 100
    phases = locked_state(OMEGA, coupling, 1).phases
    for i, j in zip(*np.triu(coupling).nonzero(), strict=True):
        fewer = without(coupling, i, j)
        assert np.ptp(velocities(OMEGA, fewer, integrate(OMEGA, fewer, phases, 150))) < 1e-2
    errors = np.random.default_rng(0).normal(0, 0.1, (40, 16))
    brittle = 3.6 * optimise_weights(OMEGA, 3.6, lattice(4)).weights
    assert all(locked_state(OMEGA + error, coupling, 1) for error in errors)
    assert not all(locked_state(OMEGA + error, brittle, 1) for error in errors)


def test_a_pair_needs_its_detuning_and_the_tail_of_the_error():
    found, _ = designed(np.array([-1.0, 1]), LinkList.of(2, None), 1.2, Demands(0.2, True))
    # Half the difference of two errors, and the largest of 1,000 draws is 3.2 ± 0.35 of its σ.
    assert found.unmet == ("error",)
    assert found.least_budget == pytest.approx(1 + 3.2 * 0.2 / math.sqrt(2), abs=0.1)


def test_an_unmet_demand_is_named_and_its_least_budget_suffices():
    found, _ = designed(OMEGA, GRID, 1.7, Demands(0.03, True))
    assert found.unmet == ("loss",)
    assert not designed(OMEGA, GRID, found.least_budget, Demands(0.03, True))[0].unmet


def test_the_least_budget_is_that_of_the_linear_programme():
    costs = np.random.default_rng(1).uniform(0.5, 2, len(GRID))
    constraints = Constraints(math.inf, GRID.matrix(costs, dense=False))
    found, _ = designed(OMEGA, GRID, 0.1, Demands(), constraints)
    incidence = GRID.incidence.T.toarray()
    both_ways = np.hstack([incidence, -incidence])
    flows = linprog(np.r_[costs, costs], A_eq=both_ways, b_eq=OMEGA - OMEGA.mean())
    assert found.unmet == ("lock",)
    assert 1 <= found.least_budget / (2 * flows.fun / 16) < 1.015


def test_constrained_optimum_is_that_of_slsqp():
    omega, links = OMEGA[:9], LinkList.of(9, lattice(3))
    costs, base = np.random.default_rng(2).uniform(0.5, 2, (2, 12)) * [[1], [0.4]]
    constraints = Constraints(1.6, *(links.matrix(x, dense=False) for x in (costs, base)))
    found, coupling = designed(omega, links, 1.2, Demands(), constraints)

    def deficit(weights):
        state = locked_state(omega, links.matrix(weights, dense=True), 1)
        return 1 - state.r if state else 1

    spends = {"type": "eq", "fun": lambda weights: 2 * costs @ (weights - base) / 9 - 1.2}
    bounds = [(least, 1.6) for least in base]
    polished = minimize(deficit, found.weights, bounds=bounds, constraints=spends, tol=1e-7)
    assert constraints.cost(coupling) == pytest.approx(1.2)
    assert (base <= found.weights).all() and found.weights.max() <= 1.6
    assert deficit(found.weights) < 1.01 * polished.fun


def test_without_demands_it_finds_the_plain_optimum():
    _, coupling = designed(OMEGA, GRID, 3, Demands())
    plain = optimise_weights(OMEGA, 3, lattice(4)).state.r
    assert locked_state(OMEGA, coupling, 1).r == pytest.approx(plain, abs=5e-4)


@pytest.mark.parametrize("allowed", [None, lattice(4)], ids=["all pairs", "lattice"])
@pytest.mark.parametrize("has_lags", [False, True])
def test_margins_are_those_of_the_continuation(allowed, has_lags):
    links, random = LinkList.of(16, allowed), np.random.default_rng(3)
    weights = random.uniform(0.2, 1, len(links))
    keys = {"dampings": random.uniform(0.5, 2, 16), "lags": shifted(links, 3)} if has_lags else {}
    system, coupling = (
        LosslessSystem.of(OMEGA + 1, links, **keys),
        links.matrix(weights, dense=True),
    )
    cases = Cases(system, Demands(survive_loss=True), 0, lambda: None)
    least, _ = cases.least("loss", lambda x: x * weights, 1, 100)
    worst = cases.failing("loss", weights * least / 1.03, np.arange(len(links)))
    ends = zip(links.first[worst], links.second[worst], strict=True)
    exact = max(lock_threshold(OMEGA + 1, without(coupling, *pair), **keys).k for pair in ends)
    assert 0.9999 < least / exact < 1.01


@pytest.mark.parametrize("size", [12, 300])
def test_gradients_match_finite_differences(size):
    random = np.random.default_rng(1)
    links = LinkList.of(
        size, chain(size) + sparse.eye_array(size, k=5) + sparse.eye_array(size, k=-5)
    )
    dampings, lags = random.uniform(0.5, 2, size), shifted(links, 1)
    system = LosslessSystem.of(random.normal(size=size), links, dampings, lags)
    weights, lost = random.uniform(1, 2, len(links)), np.arange(len(links))
    nudge = 1e-6 * random.normal(size=len(links))
    charge = AngleCharge(system, 0.1, lambda: None)
    for bounds in (AngleBounds(0.3, lost[:0], np.zeros(0)), AngleBounds(99, lost, 0.4 + 0 * lost)):
        middle, up, down = (
            charge.evaluate(system.linear_flow(weights + sign * nudge), bounds)
            for sign in (0, 1, -1)
        )
        assert middle[0] > 0
        assert (up[0] - down[0]) / 2 == pytest.approx(middle[1] @ nudge, rel=1e-5)
    loss = DesignLoss(system, 0.3, 0)
    middle, up, down = (loss.evaluate(weights + s * nudge, 1, np.zeros(size)) for s in (0, 1, -1))
    assert (up.loss - down.loss) / 2 == pytest.approx(middle.gradient @ nudge, rel=1e-4)


def test_links_that_split_the_network_need_not_be_survived():
    found, _ = designed(OMEGA[:6], LinkList.of(6, chain(6)), 5, Demands(0.05, True))
    assert not found.unmet


@pytest.mark.parametrize(
    ("omega", "cap", "unmet"),
    [
        ([0, 1, 2, 3], math.inf, ("lock", "error")),
        ([-1, 1, -2, 2], math.inf, ("error",)),
        ([-1, 1, -2, 2], 1.5, ("lock", "error")),
    ],
)
def test_no_budget_helps_separate_parts_or_a_low_cap(omega, cap, unmet):
    pairs = LinkList.of(4, np.kron(np.eye(2), [[0, 1], [1, 0]]))
    found, _ = designed(np.array(omega, dtype=float), pairs, 10, Demands(0.1), Constraints(cap))
    assert (found.unmet, found.least_budget) == (unmet, math.inf)


def test_identical_frequencies_still_have_errors():
    assert not designed(np.ones(16), GRID, 1, Demands(0.1))[0].unmet
    assert designed(np.ones(16), GRID, 0.1, Demands(0.1))[0].unmet == ("error",)


def test_stop_cancels():
    stop = threading.Event()
    with pytest.raises(Cancelled):
        designed(OMEGA, GRID, 3, Demands(0.1, True), progress=lambda _: stop.set(), stop=stop)
