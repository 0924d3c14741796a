"""Natural frequencies and initial phases of each realization."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kuratui.arrays import Floats
from kuratui.model.choices import DISTRIBUTIONS


@dataclass(frozen=True, eq=False)
class Realization:
    """`omega` is in the frame of its mean; the user's frame is `omega + offset`."""

    omega: Floats
    phases: Floats
    k_c: float
    _draw_error: Callable[[], Floats]
    offset: float = 0.0

    @functools.cached_property
    def error_omega(self) -> Floats:
        """The independent draw that ε < 1 mixes into the weights."""
        return self._draw_error()


def drawn(seed: int, index: int, n: int, distribution: str, sigma: float) -> Realization:
    """The keys and the order of these draws are part of every saved result. Never change them."""
    kind = DISTRIBUTIONS.index(distribution)

    def sample(generator: np.random.Generator) -> tuple[Floats, float]:
        draw = (generator.standard_normal, generator.random, generator.standard_cauchy)[kind]
        return _standardised(draw(n), distribution, sigma)

    def draw_error() -> Floats:
        return sample(np.random.default_rng([seed, index, n, kind, 1]))[0]

    generator, phases = _first_draw(seed, index, n, distribution)
    omega, k_c = sample(generator)
    return Realization(omega, phases, k_c, draw_error)


def given(seed: int, index: int, frequencies: Floats) -> Realization:
    """The user's frequencies, never rescaled, with the random parts of a normal of equal σ."""
    n, sigma = len(frequencies), spread(frequencies)
    return Realization(
        centred(frequencies),
        initial_phases(seed, index, n),
        critical_coupling("normal", sigma),
        lambda: drawn(seed, index, n, "normal", sigma).error_omega,
        float(frequencies.mean()),
    )


def initial_phases(seed: int, index: int, n: int) -> Floats:
    """Those of a realization of the user's frequencies."""
    return _first_draw(seed, index, n, "normal")[1]


def _first_draw(
    seed: int, index: int, n: int, distribution: str
) -> tuple[np.random.Generator, Floats]:
    """A realization's generator, and the initial phases that it gave first."""
    key = [seed, index, n, DISTRIBUTIONS.index(distribution)]
    # NumPy turns a list into these same words, but slowly.
    words = np.array(key, dtype=np.uint32) if max(key) < 2**32 else key
    generator = np.random.Generator(np.random.PCG64(words))
    return generator, generator.uniform(-math.pi, math.pi, n)


def typical(n: int, distribution: str, sigma: float) -> tuple[Floats, float]:
    """The quantiles at (i + ½)/n, scaled like a drawn sample, and their K_c."""
    quantiles = (np.arange(n) + 0.5) / n
    if distribution == "normal":
        from statistics import NormalDist

        quantiles = np.array([NormalDist().inv_cdf(level) for level in quantiles])
    elif distribution == "cauchy":
        quantiles = np.tan(math.pi * (quantiles - 0.5))
    return _standardised(quantiles, distribution, sigma)


def critical_coupling(distribution: str, sigma: float) -> float:
    """K_c = 2/(π g(0)). The user's frequencies count as normal; Cauchy's depends on the sample."""
    return sigma * (
        4 * math.sqrt(3) / math.pi if distribution == "uniform" else math.sqrt(8 / math.pi)
    )


def centred(frequencies: Floats) -> Floats:
    """In the frame of their mean."""
    # The first subtraction is exact for a narrow band far from 0; the mean itself would not be.
    near_zero = frequencies - frequencies[0]
    return near_zero - near_zero.mean()


def spread(frequencies: Floats) -> float:
    """The population standard deviation σ."""
    omega = centred(frequencies)
    largest = float(np.abs(omega).max())
    return largest * float((omega / largest).std()) if largest else 0.0


def _standardised(sample: Floats, distribution: str, sigma: float) -> tuple[Floats, float]:
    n = len(sample)
    sample = sample - sample.sum() / n
    scale = sigma / math.sqrt((sample * sample).sum() / n)
    # A Cauchy sample has no σ of its own, so its half-width is whatever the scaling makes of 1.
    k_c = 2 * scale if distribution == "cauchy" else critical_coupling(distribution, sigma)
    return sample * scale, k_c
