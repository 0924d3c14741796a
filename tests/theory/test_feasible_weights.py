import numpy as np
import pytest
from scipy import sparse

from kuratui.theory.feasible_weights import Constraints, FeasibleWeights
from kuratui.theory.link_list import LinkList
from tests.theory.samples import lattice

LINKS = LinkList.of(9, lattice(3))


def drawn(seed):
    """Constraints with any of a cap, costs and a base, and a budget that there is room for."""
    random = np.random.default_rng(seed)
    costs, base = (LINKS.matrix(random.uniform(0.2, 2, 12), dense=False) for _ in range(2))
    given = {"max_weight": 1.7, "costs": costs, "base": base}
    constraints = Constraints(**{k: v for at, (k, v) in enumerate(given.items()) if seed >> at & 1})
    room = min(FeasibleWeights(LINKS, constraints).most_budget, 5)
    return random, constraints, random.uniform(0.3, 0.95) * room


def assert_feasible(coupling, constraints, budget):
    base = 0 if constraints.base is None else constraints.base.toarray()
    costs = 1 if constraints.costs is None else constraints.costs.toarray()
    assert (base <= coupling).all()
    assert (coupling <= np.maximum(base, constraints.max_weight)).all()
    assert (costs * (coupling - base)).sum() / 9 == pytest.approx(budget)
    assert constraints.cost(coupling) == pytest.approx(budget)


@pytest.mark.parametrize("seed", range(16))
def test_any_shape_and_any_shares_give_feasible_weights(seed):
    random, constraints, budget = drawn(seed)
    feasible, shares = FeasibleWeights(LINKS, constraints), random.dirichlet(np.full(12, 0.5))
    assert_feasible(
        constraints.spend(LINKS.matrix(shares, dense=True), budget), constraints, budget
    )
    coupling = LINKS.matrix(feasible.link_weights(shares, budget), dense=True)
    assert_feasible(coupling, constraints, budget)
    again = feasible.link_weights(feasible.shares_of(coupling), budget)
    assert again == pytest.approx(LINKS.values(coupling), rel=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_gradient_by_the_shares(seed):
    random, constraints, budget = drawn(seed)
    feasible, shares = FeasibleWeights(LINKS, constraints), random.dirichlet(np.ones(12))
    gains, nudge = random.normal(size=12), 1e-5 * shares * random.normal(size=12)
    nudge -= shares * nudge.sum()
    up, down = (gains @ feasible.at(shares + sign * nudge, budget)[0] for sign in (1, -1))
    assert (up - down) / 2 == pytest.approx(feasible.at(shares, budget)[1](gains) @ nudge, rel=1e-5)


def test_a_cap_passes_the_excess_on_and_signs_are_kept():
    shape = sparse.csr_array([[0, 8.0, -1], [0, 0, 2], [0, 0, 0]])
    coupling = Constraints(max_weight=3).spend(shape, 2)
    assert coupling.toarray() == pytest.approx(np.array([[0, 3, -1], [0, 0, 2], [0, 0, 0]]))


def test_a_budget_beyond_the_caps_is_not_spent():
    constraints = Constraints(max_weight=0.5)
    feasible = FeasibleWeights(LINKS, constraints)
    assert feasible.link_weights(feasible.even, 100) == pytest.approx(0.5)
    assert constraints.cost(constraints.spend(lattice(3), 100)) == feasible.most_budget == 12 / 9
