"""The model written out naively, apart from kuratui's own code, to hold that code against."""

import math

import numpy as np
from scipy.integrate import solve_ivp


def coupling_matrix(omega, p, epsilon=1.0, keep=1.0, error_omega=None):
    """K_ij at K = 1, straight from the definition."""
    n = len(omega)
    detuning = np.abs(omega[:, None] - omega)
    weights = detuning**p
    if epsilon < 1:
        error = np.abs(error_omega[:, None] - error_omega) ** p
        weights = epsilon * weights + math.sqrt(1 - epsilon**2) * error
    np.fill_diagonal(weights, 0)
    if keep < 1:
        strength = detuning if epsilon == 1 else weights
        pairs = np.sort(strength[np.triu_indices(n, 1)])[::-1]
        weights[strength < pairs[math.ceil(round(keep * len(pairs), 6)) - 1]] = 0
    return weights * (n / weights.sum())


def dense_equation(omega, coupling):
    def slope(_, theta):
        s, c = np.sin(theta), np.cos(theta)
        return omega + c * (coupling @ s) - s * (coupling @ c)

    return slope


def mean_r(slope, phases, t_end, dt=0.05, average_last=0.1, n=None, **solver):
    """r of a run by SciPy; DOP853 at a tight tolerance unless `solver` says otherwise.

    The first `n` variables are the phases, if not all are.
    """
    window = t_end * average_last
    times = np.linspace(t_end - window, t_end, round(window / dt) + 1)
    solver = solver or {"method": "DOP853", "rtol": 1e-13, "atol": 1e-10}
    solution = solve_ivp(slope, (0, t_end), phases, t_eval=times, **solver)
    return np.trapezoid(np.abs(np.exp(1j * solution.y[:n]).mean(axis=0)), times) / window
