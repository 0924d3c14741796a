"""Sine and cosine together, without branches, to about 1e-10 in double precision."""

import math

import numpy as np

from kuratui.engine.native.lanes import Lanes, rounder
from kuratui.engine.native.language import routine

TURN = 2 * math.pi


def _fit_tangent() -> list[float]:
    """tan πf ≈ f·P(f²)/Q(f²) for |f| ≤ ½, with Q monic, exact at six Chebyshev-like points."""
    f = 0.5 * np.cos(np.pi * np.arange(6) / 12)
    powers, sine, cosine = np.vander(f * f, 3), np.sin(np.pi * f), np.cos(np.pi * f)
    equations = np.hstack([powers * (f * cosine)[:, None], -powers * sine[:, None]])
    # Rounded, so that no machine's linear algebra shows in the last bits.
    return [float(f"{value:.12g}") for value in np.linalg.solve(equations, f**6 * sine)]


_P2, _P1, _P0, _Q2, _Q1, _Q0 = _fit_tangent()


@routine
def nearest_turn(angle: Lanes) -> Lanes:
    """The whole number of turns that is closest to each angle."""
    return (angle * (1 / TURN) + rounder(angle)) - rounder(angle)


@routine
def sincos(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Both follow from the tangent of the half angle, with one division between them.

    The divider works beside the multipliers, which makes this faster than two polynomials.
    """
    f = angle * (1 / TURN) - nearest_turn(angle)
    u = f * f
    above, below = f * (_P0 + u * (_P1 + u * _P2)), _Q0 + u * (_Q1 + u * (_Q2 + u))
    shared = (above + above) / (above * above + below * below)
    return shared * below, 1.0 - shared * above
