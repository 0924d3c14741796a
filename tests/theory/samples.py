"""Networks, and the dense Kuramoto equation in SciPy, which the theory is checked against."""

import numpy as np
from scipy import sparse, stats
from scipy.integrate import solve_ivp
from scipy.optimize import root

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


def meshed(n, seed, spread=0.8):
    """A ring with n chords and uneven symmetric weights, as a dense matrix."""
    rng = np.random.default_rng(seed)
    links = np.roll(np.eye(n), 1, axis=0)
    links[rng.integers(n, size=n), rng.integers(n, size=n)] = 1
    upper = np.triu(links + links.T > 0, 1) * rng.lognormal(0, spread, (n, n))
    return upper + upper.T


def pulls(coupling, phases, lags=0.0):
    return (coupling * np.sin(phases - phases[:, None] - lags)).sum(axis=1)


def margin_by_scipy(omega, coupling, lags=0.0, dampings=1.0):
    """By how much the detunings can grow: small steps with MINPACK, halved towards the fold."""
    n = len(omega)
    dampings = dampings * np.ones(n)

    def solve(load, share, guess):
        def jacobian(x):
            phases = np.append(0, x[1:])
            stiffness = coupling * np.cos(phases - phases[:, None] - share * lags)
            matrix = stiffness - np.diag(stiffness.sum(axis=1))
            matrix[:, 0] = -dampings
            return matrix

        def balance(x):
            torque = pulls(coupling, np.append(0, x[1:]), share * lags)
            return load * omega + torque - x[0] * dampings

        x = root(balance, guess, jac=jacobian, tol=1e-12, options={"maxfev": 30}).x
        if np.abs(balance(x)).max() < 1e-9 and np.abs(x - guess)[1:].max() < 0.2:
            return x, np.linalg.slogdet(jacobian(x))[0]
        return None, 0

    state = np.zeros(n)
    for share in np.linspace(0, 1, 11):
        state, side = solve(0, share, state)
    load, step = 0.0, 0.1 * np.abs(coupling).sum() / np.abs(omega).sum()
    while step > 1e-7 * load:
        reached, its_side = solve(load + step, 1, state)
        if its_side == side:
            state, load = reached, load + step
        else:
            step /= 2
    return load
