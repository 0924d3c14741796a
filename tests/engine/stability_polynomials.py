"""Find the weights of the stabilised Taylor method. Run as a module, it prints their table."""

import math

import numpy as np
from scipy.optimize import linprog

DAMPING = 0.8
FAMILIES = {5: range(7, 12), 12: range(14, 20)}


def flattest(fixed, terms, reach, nearest):
    """The further weights γ_k that keep |Σ γ_k z^k/k!| least for −reach ≤ z ≤ −nearest."""
    z = -nearest - (reach - nearest) * (1 - np.cos(np.linspace(0, np.pi, 600))) / 2
    known = sum(weight * z**k / math.factorial(k) for k, weight in enumerate(fixed))
    free = np.arange(len(fixed), terms + 1)
    # An orthogonal basis, and least squares as a start, keep the linear program well scaled.
    basis, triangle = np.linalg.qr((z[:, None] / reach) ** free)
    start = -basis.T @ known
    rest, ones = known + basis @ start, np.ones((len(z), 1))
    bounds = np.block([[basis, -ones], [-basis, -ones]])
    best = linprog([0] * len(free) + [1], bounds, np.r_[-rest, rest], bounds=(None, None)).x
    scaled = np.linalg.solve(triangle, start + best[:-1])
    return best[-1], [a * math.factorial(k) / reach**k for a, k in zip(scaled, free, strict=True)]


def method(order, terms):
    low, high = 1.0, 80.0
    while high - low > 0.01:
        reach = (low + high) / 2
        stable = flattest([1] * (order + 1), terms, reach, 0.5)[0] < DAMPING
        low, high = (reach, high) if stable else (low, reach)
    reach = math.floor(10 * low) / 10
    weights = flattest([1] * (order + 1), terms, reach, 0.5)[1]
    return reach, weights, flattest([0] * order + [1], terms, reach, 0)[1]


if __name__ == "__main__":
    for order, counts in FAMILIES.items():
        print(f"    {order}: (")
        for reach, *lists in (method(order, terms) for terms in counts):
            weights, errors = (" ".join(f"{x:.12g}" for x in each) for each in lists)
            print(f'        ({reach}, "{weights}", "{errors}"),')
        print("    ),")
