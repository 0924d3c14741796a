"""The locked state to first order in 1/K, where sin(θ_j − θ_i) ≈ θ_j − θ_i."""

import math
from dataclasses import dataclass

import numpy as np

from kuratui.arrays import Floats, Matrix
from kuratui.errors import InputError
from kuratui.theory.continuation import Branch
from kuratui.theory.power_kernel import (
    log_kernel,
    log_normal_density,
    log_normal_moment,
    require_exponent,
)

_POINTS_PER_SIGMA = 50
_SHOWN_SIGMAS = 6
_LARGEST_EXPONENT = 64


@dataclass(frozen=True)
class Peak:
    """The largest |θ| and its place. At the edge, θ is still growing where the grid ends."""

    theta: float
    omega: float
    at_edge: bool


@dataclass(frozen=True)
class Profile:
    """The paper's K̃, Ω̃ and θ = Ω̃/K̃ against Ω, at σ = 1 and K = 1."""

    omega: Floats
    k_eff: Floats
    omega_eff: Floats
    theta: Floats

    def peak(self) -> Peak:
        size = np.abs(self.theta)
        centre = len(size) // 2
        top = centre + int(np.argmax(size[centre:]))
        if top == len(size) - 1:
            return Peak(float(size[top]), float(self.omega[top]), at_edge=True)
        left, middle, right = size[top - 1 : top + 2]
        shift = (right - left) / (2 * (2 * middle - left - right))
        return Peak(
            float(middle + shift * (right - left) / 4),
            float(self.omega[top] + shift / _POINTS_PER_SIGMA),
            at_edge=False,
        )

    def beta(self) -> float:
        """β of the fit Ω̃ = (1 − β) Ω, weighted by the density. The fit is exact at p = 2."""
        weighted = self.omega * np.exp(log_normal_density(self.omega))
        return float(1 - weighted @ self.omega_eff / (weighted @ self.omega))


def strong_coupling(p: float) -> Profile:
    """Solve K̃(Ω) θ(Ω) − ∫ W(Ω, Ω′) θ(Ω′) g(Ω′) dΩ′ = Ω for normal frequencies.

    A common phase is free, which makes the equation singular. Solving for odd θ fixes the mean
    phase at 0. The integrals run well past the ±6σ that are returned.
    """
    require_exponent(p)
    if p > _LARGEST_EXPONENT:
        raise InputError(f"p is {p:g}. The strong-coupling theory takes 0 to {_LARGEST_EXPONENT}.")
    half = _POINTS_PER_SIGMA * math.ceil(_SHOWN_SIGMAS + 1 + math.sqrt(p))
    omega = np.arange(-half, half + 1) / _POINTS_PER_SIGMA
    pull = np.exp(log_kernel(omega, p) + log_normal_density(omega) - log_normal_moment(p))
    pull /= _POINTS_PER_SIGMA
    k_eff = pull.sum(axis=1)

    positive, mirrored = slice(half + 1, None), slice(half - 1, None, -1)
    odd_pull = (pull[positive, positive] - pull[positive, mirrored]) / k_eff[positive, None]
    upper = np.linalg.solve(np.eye(half) - odd_pull, omega[positive] / k_eff[positive])
    theta = np.concatenate([-upper[::-1], [0.0], upper])

    shown = np.abs(omega) <= _SHOWN_SIGMAS
    return Profile(omega[shown], k_eff[shown], (k_eff * theta)[shown], theta[shown])


def linearised_deficit(omega: Floats, weights: Matrix) -> float:
    """c in 1 − r ≈ c/K² for a finite sample; infinite if no budget locks it."""
    return Branch(omega, weights).deficit()
