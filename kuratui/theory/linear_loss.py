"""A loss for the weights in which each sine is replaced by its argument.

On a large sparse network, descent on the true loss soon meets a fold of some small cluster, and
stays there, far from the optimum. The linear equation has no folds and needs no Newton steps.
"""

from dataclasses import dataclass

import numpy as np

from kuratui.arrays import Floats
from kuratui.theory.design_loss import Trial
from kuratui.theory.linear_flow import LosslessSystem

# A link that stretches by more radians than this is charged, which holds it back from π/2.
_FREE_STRETCH = 0.9
_CHARGE = 30.0
_LONGEST_STRETCH = 1.5


@dataclass(frozen=True)
class LinearLoss:
    """log(Σ θ² + a charge for overstretched links)."""

    system: LosslessSystem
    # This part of the budget is spread evenly, or the network would fall into balanced pieces.
    even_part: float = 0.1

    def evaluate(self, shares: Floats, budget: float, guess: Floats) -> Trial | None:
        """None if the weights leave the network in more parts. The `guess` is not needed."""
        links, components = self.system.links, self.system.components
        solve = self.system.network(self._with_floor(shares)).solver(np.zeros(links.size))
        if solve is None:
            return None
        phases = components.centred(solve(self.system.detuning / budget))
        stretch = links.across(phases)
        excess = stretch - np.clip(stretch, -_FREE_STRETCH, _FREE_STRETCH)
        total = phases @ phases + _CHARGE * (excess @ excess)
        adjoint = solve(components.centred(phases + _CHARGE * links.at_nodes(excess, -1)))
        gradient = (self.even_part - 1) * links.size * links.across(adjoint) * stretch
        return Trial(shares, phases, float(np.log(total)), gradient / total)

    def shares_for_sines(self, trial: Trial) -> Floats:
        """A link needs δ/sin δ times its weight to carry the same flow at the same stretch δ."""
        stretch = np.minimum(np.abs(self.system.links.across(trial.phases)), _LONGEST_STRETCH)
        needed = self._with_floor(trial.shares) / np.sinc(stretch / np.pi)
        return np.asarray(needed / needed.sum())

    def _with_floor(self, shares: Floats) -> Floats:
        return (1 - self.even_part) * shares + self.even_part / len(shares)
