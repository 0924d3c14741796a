"""The weights that a design may have: a cap on each link, a price for it, and what stands already.

    base_ij ≤ K_ij ≤ max(base_ij, cap),    (1/N) Σ_ij c_ij (K_ij − base_ij) = budget

Less is spent only if every link is at the cap. A negative weight counts by its size.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from kuratui.arrays import Floats, Ints, Matrix
from kuratui.theory.link_list import LinkList

_NEWTON_STEPS = 200
# A start may be this near the cap. At the cap itself no gradient could bring it back.
_FULLEST = 0.999


@dataclass(frozen=True, eq=False)
class Constraints:
    """In the units of the coupling itself. `costs` must be above 0 on every allowed link."""

    max_weight: float = math.inf
    costs: "Matrix | None" = None
    base: "Matrix | None" = None

    @property
    def is_plain(self) -> bool:
        return self.max_weight == math.inf and self.costs is None and self.base is None

    def spend(self, shape: Matrix, budget: float) -> Matrix:
        """The coupling that adds a multiple of `shape`, cut off at the cap. Dense if `shape` is."""
        size = shape.shape[0]
        if self.is_plain:
            total = np.abs(shape if isinstance(shape, np.ndarray) else shape.data).sum()
            return shape * float(size * budget / total)
        pulled, pulling = (np.asarray(ends, dtype=np.int64) for ends in shape.nonzero())
        base, price, room = self.on(pulled, pulling)
        wanted = np.asarray(shape[pulled, pulling], dtype=np.float64)
        spent = _filled(np.abs(wanted) * price, room * price, size * budget)
        # Rounding must not cross the cap.
        most = np.maximum(self.max_weight, np.abs(base))
        weights = np.clip(base + np.sign(wanted) * spent / price, -most, most)
        coupling = sparse.csr_array((weights, (pulled, pulling)), shape=shape.shape)
        if self.base is not None:
            replaced = sparse.csr_array((base, (pulled, pulling)), shape=shape.shape)
            coupling = sparse.csr_array(coupling + (sparse.csr_array(self.base) - replaced))
        return coupling.toarray() if isinstance(shape, np.ndarray) else coupling

    def cost(self, coupling: Matrix) -> float:
        """The budget that a coupling uses."""
        added = sparse.csr_array(coupling)
        if self.base is not None:
            added = sparse.csr_array(added - sparse.csr_array(self.base))
        priced = added if self.costs is None else added.multiply(self.costs)
        return float(abs(priced).sum() / coupling.shape[0])

    def on(self, pulled: Ints, pulling: Ints) -> tuple[Floats, Floats, Floats]:
        """For each of these links: what stands, its price, and how much may be added."""
        base, price = (
            np.full(len(pulled), default) if given is None else np.asarray(given[pulled, pulling])
            for given, default in ((self.base, 0.0), (self.costs, 1.0))
        )
        return base, price, np.maximum(self.max_weight - np.abs(base), 0)


UNCONSTRAINED = Constraints()


class FeasibleWeights:
    """A smooth map from any shares that sum to 1 to feasible weights, so that descent is free.

    A link that asks for t times its room gets t/(1 + t⁴)^¼ of it, and all that the links ask for
    is scaled until the budget is spent. Without constraints the map changes nothing.
    """

    def __init__(self, links: LinkList, constraints: Constraints = UNCONSTRAINED) -> None:
        self.links = links
        self.even = np.full(len(links), 1 / len(links))
        self._constraints = constraints
        self._base, self.price, self._room = constraints.on(links.first, links.second)
        if not links.directed:
            # One weight serves both directions, and the budget pays for each.
            self.price = (self.price + constraints.on(links.second, links.first)[1]) / 2
        self.most_budget = float(self._room @ self.price / links.whole_weight)

    def at(self, shares: Floats, budget: float) -> tuple[Floats, Callable[[Floats], Floats]]:
        """The weights as `LinkList` counts them, and what takes a gradient back to the shares."""
        if self._constraints.is_plain:
            return shares, lambda gradient: gradient
        whole = budget * self.links.whole_weight
        spent, slope = _saturated(shares, self._room * self.price / whole)

        def by_shares(gradient: Floats) -> Floats:
            gains = gradient / self.price
            elastic = slope * shares
            return slope * (gains - gains @ elastic / (elastic.sum() or 1))

        return self._base / whole + spent / self.price, by_shares

    def link_weights(self, shares: Floats, budget: float) -> Floats:
        """K_ij of each link."""
        weights = self.at(shares, budget)[0] * (budget * self.links.whole_weight)
        # Rounding must not cross a bound.
        return np.clip(weights, self._base, np.maximum(self._base, self._constraints.max_weight))

    def shares_of(self, coupling: Matrix) -> Floats:
        """Those that give this coupling, or nearly, if it is feasible."""
        added = np.maximum(self.links.values(coupling) - self._base, 0)
        full = np.divide(added, self._room, out=np.ones_like(added), where=self._room > 0)
        asked = self.price * added / (1 - np.minimum(full, _FULLEST) ** 4) ** 0.25
        return asked / asked.sum() if asked.any() else self.even


def _filled(wanted: Floats, room: Floats, total: float) -> Floats:
    """min(λ `wanted`, `room`), with the λ at which they sum to `total`, or all the room."""
    full = np.zeros(len(wanted), dtype=bool)
    while not full.all():
        level = max(total - room[full].sum(), 0) / wanted[~full].sum()
        if not (overflowing := ~full & (level * wanted > room)).any():
            return np.where(full, room, level * wanted)
        full |= overflowing
    return room


def _saturated(shares: Floats, room: Floats) -> tuple[Floats, Floats]:
    """What each link gets, and its derivative by the link's own share."""
    if room[0] == math.inf:
        return shares, np.ones(len(shares))
    asking = np.where(shares > 0, room, 0)
    if asking.sum() <= 1 + 1e-9:
        return asking, np.zeros(len(shares))
    shares, room = np.where(room > 0, shares, 0), np.where(room > 0, room, 1)
    level = 1.0
    # The sum is concave in the level, so Newton's method rises to the root and never overspends.
    for _ in range(_NEWTON_STEPS):
        granted = 1 / np.sqrt(np.hypot(1, np.square(level * shares / room)))
        spent, slope = level * shares * granted, granted**5 * (asking > 0)
        if (unspent := 1 - spent.sum()) < 1e-13:
            break
        level += unspent / (slope @ shares)
    return spent, level * slope
