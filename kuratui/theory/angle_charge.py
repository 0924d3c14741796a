"""A charge for the links whose linear angle comes too near the end of locking."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.theory.linear_flow import LinearFlow, LosslessSystem, Outages, blocks

# Up to this many oscillators, the scatter of an angle is exact. Beyond, it is good to 4%.
_PROBES = 256
# Of draws of the error in which any of N independent angles would pass the level that is charged.
_RISK = 0.01


@dataclass(frozen=True, eq=False)
class AngleBounds:
    """The largest free angle under the errors, and after the loss of each of the links `lost`."""

    intact: float
    lost: Ints
    after_loss: Floats


class AngleCharge:
    """Σ (|ψ| + z s − bound)₊² over the intact links, and Σ (|ψ| − bound)₊² after each loss.

    ψ is a link's angle in the linear flow, and s its standard deviation under the errors.
    """

    def __init__(self, system: LosslessSystem, error: float, check_stop: Callable[[], None]):
        self._system, self._check_stop = system, check_stop
        self._probes = None
        size = system.links.size
        if error:
            probes = np.eye(size)
            if size > _PROBES:
                probes = np.random.default_rng(0).standard_normal((size, _PROBES)) / _PROBES**0.5
            self._probes = system.balanced(NormalDist().inv_cdf(1 - _RISK / size) * error * probes)

    def evaluate(self, flow: LinearFlow, bounds: AngleBounds) -> tuple[float, Floats]:
        """The charge, and its gradient by the K_ij of the links."""
        total, gradient = self._intact(flow, bounds.intact)
        links = self._system.links
        for block in blocks(np.arange(len(bounds.lost)), links.size if links.dense else len(links)):
            self._check_stop()
            outages, bound = flow.without(bounds.lost[block]), bounds.after_loss[block]
            if not links.dense:
                total += self._after(outages, bound, gradient)
                continue
            # No angle is larger than the range of the phases, which is far quicker to find.
            widest = np.ptp(outages.phases, axis=0) + np.abs(self._system.shifts).max()
            for columns in blocks(np.flatnonzero(widest > bound), len(links)):
                total += self._after(outages.among(columns), bound[columns], gradient)
        return total, gradient

    def _intact(self, flow: LinearFlow, bound: float) -> tuple[float, Floats]:
        links, angles = self._system.links, flow.angles
        scatter = np.zeros(len(links))
        if self._probes is not None:
            moved = flow.solve(self._probes)
            scatter = np.sqrt(np.maximum(links.products(moved, moved), 1e-30))
        excess = np.maximum(np.abs(angles) + scatter - bound, 0)
        adjoint = flow.solve(links.at_nodes(excess * np.sign(angles), -1))
        gradient = links.across(adjoint) * angles
        if self._probes is not None and excess.any():
            pulls = links.matrix(excess / scatter, dense=links.dense)
            adjoint = flow.solve(pulls.sum(axis=1)[:, None] * moved - pulls @ moved)
            gradient += links.products(adjoint, moved)
        return float(excess @ excess), -2 * gradient

    def _after(self, outages: Outages, bounds: Floats, gradient: Floats) -> float:
        """The charge for these losses. It adds their part to `gradient`."""
        links, shifts = self._system.links, self._system.shifts
        angles = links.across(outages.phases)
        if shifts.any():
            angles -= shifts[:, None]
        angles[outages.lost, np.arange(len(bounds))] = 0
        over = np.flatnonzero(np.maximum(angles.max(axis=0), -angles.min(axis=0)) > bounds)
        if not len(over):
            return 0.0
        angles, bounds = angles.take(over, axis=1), bounds[over]
        excess = angles - np.clip(angles, -bounds, bounds)
        adjoint = outages.among(over).solve(np.asarray(links.incidence.T @ excess))
        gradient -= 2 * np.einsum("ij,ij->i", links.across(adjoint), angles)
        return float(np.vdot(excess, excess))
