"""Networks, and the dense Kuramoto equation in SciPy, which the theory is checked against."""

import numpy as np
from scipy import sparse, stats
from scipy.integrate import solve_ivp

KC = np.sqrt(8 / np.pi)


def quantiles(n, distribution=stats.norm):
    omega = distribution.ppf((np.arange(n) + 0.5) / n)
    return omega / omega.std()


def unit_budget(weights):
    return weights * (weights.shape[0] / weights.sum())


def power_law(omega, p):
    return unit_budget(np.abs(omega[:, None] - omega) ** p * (1 - np.eye(len(omega))))


def chain(n):
    return sparse.csr_array(sparse.eye_array(n, k=1) + sparse.eye_array(n, k=-1))


def lattice(side):
    return sparse.csr_array(sparse.kronsum(chain(side), chain(side)))


def velocities(omega, coupling, phases):
    sin, cos = np.sin(phases), np.cos(phases)
    return omega + cos * (coupling @ sin) - sin * (coupling @ cos)


def integrate(omega, coupling, phases, t_end):
    solution = solve_ivp(
        lambda _, theta: velocities(omega, coupling, theta),
        (0, t_end),
        phases,
        rtol=1e-10,
        atol=1e-8,
    )
    return solution.y[:, -1]


def order_parameter(phases):
    return abs(np.exp(1j * phases).mean())


def decay_rates(coupling, phases):
    """The Jacobian's eigenvalues, negated and by real part, without the common phase."""
    stiffness = coupling * np.cos(phases - phases[:, None])
    rates = np.linalg.eigvals(np.diag(stiffness.sum(axis=1)) - stiffness)
    return np.sort(np.delete(rates, np.argmin(np.abs(rates))))
