"""The flows along the links with each sine replaced by its argument, intact and after a loss.

For a power grid this is the DC power flow. A network locks, to a good approximation, while no
link's angle in it exceeds 1 (Dörfler, Chertkov and Bullo, PNAS 110, 2013).
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from kuratui.arrays import Floats, Ints, Matrix
from kuratui.theory.components import Components
from kuratui.theory.link_list import LinkList
from kuratui.theory.network import Network
from kuratui.theory.scaling import centre
from kuratui.theory.solvers import Solver

# In a block of columns, so that it stays in the processor's cache.
_BLOCK_ENTRIES = 2**17
_FEWEST_COLUMNS = 16
# A link with less of a detour than this splits the network.
LEAST_DETOUR = 1e-9
_TRANSPORT_STEPS = 200
_TRANSPORT_STALLED = 1e-6


@dataclass(frozen=True, eq=False)
class LosslessSystem:
    """Oscillators whose links carry K sin(θ_first − θ_second − shift) from one end to the other."""

    links: LinkList
    components: Components
    detuning: Floats
    dampings: Floats
    shifts: Floats
    # False if the network is in parts that would turn at different frequencies.
    can_lock: bool = True

    @classmethod
    def of(
        cls,
        omega: Floats,
        links: LinkList,
        dampings: Floats | None = None,
        lags: "Matrix | None" = None,
    ) -> "LosslessSystem":
        """Of the `lags`, only the part that is opposite in the two directions is a shift."""
        components = Components.of(links.matrix(np.ones(len(links)), dense=False))
        detuning = centre(omega, dampings)[1]
        within = components.centred(detuning)
        can_lock = bool(np.abs(detuning - within).max() <= 1e-9 * np.abs(detuning).max())
        shifts = np.zeros(len(links))
        if lags is not None:
            shifts = (lags[links.second, links.first] - lags[links.first, links.second]) / 2
        dampings = np.ones(links.size) if dampings is None else dampings
        return cls(links, components, within, dampings, np.asarray(shifts), can_lock)

    def network(self, shares: Floats) -> Network:
        """At unit budget."""
        network = Network(self.links.weights(shares, dense=self.links.dense), self.components)
        return replace(network, lag=network.at_links(self._lags)) if self.shifts.any() else network

    @cached_property
    def _lags(self) -> Matrix:
        one_way = replace(self.links, directed=True).matrix(self.shifts, dense=self.links.dense)
        return cast(Matrix, one_way.T - one_way)

    def balanced(self, errors: Floats) -> Floats:
        """What is left of these columns of errors once the common frequency has followed them."""
        return errors - np.outer(self.dampings, errors.sum(axis=0) / self.dampings.sum())

    def linear_flow(self, weights: Floats) -> "LinearFlow | None":
        """For K_ij of each link. None if they leave the network in more parts."""
        matrix = self.links.matrix(weights, dense=self.links.dense)
        if isinstance(matrix, np.ndarray):
            solve = Network(matrix, self.components).solver(np.zeros(self.links.size))
        else:
            # For so many right-hand sides, the sparse kernels pay at any size.
            solve = self.components.elimination.solver(matrix)
        return None if solve is None else LinearFlow(self, weights, solve)


@dataclass(frozen=True, eq=False)
class LinearFlow:
    system: LosslessSystem
    weights: Floats
    solve: Solver

    @cached_property
    def phases(self) -> Floats:
        system = self.system
        return self.solve(system.detuning + system.links.at_nodes(self.weights * system.shifts, -1))

    @cached_property
    def angles(self) -> Floats:
        return self.system.links.across(self.phases) - self.system.shifts

    def without(self, lost: Ints) -> "Outages":
        links, columns = self.system.links, np.arange(len(lost))
        dipoles = np.zeros((links.size, len(lost)))
        dipoles[links.first[lost], columns], dipoles[links.second[lost], columns] = 1, -1
        return Outages(self, lost, self.solve(dipoles))

    def detours(self, check_stop: Callable[[], None]) -> Floats:
        """`Outages.detour` of every link, from the inverse of the Laplacian."""
        links = self.system.links
        own, mutual = np.empty(links.size), np.empty(len(links))
        for nodes in blocks(np.arange(links.size), links.size):
            check_stop()
            inverse = self.solve(np.eye(links.size, len(nodes), -nodes[0]))
            own[nodes] = inverse[nodes, nodes - nodes[0]]
            leaving = slice(*np.searchsorted(links.first, [nodes[0], nodes[-1] + 1]))
            mutual[leaving] = inverse[links.second[leaving], links.first[leaving] - nodes[0]]
        return 1 - self.weights * (own[links.first] + own[links.second] - 2 * mutual)


@dataclass(frozen=True, eq=False)
class Outages:
    """A column for each lost link. A loss is a change of rank one, so nothing is factorised anew.

    `response` has the phases that a unit flow between the link's ends causes in the whole network.
    """

    flow: LinearFlow
    lost: Ints
    response: Floats

    @cached_property
    def detour(self) -> Floats:
        """The share of such a flow that takes other links. It is 0 if the loss splits."""
        return 1 - self.flow.weights[self.lost] * self.across_lost(self.response)

    @cached_property
    def phases(self) -> Floats:
        return self.flow.phases[:, None] + self._rerouted(self.flow.angles[self.lost])

    def solve(self, values: Floats) -> Floats:
        intact = self.flow.solve(values)
        return intact + self._rerouted(self.across_lost(intact))

    def across_lost(self, values: Floats) -> Floats:
        """Each column's difference across its own link."""
        links, columns = self.flow.system.links, np.arange(len(self.lost))
        return values[links.first[self.lost], columns] - values[links.second[self.lost], columns]

    def among(self, columns: Ints) -> "Outages":
        return Outages(self.flow, self.lost[columns], self.response.take(columns, axis=1))

    def _rerouted(self, angles: Floats) -> Floats:
        carried = self.flow.weights[self.lost] * angles
        return self.response * (carried / np.maximum(self.detour, LEAST_DETOUR))


def cheapest_transport(
    system: LosslessSystem, check_stop: Callable[[], None], price: Floats | float = 1.0
) -> Floats:
    """The shares that lock at the least budget, if links have no cap and nothing stands yet.

    Locking carries each oscillator's detuning away along the links, and a link needs at least
    the weight of its flow. So the least budget is that of the flow with the least sum of
    priced magnitudes, which reweighting each link by its own flow converges to.
    """
    links = system.links
    shares = even = np.full(len(links), 1 / len(links))
    total = math.inf
    for _ in range(_TRANSPORT_STEPS):
        check_stop()
        solve = system.network(shares / price**2).solver(np.zeros(links.size))
        if solve is None:
            break
        costs = shares / price * np.abs(links.across(solve(system.detuning)))
        previous, total = total, costs.sum()
        # The floor keeps a bridge that carries nothing from cutting the network.
        shares = (1 - 1e-8) * costs / total + 1e-8 * even
        if previous - total < _TRANSPORT_STALLED * total:
            break
    return shares


def blocks(columns: Ints, rows: int) -> Iterator[Ints]:
    width = max(_BLOCK_ENTRIES // rows, _FEWEST_COLUMNS)
    return (columns[first : first + width] for first in range(0, len(columns), width))
