"""What a design must survive, tried on the full equation for many cases at once.

A case is a draw of the measurement error, or a lost link. From its linear flow, the step
θ ← θ + L⁻¹ (Ω + torque) with the Laplacian L of the weights alone goes downhill in the potential,
so it can only come to rest in a stable state. All cases share the one factorisation of L.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from kuratui.arrays import Bools, Floats, Ints
from kuratui.theory.components import bridges
from kuratui.theory.linear_flow import LEAST_DETOUR, LinearFlow, LosslessSystem, Outages, blocks

Demand: TypeAlias = Literal["lock", "error", "loss"]

DRAWS = 1000
# In a dense network, no other loss comes near the worst few of each oscillator.
LOSSES_PER_OSCILLATOR = 4
# A case that takes longer is within 0.3% of its fold, and counts as lost.
_STEPS = 80
_AT_REST = 1e-4
_FIRST_STRIDE, _PRECISION = 1.06, 1.004


@dataclass(frozen=True)
class Demands:
    """To lock, also when the frequencies are off by `error`, and after any loss of one link."""

    error: float = 0.0
    survive_loss: bool = False

    @property
    def names(self) -> tuple[Demand, ...]:
        asked: dict[Demand, bool] = {"lock": True, "error": self.error > 0}
        asked["loss"] = self.survive_loss
        return tuple(name for name in asked if asked[name])

    def lowered(self) -> list["Demands"]:
        """What to settle for, the best first."""
        alone = [Demands(error=self.error), Demands(survive_loss=True)]
        return [*alone * (len(self.names) == 3), *[Demands()] * (len(self.names) > 1)]


class Cases:
    """The draws of the error, and the links that can be lost without splitting the network."""

    def __init__(
        self, system: LosslessSystem, demands: Demands, seed: int, check_stop: Callable[[], None]
    ) -> None:
        self._system, self._check_stop = system, check_stop
        links = system.links
        self._errors = np.zeros((links.size, 1))
        if demands.error:
            # The table's own draws have the keys (seed, realization).
            random = np.random.default_rng([seed, 2**31])
            self._errors = system.balanced(random.normal(0, demands.error, (links.size, DRAWS)))
        self.losable = np.arange(len(links) if demands.survive_loss else 0)
        if demands.survive_loss and (not links.is_complete or links.size == 2):
            self.losable = self.losable[~bridges(links.size, links.first, links.second)]

    def of(self, demand: Demand, weights: Floats) -> Ints:
        """The numbers of the draws, or of the links whose loss matters most."""
        if demand != "loss":
            return np.arange(DRAWS if demand == "error" else 1)
        lost = self.losable[weights[self.losable] > 0]
        most = LOSSES_PER_OSCILLATOR * self._system.links.size
        if len(lost) <= most or (flow := self._system.linear_flow(weights)) is None:
            return lost
        # A loss changes no angle more than the one between the link's own ends.
        detours = np.maximum(flow.detours(self._check_stop)[lost], LEAST_DETOUR)
        change = np.where(
            detours > LEAST_DETOUR, np.abs(flow.angles[lost]) * (1 / detours - 1), np.inf
        )
        return np.sort(lost[np.argsort(-change, kind="stable")[:most]])

    def meets(self, demand: Demand, weights: Floats) -> bool:
        return not len(self.failing(demand, weights, self.of(demand, weights)))

    def least(
        self, demand: Demand, weights_at: Callable[[float], Floats], guess: float, span: float
    ) -> tuple[float, Ints]:
        """The least x at which `weights_at(x)` meet the demand, and the cases that fail at `guess`.

        It looks within a factor `span` of the guess, and gives infinity if that is not enough.
        A case that locks at some x is taken to lock at any larger one, and is not tried again.
        """
        cases = self.of(demand, weights_at(guess))
        low, high, x, stride, at_guess = 0.0, math.inf, guess, _FIRST_STRIDE, None
        while True:
            failures = self.failing(demand, weights_at(x), cases)
            at_guess = failures if at_guess is None else at_guess
            if len(failures):
                low, cases = x, failures
            else:
                high = x
            if high < _PRECISION * low or high <= guess / span or low >= guess * span:
                return high, at_guess
            if low and high < math.inf:
                x = math.sqrt(low * high)
            else:
                x = min(x * stride, guess * span) if low else max(x / stride, guess / span)
                stride **= 2

    def failing(self, demand: Demand, weights: Floats, cases: Ints) -> Ints:
        """Those of the cases that do not lock with these K_ij."""
        system = self._system
        # Errors would give each part of a network a frequency of its own.
        drifts_apart = not system.can_lock or (demand == "error" and system.components.label.any())
        if drifts_apart or (flow := system.linear_flow(weights)) is None:
            return cases
        failures = [cases[:0]]
        rows = system.links.size if _is_all_pairs(system) else len(system.links)
        for block in blocks(cases, rows):
            detunings = np.repeat(system.detuning[:, None], len(block), axis=1)
            detunings += self._errors[:, block] if demand == "error" else 0
            outages = flow.without(block) if demand == "loss" else None
            failures.append(block[~self._locks(flow, detunings, outages)])
        return np.concatenate(failures)

    def _locks(self, flow: LinearFlow, detunings: Floats, outages: Outages | None) -> Bools:
        system, torque = self._system, _torque(flow)
        if outages:
            phases, energy = outages.phases, np.where(outages.detour > LEAST_DETOUR, np.inf, -1)
        else:
            phases = flow.phases[:, None] + flow.solve(detunings - system.detuning[:, None])
            energy = np.full(detunings.shape[1], np.inf)
        locks, running = np.zeros(len(energy), dtype=bool), np.arange(len(energy))
        for _ in range(_STEPS):
            self._check_stop()
            force = detunings + torque(phases, outages)
            step = (outages or flow).solve(force)
            # While the potential is convex, the steps shrink in this norm. Past a fold they grow.
            previous, energy = energy, np.einsum("ij,ij->j", step, force)
            at_rest = np.abs(step).max(axis=0) < _AT_REST
            locks[running[at_rest & (previous > 0)]] = True
            going = np.flatnonzero(~at_rest & (energy < previous))
            phases = phases + step
            if not len(going):
                break
            if len(going) < len(running):
                running, energy = running[going], energy[going]
                phases, detunings = phases.take(going, axis=1), detunings.take(going, axis=1)
                outages = outages and outages.among(going)
        return locks


def _is_all_pairs(system: LosslessSystem) -> bool:
    return system.links.is_complete and not system.shifts.any()


def _torque(flow: LinearFlow) -> Callable[[Floats, Outages | None], Floats]:
    """What the links add to the frequencies, for columns of phases."""
    links, shifts, weights = flow.system.links, flow.system.shifts, flow.weights
    if _is_all_pairs(flow.system):
        matrix = links.matrix(weights, dense=True)

        def on_all_pairs(phases: Floats, outages: Outages | None) -> Floats:
            sin, cos = np.sin(phases), np.cos(phases)
            torque = cos * (matrix @ sin) - sin * (matrix @ cos)
            if outages:
                lost, columns = outages.lost, np.arange(phases.shape[1])
                flows = weights[lost] * np.sin(outages.across_lost(phases))
                torque[links.first[lost], columns] += flows
                torque[links.second[lost], columns] -= flows
            return torque

        return on_all_pairs
    gathering = sparse.csr_array(links.incidence.T @ sparse.diags_array(-weights))

    def on_links(phases: Floats, outages: Outages | None) -> Floats:
        # Single precision is ten times as fast, and its error is that of an angle, 1e-7.
        angles = (links.across(phases) - shifts[:, None]).astype(np.float32)
        if outages:
            angles[outages.lost, np.arange(phases.shape[1])] = 0
        return np.asarray(gathering @ np.sin(angles).astype(np.float64))

    return on_links
