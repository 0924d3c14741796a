"""One locked state, from a guess. Sizes are strains: radians across a link."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from kuratui.arrays import Floats
from kuratui.theory.network import Network
from kuratui.theory.solvers import Solver

CONVERGED = 1e-9
_ROUNDING_FLOOR = 1e-6
_NEWTON_STEPS = 30


@dataclass(frozen=True)
class Point:
    """A state on the branch, with its factorised Jacobian."""

    phases: Floats
    load: float
    solve: Solver


class Guess(NamedTuple):
    """The arguments of `newton` of these names."""

    phases: Floats
    load: float
    across: Floats | None = None


def newton(
    network: Network,
    detuning: Floats,
    phases: Floats,
    load: float,
    reach: float,
    across: Floats | None = None,
    converged: float = CONVERGED,
) -> Point | None:
    """The stable state within `reach` of a guess, by Newton's method.

    With `across` the load is free, and the phases move at right angles to that direction.
    """
    previous = math.inf
    for _ in range(_NEWTON_STEPS):
        solve = network.solver(phases)
        if solve is None:
            return None
        change = network.phase_part(solve(load * detuning + network.torque(phases)))
        if across is not None:
            tangent = network.phase_part(solve(detuning))
            extra_load = -float(across @ change / (across @ tangent))
            change += extra_load * tangent
            load += extra_load
        phases = phases + change
        size = network.strain(change)
        if size < converged or previous / 2 < size < _ROUNDING_FLOOR:
            return Point(phases, load, solve) if network.is_wanted(phases) else None
        reach -= size
        if not (size < previous and reach > 0):
            return None
        previous = size
    return None
