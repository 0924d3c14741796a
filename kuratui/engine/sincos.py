"""Sine and cosine together, without branches, to about 3e-11."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from kuratui.arrays import Floats
from kuratui.engine.compilation import routine
from kuratui.engine.lanes import Lanes

TURN = 2 * math.pi
# Adding and subtracting this rounds a double to the nearest integer, on any processor.
_ROUNDER = 1.5 * 2.0**52


def _fit(function: Callable[[Floats], Floats], degree: int) -> tuple[float, ...]:
    """Coefficients, in u = f², of √2·function(f) for |f| ≤ ½."""
    series = Chebyshev.interpolate(lambda u: 2**0.5 * function(np.sqrt(u)), degree, (0, 0.25))
    return tuple(float(value) for value in series.convert(kind=Polynomial).coef)


_S0, _S1, _S2, _S3, _S4, _S5 = _fit(lambda f: np.sin(np.pi * f) / f, 5)
_C0, _C1, _C2, _C3, _C4, _C5, _C6 = _fit(lambda f: np.cos(np.pi * f), 6)


@routine
def nearest_turn(angle: Lanes) -> Lanes:
    return (angle * (1 / TURN) + _ROUNDER) - _ROUNDER


@routine
def sincos(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Polynomials give √2 times the sine and cosine of half the angle; doubling is two products."""
    f = angle * (1 / TURN) - nearest_turn(angle)
    u = f * f
    sine = f * (_S0 + u * (_S1 + u * (_S2 + u * (_S3 + u * (_S4 + u * _S5)))))
    cosine = _C0 + u * (_C1 + u * (_C2 + u * (_C3 + u * (_C4 + u * (_C5 + u * _C6)))))
    return sine * cosine, 1.0 - sine * sine
