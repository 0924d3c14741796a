"""Infinitely many oscillators: r(K) of uniform coupling, and where incoherence turns unstable."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq, linear_sum_assignment
from scipy.special import i0e, i1e

from kuratui.arrays import Floats
from kuratui.errors import InputError
from kuratui.model.frequencies import critical_coupling
from kuratui.theory.noisy_order import noisy_order_parameter
from kuratui.theory.power_kernel import (
    log_kernel,
    log_normal_density,
    log_normal_moment,
    require_exponent,
)

Complexes: TypeAlias = NDArray[np.complex128]

_NODES = 501
_MODES = 24
_SCAN_POINTS = 48
# Beyond this the threshold is below 1e-29 K_c, and the grid would stop resolving its mode.
_LARGEST_EXPONENT = 200
# In σ. Stronger noise would round the response away, and the threshold is proportional to it.
_STRONGEST_NOISE = 1000


def uniform_order_parameter(k_over_kc: Floats, distribution: str, noise: float = 0.0) -> Floats:
    """Kuramoto's self-consistent r, with a `noise` of D/σ.

    Without noise, uniform frequencies jump to π/4 at K_c itself.
    """
    _require_population(distribution, noise)
    ratios = np.asarray(k_over_kc, dtype=np.float64)
    if noise:
        budgets = ratios * critical_coupling(distribution, 1.0)
        return noisy_order_parameter(budgets, distribution, noise)
    r = [_order_parameter(float(ratio), distribution) for ratio in ratios.flat]
    return np.reshape(r, ratios.shape)


def _order_parameter(ratio: float, distribution: str) -> float:
    if ratio < 1:
        return 0.0
    if distribution == "cauchy":
        return math.sqrt(1 - 1 / ratio)

    def normal_excess(r: float) -> float:
        argument = 2 / math.pi * (ratio * r) ** 2
        return float(ratio * (i0e(argument) + i1e(argument)) - 1)

    def uniform_excess(r: float) -> float:
        widest_sine = min(1.0, math.pi / (4 * ratio * r))
        return (math.sqrt(1 - widest_sine**2) + math.asin(widest_sine) / widest_sine) / 2 - r

    excess, least = (
        (normal_excess, 0.0) if distribution == "normal" else (uniform_excess, math.pi / 4)
    )
    if excess(least) <= 0:
        return least
    return brentq(excess, least, 1.0) if excess(1.0) < 0 else 1.0


def _require_population(distribution: str, noise: float) -> None:
    if distribution not in ("normal", "uniform", "cauchy"):
        raise InputError(f"Unknown distribution {distribution!r}. Use normal, uniform or cauchy.")
    if noise and distribution == "cauchy":
        raise InputError("Cauchy frequencies have no σ to measure the noise in. Use no noise.")


@dataclass(frozen=True)
class _Population:
    grid: Floats
    log_density: Floats
    log_moment: float
    mode_frequencies: Floats
    # The standard deviation, in the unit of the grid.
    sigma: float


def _population(p: float, distribution: str) -> _Population:
    even = np.linspace(-1, 1, _NODES)
    scan = np.linspace(0, 1, _SCAN_POINTS)
    if distribution == "normal":
        # The kernel moves the weight of the integrals out to ±√p.
        grid = (5.5 + math.sqrt(p)) * even
        frequencies = (3 + math.sqrt(p)) * scan
        return _Population(grid, log_normal_density(grid), log_normal_moment(p), frequencies, 1.0)
    if distribution == "uniform":
        # The response is singular at the edge of the band, so both grids crowd towards it.
        log_moment = (p + 1) * math.log(2) - math.log((p + 1) * (p + 2))
        log_density = np.full(_NODES, -math.log(2))
        grid = np.sin(np.pi / 2 * even)
        return _Population(grid, log_density, log_moment, np.tanh(5 * scan), 1 / math.sqrt(3))
    grid = np.sinh(10 * even)
    log_moment = p * math.log(2) - math.log(math.cos(math.pi * p / 2))
    log_density = -np.log(np.pi * (1 + grid**2))
    return _Population(grid, log_density, log_moment, np.sinh(4 * scan), math.inf)


@lru_cache(maxsize=1024)
def incoherence_threshold(
    p: float, distribution: str = "normal", noise: float = 0.0
) -> float | None:
    """K/K_c at which incoherence turns linearly unstable, for weights ∝ |Ω − Ω′|^p.

    A perturbation ∝ exp(λt) makes a field h that obeys
    h(Ω) = (K/2) ∫ W(Ω, Ω′) g(Ω′) h(Ω′) / (λ + D − iΩ′) dΩ′, where `noise` is D/σ. It is marginal
    when λ = 0⁺ + iν and 2/K is an eigenvalue of the integral operator, so the threshold belongs to
    the largest real eigenvalue over all ν.

    None for Cauchy frequencies with p ≥ 1, whose ⟨|ΔΩ|^p⟩ diverges, and for p above 200.
    """
    require_exponent(p)
    _require_population(distribution, noise)
    if p > _LARGEST_EXPONENT or (distribution == "cauchy" and p >= 1):
        return None
    population = _population(p, distribution)
    damping = min(noise, _STRONGEST_NOISE) * population.sigma if noise else 0.0
    gains = _loop_gains(population, p, damping)
    gain = _largest_real_eigenvalue(gains, population.mode_frequencies)
    gain /= max(1.0, noise / _STRONGEST_NOISE)
    return math.pi * math.exp(population.log_density[_NODES // 2]) / gain if gain > 0 else None


def _loop_gains(population: _Population, p: float, damping: float) -> Callable[[float], Complexes]:
    """The operator's eigenvalues as a function of ν, in the basis of the kernel's main modes."""
    grid = population.grid
    # Ranking the modes with the response's 1/|Ω| decay keeps Cauchy tails from taking them all.
    measure = np.gradient(grid) / np.hypot(1, grid)
    log_root = (population.log_density + np.log(measure)) / 2
    kernel = np.exp(log_kernel(grid, p) - population.log_moment + log_root[:, None] + log_root)
    strengths, modes = np.linalg.eigh(kernel)
    main = np.argsort(-np.abs(strengths))[:_MODES]
    main = main[np.abs(strengths[main]) > 1e-10 * np.abs(strengths).max()]
    strengths, modes = strengths[main], modes[:, main]

    def gains(frequency: float) -> Complexes:
        response = _response_weights(grid, frequency, damping) / measure
        operator = strengths[:, None] * ((modes.T * response) @ modes)
        return np.linalg.eigvals(operator).astype(np.complex128)

    return gains


def _response_weights(grid: Floats, frequency: float, damping: float) -> Complexes:
    """Weights of ∫ f(Ω) / (0⁺ + D + iν − iΩ) dΩ that are exact for piecewise linear f."""
    offset = grid - frequency + 1j * (damping + 1e-13)
    per_cell = np.diff(np.log(offset)) / np.diff(grid)
    weights = np.zeros(len(grid), dtype=np.complex128)
    weights[:-1] += offset[1:] * per_cell - 1
    weights[1:] += 1 - offset[:-1] * per_cell
    return 1j * weights


def _largest_real_eigenvalue(gains: Callable[[float], Complexes], frequencies: Floats) -> float:
    before = gains(0.0)
    # At ν = 0 the symmetry of g makes each eigenvalue real or one of a conjugate pair.
    largest = float(before.real[np.abs(before.imag) <= 1e-7 * np.abs(before)].max(initial=0))
    for low, high in pairwise(frequencies):
        after = gains(high)
        after = after[linear_sum_assignment(np.abs(before[:, None] - after) ** 2)[1]]
        floor = max(0.8 * largest, 1e-3 * np.abs(after).max())
        crossing = (before.imag * after.imag < 0) & (np.maximum(before.real, after.real) > floor)
        for first, last in zip(before[crossing], after[crossing], strict=True):
            largest = max(largest, _real_crossing(gains, low, high, first, last))
        before = after
    return largest


def _real_crossing(
    gains: Callable[[float], Complexes], low: float, high: float, first: complex, last: complex
) -> float:
    """Where the eigenvalue that runs from `first` at ν = low to `last` at ν = high is real."""

    def tracked(share: float) -> complex:
        candidates = gains((1 - share) * low + share * high)
        expected = (1 - share) * first + share * last
        return complex(candidates[np.argmin(np.abs(candidates - expected))])

    return tracked(brentq(lambda share: tracked(share).imag, 0, 1, xtol=1e-5)).real
