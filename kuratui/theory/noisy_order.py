"""r(K) of infinitely many uniformly coupled oscillators with noise, at σ = 1.

In a steady field H = K r, the Fokker-Planck equation of one oscillator gives
⟨exp iθ⟩ = I_(1+ν)(H/D) / I_ν(H/D), with Bessel functions of the order ν = iΩ/D. The mean of this
over the frequencies must be r again (Sakaguchi, Prog. Theor. Phys. 79, 39, 1988).
"""

import math

import numpy as np
from scipy.optimize.elementwise import find_root

from kuratui.arrays import Floats
from kuratui.theory.power_kernel import log_normal_density

_NODES = 32
_DEPTH = 40
_NORMAL_EDGE = 6.5
# As a share of the noise: a field this weak gets a linear response.
_WEAKEST_FIELD = 1e-7


def noisy_order_parameter(k: Floats, distribution: str, noise: float) -> Floats:
    """For normal or uniform frequencies, whose r rises from 0 without a jump."""

    def excess(r: Floats, k: Floats) -> Floats:
        return _order_in_field(k * r, distribution, noise) / r - 1

    order, coupled = np.zeros(k.shape), k > noise
    least = _WEAKEST_FIELD * noise / k[coupled]
    # Rounding can make the response to a huge field a little over 1.
    bracket = least, np.full_like(least, 1 + 1e-6)
    found = find_root(excess, bracket, args=(k[coupled],), tolerances={"xatol": 1e-8})
    # Below the onset, the excess is negative at both ends.
    order[coupled] = np.where(found.success, np.minimum(found.x, 1), 0)
    return order


def _order_in_field(field: Floats, distribution: str, noise: float) -> Floats:
    """The response bends sharply at Ω = H and has a long tail, so each side gets its own nodes."""
    edge = _NORMAL_EDGE if distribution == "normal" else math.sqrt(3)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    field = field[..., None]
    width = field + noise
    bend, end = np.arcsinh(np.minimum(field, edge) / width), np.arcsinh(edge / width)
    order = np.zeros(field.shape[:-1])
    for low, high in ((0, bend), (bend, end)):
        place = low + (high - low) * (nodes + 1) / 2
        omega = width * np.sinh(place)
        density = np.exp(log_normal_density(omega)) if distribution == "normal" else 0.5 / edge
        share = density * width * np.cosh(place) * (high - low) * weights
        order += (share * _mean_cosine(omega, field, noise)).sum(axis=-1)
    return order


def _mean_cosine(omega: Floats, field: Floats, noise: float) -> Floats:
    """The ratio of Bessel functions as a continued fraction.

    Its tail starts from its own fixed point, which is exact as D → 0, where it converges slowest.
    """
    step, detuning = 2 * noise / field, 2j * omega / field
    half = ((_DEPTH + 0.5) * step + detuning) / 2
    ratio = 1 / (half + np.sqrt(1 + half**2))
    for level in range(_DEPTH, 0, -1):
        ratio = 1 / (level * step + detuning + ratio)
    return np.asarray(ratio.real)
