"""What the weight optimiser minimises, and the gradient from one adjoint solve."""

from dataclasses import dataclass

import numpy as np

from kuratui.arrays import Floats
from kuratui.theory.linear_flow import LosslessSystem
from kuratui.theory.link_list import DENSE_SIZE
from kuratui.theory.newton import newton

# λ₀, in units of the frequencies' standard deviation. Larger trades r for faster relaxation.
_SLOW_RATE = 0.01
# A long, thin network is slow whatever its weights, so λ₀ is at most this share of its rate.
_SLOW_SHARE = 0.05
_PROBES = 32
_REACH = 2.0


@dataclass(frozen=True)
class Trial:
    shares: Floats
    phases: Floats
    loss: float
    gradient: Floats  # by the shares


def slow_rate(system: LosslessSystem, budget: float) -> float:
    """λ₀ of `DesignLoss`."""
    even = system.network(np.full(len(system.links), 1 / len(system.links)))
    even_rate = even.slowest_rate(np.zeros(even.size))
    return float(min(_SLOW_RATE * system.detuning.std(), _SLOW_SHARE * budget * even_rate))


class DesignLoss:
    """log(1 − r + ½ Σ (λ₀/λ)⁴), summed over the relaxation rates λ, with λ₀ = `slow_rate`.

    The fourth power charges the slowest modes and leaves the rest free. With L the cos-weighted
    Laplacian of the coupling, Σ 1/λ⁴ is the mean of |L⁺L⁺ξ|² over random ξ, so a few ξ
    give the sum and its gradient from the factorisation that the locked state already has. A small
    network takes the unit vectors for ξ, which is exact.
    """

    def __init__(self, system: LosslessSystem, slow_rate: float, seed: int) -> None:
        self._system = system
        size = system.links.size
        if size <= DENSE_SIZE:
            probes = np.eye(size)
        else:
            probes = np.random.default_rng(seed).standard_normal((size, _PROBES)) / np.sqrt(_PROBES)
        self._probes = slow_rate**2 * np.sqrt(size) * system.components.centred(probes)

    def evaluate(self, shares: Floats, budget: float, guess: Floats) -> Trial | None:
        """None if there is no stable locked state near the phases `guess`."""
        system, links, components = self._system, self._system.links, self._system.components
        point = newton(system.network(shares), system.detuning, guess, 1 / budget, _REACH)
        if point is None:
            return None
        phases = components.aligned(point.phases)
        once = components.centred(point.solve(self._probes / budget**2))
        twice = components.centred(point.solve(once))
        thrice = components.centred(point.solve(twice))
        # 2 sin²(θ/2) keeps 1 − r accurate at strong coupling.
        deficit = 2 * np.sum(np.sin(phases / 2) ** 2) + np.sum(twice**2) / 2

        stretch = links.across(phases) - system.shifts
        sin, cos = links.size / 2 * np.sin(stretch), links.size / 2 * np.cos(stretch)
        # How much the charge for slow modes falls as a link stiffens.
        relief = links.products(once, point.solve(thrice)) + links.products(twice, thrice)
        by_phases = np.sin(phases) + links.at_nodes(shares * sin * relief, -1)
        adjoint = point.solve(components.centred(by_phases))
        gradient = -links.across(adjoint) * sin - cos * relief
        return Trial(shares, phases, float(np.log(deficit)), gradient / deficit)
