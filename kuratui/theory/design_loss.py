"""What the weight optimiser minimises, and the gradient from one adjoint solve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from kuratui.arrays import Floats, Ints, Matrix, Sparse
from kuratui.theory.components import Components
from kuratui.theory.continuation import newton
from kuratui.theory.network import Network

_PROBES = 32
_DENSE_FILL = 0.05
_DENSE_SIZE = 128
_REACH = 2.0


@dataclass(frozen=True)
class LinkList:
    """Undirected links, each listed once. Their shares of the budget sum to 1."""

    size: int
    first: Ints
    second: Ints

    @property
    def dense(self) -> bool:
        return self.size <= _DENSE_SIZE or 2 * len(self.first) > _DENSE_FILL * self.size**2

    @property
    def is_complete(self) -> bool:
        return len(self.first) == self.size * (self.size - 1) // 2

    def weights(self, shares: Floats, *, dense: bool) -> Matrix:
        values = shares * (self.size / 2)
        if dense:
            matrix = np.zeros((self.size, self.size))
            matrix[self.first, self.second] = matrix[self.second, self.first] = values
            return matrix
        upper = sparse.csr_array((values, (self.first, self.second)), shape=(self.size, self.size))
        return sparse.csr_array(upper + upper.T)

    def across(self, values: Floats) -> Floats:
        return values[self.first] - values[self.second]

    def at_nodes(self, values: Floats, sign: int) -> Floats:
        """Each link's value added to its first end and, times `sign`, to its second."""
        first, second = (np.bincount(end, values, self.size) for end in (self.first, self.second))
        return np.asarray(first + sign * second, dtype=np.float64)

    def products(self, left: Floats, right: Floats) -> Floats:
        """The dot product of `across(left)` and `across(right)` on each link."""
        if not self.dense:
            stretches = (np.asarray(self._incidence @ values) for values in (left, right))
            return np.asarray(np.einsum("ij,ij->i", *stretches))
        own = np.einsum("ij,ij->i", left, right)
        mixed = np.hstack([left, right]) @ np.hstack([right, left]).T
        return np.asarray(own[self.first] + own[self.second] - mixed[self.first, self.second])

    @cached_property
    def _incidence(self) -> Sparse:
        """`across` as a matrix, which is faster for many columns."""
        nodes = sparse.eye_array(self.size, format="csr")
        return sparse.csr_array(nodes[self.first] - nodes[self.second])


@dataclass(frozen=True)
class Trial:
    shares: Floats
    phases: Floats
    loss: float
    gradient: Floats  # by the shares


class DesignLoss:
    """log(1 − r + ½ Σ (λ₀/λ)⁴), summed over the relaxation rates λ, with λ₀ = `slow_rate`.

    The fourth power charges the slowest modes and leaves the rest free. With L the cos-weighted
    Laplacian of the coupling, Σ 1/λ⁴ is the mean of |L⁺L⁺ξ|² over random ξ, so a few ξ
    give the sum and its gradient from the factorisation that the locked state already has. A small
    network takes the unit vectors for ξ, which is exact.
    """

    def __init__(
        self, detuning: Floats, links: LinkList, components: Components, slow_rate: float, seed: int
    ) -> None:
        self._detuning = detuning
        self._links = links
        self._components = components
        size = links.size
        if size <= _DENSE_SIZE:
            probes = np.eye(size)
        else:
            probes = np.random.default_rng(seed).standard_normal((size, _PROBES)) / np.sqrt(_PROBES)
        self._probes = slow_rate**2 * np.sqrt(size) * components.centred(probes)

    def evaluate(self, shares: Floats, budget: float, guess: Floats) -> Trial | None:
        """None if there is no stable locked state near the phases `guess`."""
        links, components = self._links, self._components
        network = Network(links.weights(shares, dense=links.dense), components)
        point = newton(network, self._detuning, guess, 1 / budget, _REACH)
        if point is None:
            return None
        phases = components.aligned(point.phases)
        once = components.centred(point.solve(self._probes / budget**2))
        twice = components.centred(point.solve(once))
        thrice = components.centred(point.solve(twice))
        # 2 sin²(θ/2) keeps 1 − r accurate at strong coupling.
        deficit = 2 * np.sum(np.sin(phases / 2) ** 2) + np.sum(twice**2) / 2

        stretch = links.across(phases)
        sin, cos = links.size / 2 * np.sin(stretch), links.size / 2 * np.cos(stretch)
        # How much the charge for slow modes falls as a link stiffens.
        relief = links.products(once, point.solve(thrice)) + links.products(twice, thrice)
        by_phases = np.sin(phases) + links.at_nodes(shares * sin * relief, -1)
        adjoint = point.solve(components.centred(by_phases))
        gradient = -links.across(adjoint) * sin - cos * relief
        return Trial(shares, phases, float(np.log(deficit)), gradient / deficit)
