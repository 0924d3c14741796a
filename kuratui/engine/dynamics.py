"""What real oscillators add to the Kuramoto equation, and the fixed step that each effect allows.

    m_i θ̈_i + γ_i θ̇_i = Ω_i + Σ_j K_ij sin(θ_j(t − τ_ij) − θ_i − α_ij) + ξ_i

Nothing here loads the kernels, so that a study can be checked before any work.
"""

import functools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats, Sparse
from kuratui.engine.accuracy import USUAL_TOLERANCE
from kuratui.engine.events import Event
from kuratui.errors import Option

# The cubic that interpolates a delayed value reaches this many steps beyond the delay.
_STENCIL_ROWS = 5
_BYTES_PER_PHASE = 16


class LinkValues(NamedTuple):
    """Weights with Σ |W_ij| = N, and for each stored one the length and the lag of its link."""

    weights: Sparse
    lengths: Floats
    lags: Floats | float = 0.0


@dataclass(frozen=True, eq=False)
class Dynamics:
    """τ_ij = `delay` + `lengths`_ij / `speed`, and α_ij = `phase_lag` + `lags`_ij.

    The noise has ⟨ξ_i(t) ξ_j(t′)⟩ = 2 `noise` δ_ij δ(t − t′), and `events` are in order of time.
    The first fields come from the settings, and the others from the run that they are used in.
    """

    noise: float = 0.0
    phase_lag: float = 0.0
    inertia: float | Floats = 0.0
    delay: float = 0.0
    lengths: "Sparse | None" = None
    speed: float = 1.0
    dampings: Floats | None = None
    # The operator holds them, or else `links` does.
    lags: "Sparse | None" = None
    events: tuple[Event, ...] = ()

    # With `lengths`, a flow needs them for just the links that have a weight.
    links: LinkValues | None = None
    # The phases are given in the frame that turns at ω₀ = ΣΩ/Σγ. There, a delay adds the lag ω₀τ.
    frame: float = 0.0
    # In that frame, for a start that has no velocities of its own. By default they are Ω/γ.
    initial_velocities: Floats | None = None
    # The seed and the realization, which choose the noise.
    noise_key: tuple[int, int] = (0, 0)
    # A later step of a ramp may have a longer delay, and needs that much of the past.
    later_delay: float = 0.0

    @property
    def common_lag(self) -> float:
        """The lag that all links share, in the turning frame."""
        return self.phase_lag + self.frame * self.delay

    @property
    def effects(self) -> tuple[str, ...]:
        """The keys of those that act. The plain equation has none."""
        acting = {
            "noise": self.noise,
            "phase_lag": self.phase_lag,
            "inertia": self.largest_inertia,
            "delay": self.delay,
            "lengths": self.lengths is not None,
            "dampings": self.dampings is not None,
            "lags": self.lags is not None,
            "events": self.events,
        }
        return tuple(key for key, acts in acting.items() if acts)

    @property
    def largest_inertia(self) -> float:
        return float(self.inertia.max()) if isinstance(self.inertia, np.ndarray) else self.inertia

    @property
    def longest_delay(self) -> float:
        if self.lengths is None:
            return self.delay
        lengths = self.links.lengths if self.links else self.lengths.data
        return self.delay + float(lengths.max(initial=0)) / self.speed

    @functools.cached_property
    def needs_fixed_steps(self) -> bool:
        """The other effects leave a first-order ordinary equation, which the fast path takes."""
        return bool(self.noise or self.largest_inertia or self.longest_delay or self.later_delay)

    @property
    def mean_damping(self) -> float:
        """Equal dampings only stretch the time by this factor."""
        return 1.0 if self.dampings is None else float(self.dampings.mean())

    def free_velocities(self, omega: Floats) -> Floats:
        """Ω/γ in the turning frame, from the frequencies less their mean."""
        if self.dampings is None:
            return omega
        return (omega + self.frame * (self.mean_damping - self.dampings)) / self.dampings

    def per_damping(self) -> tuple[Floats, float | Floats]:
        """The inertias and the noise of the equation once it is divided by γ."""
        if self.dampings is None:
            return np.atleast_1d(self.inertia), self.noise
        return self.inertia / self.dampings, self.noise / self.dampings**2

    def longest_step(
        self, free: Floats, k: float, stiffness: float, tolerance: float, damped: float = math.inf
    ) -> float:
        """For the `free_velocities`, and a `stiffness` that bounds the Jacobian of the coupling.

        The step resolves the fastest detuning and the fastest response to the coupling. It scales
        with the root of the tolerance that the method's order calls for. Infinite if nothing moves.
        `damped` bounds that Jacobian with its rows divided by γ, if that is known.
        """
        dampings = 1.0 if self.dampings is None else self.dampings
        inertia = np.min(self.inertia) if self.dampings is None else self.inertia / dampings
        responses = _response(np.minimum(stiffness / dampings, damped), inertia)
        response, fastest = float(responses.max()), self._fastest(free)
        if self.noise:
            typical = float(_response(np.minimum(k / dampings, damped), inertia).max())
            noise = self.noise / float(np.min(dampings)) ** 2
            rates = [10 * typical, 2 * fastest, response / 0.6, 20 * noise]
            rates.append(10 * math.sqrt(float(free @ free) / len(free)))
            # Heun's method feeds an oscillation (hω)⁴ a step, which the damping has to outweigh.
            rates.append(float((responses * (20 * responses * inertia) ** (1 / 3)).max()))
            rate = max(rates) * (USUAL_TOLERANCE / tolerance) ** (1 / 3)
        else:
            rate = max(fastest / 0.8, response) * (USUAL_TOLERANCE / tolerance) ** (1 / 4)
        # However loose the tolerance, the step stays stable.
        rate = max(rate, response / 1.5, fastest / 1.5)
        return 1 / rate if rate else math.inf

    def _fastest(self, free: Floats) -> float:
        """The largest velocity that an oscillator starts with, or tends to after any shift."""
        fastest = float(np.abs(free).max())
        if self.initial_velocities is not None:
            fastest = max(fastest, float(np.abs(self.initial_velocities).max()))
        gained: defaultdict[int, float] = defaultdict(float)
        for event in self.events:
            for i, shift in event.shifts.items():
                gained[i] += shift if self.dampings is None else shift / self.dampings[i]
                fastest = max(fastest, abs(float(free[i] + gained[i])))
        return fastest


PLAIN = Dynamics()


def history_rows(delay: float, step: float) -> int:
    """How many past steps a delay needs."""
    return math.ceil(delay / step) + _STENCIL_ROWS


def history_bytes(n: int, delay: float, step: float) -> float:
    return _BYTES_PER_PHASE * n * (delay / step + _STENCIL_ROWS)


def require_history(n: int, delay: float, h: float) -> None:
    """Refuse a past that would not fit in memory."""
    limits.require(
        history_bytes(n, delay, h),
        limits.HISTORY_BYTES,
        f"bytes of history for a delay of {delay:g}",
        "Shorten the delay, use fewer oscillators, or raise ",
        Option("tolerance"),
        ".",
    )


def _response(stiffness: Floats, inertia: float | Floats) -> Floats:
    """The size of a root of m s² + s + λ: λ for a light oscillator, √(λ/m) for a heavy one."""
    return stiffness / np.sqrt(1 + inertia * stiffness)
