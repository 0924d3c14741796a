"""Locked states of a finite network, on the branch that continues from strong coupling.

`weights[i, j]` is the pull of j on i at unit budget, so the coupling is K · weights. A link pulls
with sin(θ_j − θ_i − `lag`).
"""

import threading
from dataclasses import dataclass

import numpy as np

from kuratui.arrays import Floats, Matrix
from kuratui.theory.continuation import Branch
from kuratui.theory.scaling import centre


@dataclass(frozen=True)
class LockedState:
    """Parts that turn at one frequency without pulling each other have a free relative phase.

    Their `relaxation_rate` is 0, and `phases` and `r` show them aligned: the best case.
    """

    phases: Floats
    r: float
    relaxation_rate: float
    frequency: float


@dataclass(frozen=True)
class Threshold:
    """The budget at which the locked state ends, and r there."""

    k: float
    r: float


def lower_bound(omega: Floats) -> float:
    """No symmetric network locks below this budget: each row must sum to its |Ω − mean Ω|.

    That holds without a lag only.
    """
    return float(np.abs(centre(omega)[1]).mean())


def locked_state(
    omega: Floats,
    weights: Matrix,
    k: float,
    *,
    lag: float = 0.0,
    stop: threading.Event | None = None,
) -> LockedState | None:
    """The stable state at this budget on the branch from equal phases, if there is one."""
    return _state(Branch(omega, weights, stop, lag), k)


def lock_threshold(
    omega: Floats, weights: Matrix, *, lag: float = 0.0, stop: threading.Event | None = None
) -> Threshold | None:
    """Where the branch folds or loses stability. None if strong coupling does not lock."""
    return _threshold(Branch(omega, weights, stop, lag))


def state_or_threshold(
    omega: Floats,
    weights: Matrix,
    k: float,
    *,
    lag: float = 0.0,
    stop: threading.Event | None = None,
) -> LockedState | Threshold | None:
    """The state at this budget or, from the same pass along the branch, the budget it needs."""
    branch = Branch(omega, weights, stop, lag)
    return _state(branch, k) or _threshold(branch)


def _state(branch: Branch, k: float) -> LockedState | None:
    if (point := branch.at(k)) is None:
        return None
    network, components = branch.network, branch.network.components
    rate = k * network.slowest_rate(point.phases) if len(components.anchors) == 1 else 0.0
    return LockedState(
        components.aligned(point.phases),
        branch.order_parameter(point),
        float(rate),
        branch.frequency(point, k),
    )


def _threshold(branch: Branch) -> Threshold | None:
    end = branch.end()
    if end is not None and not branch.scale:
        return Threshold(0.0, branch.order_parameter(end))
    if end is None or not end.load:
        return None
    return Threshold(float(branch.scale / end.load), branch.order_parameter(end))
