"""Locked states of a finite network, on the branch that continues from strong coupling.

`weights[i, j]` is the pull of j on i at unit budget, so the coupling is K · weights. A link pulls
with sin(θ_j − θ_i − `lag` − `lags[i, j]`), and `dampings` multiply the velocities.
"""

import threading
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from kuratui.arrays import Floats, Matrix
from kuratui.engine.dynamics import Dynamics
from kuratui.theory.all_pairs import Weights
from kuratui.theory.continuation import Branch, Options
from kuratui.theory.delays import Delays
from kuratui.theory.scaling import centre


@dataclass(frozen=True)
class LockedState:
    """Parts that turn at one frequency without pulling each other have a free relative phase.

    Their `relaxation_rate` is 0, and `phases` and `r` show them aligned: the best case. Negative
    weights can make the state a saddle. Then the rate is 0 too, and `unstable_link` is to blame.
    """

    phases: Floats
    r: float
    relaxation_rate: float
    frequency: float
    unstable_link: tuple[int, int] | None = None

    @property
    def stable(self) -> bool:
        return self.unstable_link is None


@dataclass(frozen=True)
class Threshold:
    """The budget at which the locked state ends, and r there."""

    k: float
    r: float
    unstable_link: tuple[int, int] | None = None

    @property
    def stable(self) -> bool:
        return self.unstable_link is None


def options_of(dynamics: Dynamics, stop: threading.Event | None = None) -> Options:
    """All that moves a locked state, but for the delays."""
    lag, lags = dynamics.phase_lag, dynamics.lags
    return Options(lag=lag, lags=lags, dampings=dynamics.dampings, stop=stop)


def lower_bound(omega: Floats, dampings: Floats | None = None) -> float:
    """No symmetric network locks below this budget: each row must sum to its |Ω − γ ΣΩ/Σγ|.

    That holds only without a lag that is the same both ways.
    """
    return float(np.abs(centre(omega, dampings)[1]).mean())


def locked_state(
    omega: Floats,
    weights: Weights,
    k: float,
    *,
    delay: float = 0.0,
    delays: "Matrix | None" = None,
    **options: Unpack[Options],
) -> LockedState | None:
    """The state at this budget on the branch from equal phases, if there is one.

    A delay counts as the lag that it makes. What else it does to stability is left out.
    """
    branch = _delayed_branch(omega, weights, k, Delays(delay, delays), options)
    return _state(branch, k) if branch else None


def locked_phases(
    omega: Floats,
    weights: Weights,
    k: float,
    *,
    delay: float = 0.0,
    delays: "Matrix | None" = None,
    **options: Unpack[Options],
) -> tuple[Floats, float] | None:
    """The phases and the frequency of `locked_state`, without the cost of its eigenvalues."""
    branch = _delayed_branch(omega, weights, k, Delays(delay, delays), options)
    if branch is None or (point := branch.at(k)) is None:
        return None
    return branch.network.components.aligned(point.phases), branch.frequency(point, k)


def lock_threshold(omega: Floats, weights: Weights, **options: Unpack[Options]) -> Threshold | None:
    """Where the branch folds or loses stability. None if strong coupling does not lock."""
    return threshold_of(Branch(omega, weights, **options))


def state_or_threshold(
    omega: Floats, weights: Weights, k: float, **options: Unpack[Options]
) -> LockedState | Threshold | None:
    """The state at this budget or, from the same pass along the branch, the budget it needs."""
    branch = Branch(omega, weights, **options)
    return _state(branch, k) or threshold_of(branch)


def threshold_of(branch: Branch) -> Threshold | None:
    end = branch.end()
    if end is None or (branch.scale and not end.load):
        return None
    k = float(branch.scale / end.load) if branch.scale else 0.0
    # At the end itself the state is marginal, so it is judged on the way there.
    halfway = next(each.phases for each in branch.passed[::-1] if each.load <= end.load / 2)
    return Threshold(k, branch.order_parameter(end), unstable_link(branch, halfway))


def unstable_link(branch: Branch, phases: Floats) -> tuple[int, int] | None:
    """What makes this state of the branch unstable, if anything does."""
    network = branch.network
    return (
        network.unstable_link(phases) if network.saddle and not network.is_stable(phases) else None
    )


def _state(branch: Branch, k: float) -> LockedState | None:
    point = branch.at(k)
    if point is None:
        return None
    network, components = branch.network, branch.network.components
    blamed = unstable_link(branch, point.phases)
    relaxes = len(components.anchors) == 1 and blamed is None
    return LockedState(
        components.aligned(point.phases),
        branch.order_parameter(point),
        float(k * network.slowest_rate(point.phases)) if relaxes else 0.0,
        branch.frequency(point, k),
        blamed,
    )


def _delayed_branch(
    omega: Floats, weights: Weights, k: float, delays: Delays, options: Options
) -> Branch | None:
    if not delays.act:
        return Branch(omega, weights, **options)
    if (frequency := delays.locked_frequency(omega, weights, k, options)) is None:
        return None
    return Branch(omega, weights, **delays.as_lags(frequency, options))
