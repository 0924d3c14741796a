"""The equation that training integrates, and a coupling as the taps of its kernels."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from kuratui.arrays import Floats, Ints, Matrix
from kuratui.engine.integrators import exponential_weights as rows
from kuratui.theory.scaling import centre
from kuratui.theory.training.kernels import CONSTANTS, DETUNING, TO_PHASE, TO_VELOCITY


@dataclass(frozen=True, eq=False)
class Motion:
    """m θ̈ + γ θ̇ = Ω + Σ_j K_ij sin(θ_j(t − τ_ij) − θ_i − α_ij) + ξ, all but the K_ij.

    α_ij = `lag` + `lags`_ij and τ_ij = `delay` + `delays`_ij. A run lasts `t_end`, and begins at
    random phases, with the `velocities` Ω/γ by default. If it `starts_locked`, all begin
    at one phase and frequency instead.
    """

    omega: Floats
    t_end: float
    noise: float = 0.0
    inertia: float | Floats = 0.0
    dampings: float | Floats = 1.0
    lag: float = 0.0
    lags: "Matrix | None" = None
    delay: float = 0.0
    delays: "Matrix | None" = None
    starts_locked: bool = False
    velocities: Floats | None = None

    @property
    def size(self) -> int:
        return len(self.omega)

    @cached_property
    def damping(self) -> Floats:
        return np.broadcast_to(self.dampings, self.size)

    @cached_property
    def frame(self) -> float:
        """The frequency ΣΩ/Σγ of the frame that the runs are made in."""
        return centre(self.omega, self.damping)[0]

    @cached_property
    def detuning(self) -> Floats:
        return centre(self.omega, self.damping)[1]

    @cached_property
    def first_velocities(self) -> Floats:
        """In the turning frame."""
        if self.starts_locked:
            return np.zeros(self.size)
        given = self.velocities
        return self.detuning / self.damping if given is None else given - self.frame

    def on_links(self, pulled: Ints, pulling: Ints) -> tuple[Floats, Floats]:
        """The lags in the turning frame, and the delays."""
        lags, delays = (
            common + (np.zeros(len(pulled)) if own is None else np.asarray(own[pulled, pulling]))
            for common, own in ((self.lag, self.lags), (self.delay, self.delays))
        )
        return lags + self.frame * delays, delays

    def longest_step(self, strengths: Floats) -> float:
        """For oscillators with these Σ_j |K_ij|. It is short enough for means, not for paths."""
        inertia, stiffness = self.inertia / self.damping, 2 * strengths / self.damping
        response = stiffness / np.sqrt(1 + inertia * stiffness)
        # The method feeds an oscillation (hω)⁴/4 a step, which the damping has to outweigh.
        rates = [response / 0.85, response * (3 * response * inertia) ** (1 / 3)]
        speeds = np.maximum(np.abs(self.detuning) / self.damping, np.abs(self.first_velocities))
        rates += [speeds / 0.25, 25 * self.noise / self.damping**2]
        return 1 / max(float(np.max(rates)), 200 / self.t_end)

    @property
    def kicks_each(self) -> int:
        """The random numbers that an oscillator takes in a step."""
        return (2 if np.any(self.inertia) else 1) if self.noise else 0

    def constants(self, h: float) -> Floats:
        """The kernels' table, for the equation divided by γ."""
        exact = rows.coefficients(self.inertia / self.damping, h, 1.0)
        # A uniform number has the variance 1/12. For means over runs it serves as a normal one.
        kick = math.sqrt(12 * self.noise) / self.damping
        carry, decay, push, ramp = exact[[rows.CARRY, rows.DECAY, rows.PUSH, rows.RAMP]]
        table = np.zeros((CONSTANTS, self.size))
        table[DETUNING] = self.detuning / self.damping
        table[TO_PHASE:][:4] = carry, push + ramp, -ramp, kick * exact[rows.PHASE_NOISE]
        table[TO_VELOCITY:][:3] = decay, 1 - decay + push / h, -push / h
        table[TO_VELOCITY:][3:] = kick * exact[[rows.SHARED_NOISE, rows.OWN_NOISE]]
        return table.T


@dataclass(frozen=True, eq=False)
class Wiring:
    """The entries of a coupling: who pulls whom, with what lag and delay.

    With `hub`, oscillator number N stands for Σ_j `hub`_j e^(iθ_j).
    """

    pulled: Ints
    pulling: Ints
    lags: Floats
    delays: Floats
    hub: Floats | None = None

    @classmethod
    def of(cls, motion: Motion, pulled: Ints, pulling: Ints) -> "Wiring":
        return cls(pulled, pulling, *motion.on_links(pulled, pulling))

    @classmethod
    def of_matrix(cls, motion: Motion, coupling: Matrix) -> tuple["Wiring", Floats]:
        """And the weight of each entry."""
        entries = sparse.coo_array(coupling)
        pulled, pulling = (ends.astype(np.int64) for ends in entries.coords)
        return cls.of(motion, pulled, pulling), entries.data

    @classmethod
    def of_product(cls, motion: Motion, factors: Floats) -> tuple["Wiring", Floats]:
        """K_ij = a_i a_j on all pairs, in 3N entries: each reads the hub, less its own part."""
        size, nodes, scale = motion.size, np.arange(motion.size), factors.max()
        hub, common = np.full(size, size), np.repeat([1.0, 1.0, 0.0], size)
        lags, delays = (common * each[0] for each in motion.on_links(nodes[:1], nodes[1:2]))
        wiring = cls(
            np.r_[nodes, nodes, hub], np.r_[hub, nodes, nodes], lags, delays, factors / scale
        )
        return wiring, np.r_[factors * scale, -(factors**2), factors / scale]

    def strengths(self, weights: Floats, size: int) -> Floats:
        """Σ_j |K_ij|."""
        if self.hub is not None:
            return weights[:size] * self.hub.sum() + weights[size : 2 * size]
        return np.asarray(np.bincount(self.pulled, np.abs(weights), size), dtype=np.float64)


class Taps:
    """A wiring at one length of step, listed for the way `forwards` or for the way back."""

    def __init__(self, motion: Motion, wiring: Wiring, h: float, *, forwards: bool) -> None:
        nodes = motion.size + (wiring.hub is not None)
        part, whole = np.modf(wiring.delays / h)
        between = np.flatnonzero(part)
        entry = np.r_[np.arange(len(part)), between]
        age = np.r_[whole, whole[between] + 1].astype(np.int64)
        owner, other = wiring.pulled[entry], wiring.pulling[entry]
        unit = np.exp(-1j * wiring.lags[entry]) / np.r_[motion.damping, 1][owner]
        unit *= np.r_[1 - part, part[between]]
        if not forwards:
            owner, other = other, owner
        order = np.argsort(owner, kind="stable")
        self.depth = int(age.max(initial=0))
        self.entry, self.unit = entry[order], unit[order]
        self.starts = np.searchsorted(owner[order], np.arange(nodes + 1)).astype(np.int64)
        # In vectors, from the start of the present row of the history.
        self.places = 2 * (other + (-age if forwards else age) * nodes)[order]
