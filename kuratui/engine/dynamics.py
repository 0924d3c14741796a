"""What real oscillators add to the Kuramoto equation, and the fixed step that each effect allows.

    m_i θ̈_i + θ̇_i = Ω_i + Σ_j K_ij sin(θ_j(t − τ_ij) − θ_i − α) + ξ_i

Nothing here loads numba, so that a study can be checked before any work.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats, Sparse
from kuratui.engine.accuracy import USUAL_TOLERANCE
from kuratui.errors import Option

# The cubic that interpolates a delayed value reaches this many steps beyond the delay.
_STENCIL_ROWS = 5
_BYTES_PER_PHASE = 16


class LinkValues(NamedTuple):
    """Weights with Σ W_ij = N, and for each stored one the length of its link."""

    weights: Sparse
    lengths: Floats


@dataclass(frozen=True, eq=False)
class Dynamics:
    """τ_ij = `delay` + length / `speed`, and ⟨ξ_i(t) ξ_j(t′)⟩ = 2 `noise` δ_ij δ(t − t′).

    The first fields come from the settings, and the others from the run that they are used in.
    """

    noise: float = 0.0
    phase_lag: float = 0.0
    inertia: float | Floats = 0.0
    delay: float = 0.0
    lengths: "Sparse | None" = None
    speed: float = 1.0

    # With `lengths`, a flow needs them for just the links that have a weight.
    links: LinkValues | None = None
    # The frequency ω₀ of the frame that the phases are given in. There, a delay adds the lag ω₀τ.
    frame: float = 0.0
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

    @property
    def needs_fixed_steps(self) -> bool:
        """A lag alone leaves a first-order ordinary equation, which the fast path takes."""
        return bool(self.noise or self.largest_inertia or self.longest_delay or self.later_delay)

    def longest_step(self, omega: Floats, k: float, stiffness: float, tolerance: float) -> float:
        """For centred frequencies, and a `stiffness` that bounds the Jacobian of the coupling.

        The step resolves the fastest detuning and the fastest response to the coupling. It scales
        with the root of the tolerance that the method's order calls for. Infinite if nothing moves.
        """
        lightest = float(np.min(self.inertia))
        response, fastest = _response(stiffness, lightest), float(np.abs(omega).max())
        if self.noise:
            rates = [10 * _response(k, lightest), 2 * fastest, response / 0.6, 20 * self.noise]
            rates.append(10 * math.sqrt(float(omega @ omega) / len(omega)))
            # Heun's method feeds an oscillation (hω)⁴ a step, which the damping has to outweigh.
            rates.append(response * (20 * response * lightest) ** (1 / 3))
            rate = max(rates) * (USUAL_TOLERANCE / tolerance) ** (1 / 3)
        else:
            rate = max(fastest / 0.8, response) * (USUAL_TOLERANCE / tolerance) ** (1 / 4)
        # However loose the tolerance, the step stays stable.
        rate = max(rate, response / 1.5, fastest / 1.5)
        return 1 / rate if rate else math.inf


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


def _response(stiffness: float, inertia: float) -> float:
    """The size of a root of m s² + s + λ: λ for a light oscillator, √(λ/m) for a heavy one."""
    return stiffness / math.sqrt(1 + inertia * stiffness)
