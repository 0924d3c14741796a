"""The coefficients of exponential Runge-Kutta methods for m θ̈ + θ̇ = F(θ) + ξ.

The damping is integrated exactly, and only F is approximated, by a polynomial in time. So a small m
is not stiff, and m = 0 gives the classical methods of Runge-Kutta and of Heun. The method of order
4 is Krogstad's (2005), and that of order 2 is Cox and Matthews' (2002). The noise of a step is the
exact Ornstein-Uhlenbeck increment of θ and θ̇ together.
"""

import math

import numpy as np

from kuratui.arrays import Floats

# Rows of the table. CARRY is the phase that unit velocity gains over a step, and DECAY what is left
# of that velocity. RAMP multiplies the change of F. The HALF ones are for half a step.
CARRY, DECAY, PUSH, RAMP, HALF_CARRY, HALF_PUSH, HALF_RAMP, MASSLESS = range(8)
# The weights of F at the start, in the middle and at the end of a step: for θ, and for θ̇.
PHASE_WEIGHTS, VELOCITY_WEIGHTS = 8, 11
# θ gains PHASE_NOISE·a, and θ̇ SHARED_NOISE·a + OWN_NOISE·b, for independent normal a and b.
PHASE_NOISE, SHARED_NOISE, OWN_NOISE, ROWS = range(14, 18)

_SERIES_TERMS = 16
# An oscillator that forgets its velocity this many times in a step has no inertia to speak of.
_MASSLESS = 1e30


def coefficients(inertia: Floats, h: float, noise: float | Floats) -> Floats:
    """`table[row, oscillator]`, for the method of order 2 with noise, and of order 4 without."""
    z = h / np.maximum(inertia, h / _MASSLESS)
    phi = _phi_functions(np.array([z / 2, z, 2 * z]))
    half, whole = phi[:, 0], phi[:, 1]
    # What a force (t/h)^(k−1)/(k−1)! adds to θ̇ and to θ over the step, for k = 1, 2, 3.
    v1, v2, v3 = z * whole[1:4]
    t1, t2, t3 = h * z * whole[2:5]

    table = np.zeros((ROWS, len(z)))
    table[CARRY], table[DECAY], table[PUSH], table[RAMP] = h * whole[1], whole[0], t1, t2
    table[MASSLESS] = z > _MASSLESS / 2
    if np.any(noise):
        table[VELOCITY_WEIGHTS], table[VELOCITY_WEIGHTS + 2] = v1 - v2, v2
        table[PHASE_NOISE:] = _noise_factors(z, h, noise, whole, phi[:, 2])
        table[SHARED_NOISE:] *= 1 - table[MASSLESS]
        return table
    table[HALF_CARRY] = h / 2 * half[1]
    table[HALF_PUSH], table[HALF_RAMP] = h * z / 4 * half[2], h * z / 2 * half[3]
    for first, (k1, k2, k3) in ((PHASE_WEIGHTS, (t1, t2, t3)), (VELOCITY_WEIGHTS, (v1, v2, v3))):
        table[first : first + 3] = k1 - 3 * k2 + 4 * k3, 2 * k2 - 4 * k3, 4 * k3 - k2
    return table


def _phi_functions(z: Floats) -> Floats:
    """φ_k(−z) for k = 0 to 4, where φ_0 is the exponential and φ_k = 1/k! − z φ_(k+1).

    The recurrence cancels upwards for small z, so there it runs down from the series of φ_4.
    """
    small, large = np.minimum(z, 1), np.maximum(z, 1)
    from_series, from_exponential = [np.zeros_like(z)], [np.exp(-large)]
    for k in reversed(range(4 + _SERIES_TERMS)):
        from_series = [1 / math.factorial(k) - small * from_series[0], *from_series[:4]]
    for k in range(4):
        from_exponential.append((1 / math.factorial(k) - from_exponential[k]) / large)
    return np.where(z < 1, from_series, from_exponential)


def _noise_factors(
    z: Floats, h: float, noise: float | Floats, whole: Floats, twice: Floats
) -> Floats:
    """The Cholesky factor of the covariance of the increments of θ and θ̇."""
    # Two forms of one expression, each free of cancellation on its side.
    share = np.where(z < 1, z * z * (4 * twice[3] - 2 * whole[3]), 1 - 2 * whole[1] + twice[1])
    phase = np.sqrt(2 * noise * h * share)
    shared = noise * (z * whole[1]) ** 2 / phase
    velocity_variance = 2 * noise / h * z * z * twice[1]
    return np.array([phase, shared, np.sqrt(np.maximum(velocity_variance - shared**2, 0))])
