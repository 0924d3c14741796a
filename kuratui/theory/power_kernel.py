"""The kernel |Ω − Ω′|^p / ⟨|ΔΩ|^p⟩ of infinitely many oscillators, on a quadrature grid.

Everything is a logarithm, because at large p the kernel overflows where the density underflows.
"""

import math

import numpy as np
from scipy.special import xlogy, zeta

from kuratui.arrays import Floats
from kuratui.errors import InputError


def require_exponent(p: float) -> None:
    if not 0 <= p < math.inf:
        raise InputError(f"p is {p}. Give a finite exponent of 0 or more.")


def log_normal_density(omega: Floats) -> Floats:
    return -(omega**2) / 2 - math.log(2 * math.pi) / 2


def log_normal_moment(p: float) -> float:
    """log ⟨|Ω − Ω′|^p⟩ for two independent standard normal frequencies."""
    return p * math.log(2) + math.lgamma((p + 1) / 2) - math.log(math.pi) / 2


def log_kernel(grid: Floats, p: float) -> Floats:
    """log |Ω − Ω′|^p, for the trapezoid rule on a smoothly spaced grid.

    The cusp at Ω = Ω′ would cost that rule an error of order h^(1 + p). A diagonal of
    −2 ζ(−p) h^p cancels it; from p = 2 on, the error is negligible anyway.
    """
    kernel = np.asarray(xlogy(p, np.abs(grid[:, None] - grid)), dtype=np.float64)
    if p < 2:
        np.fill_diagonal(kernel, math.log(-2 * zeta(-p)) + p * np.log(np.gradient(grid)))
    return kernel
