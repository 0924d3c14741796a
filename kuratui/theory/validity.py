"""Why a theory does not hold, in words for a note. Each function returns "" where it does.

`values` are a study's settings, with a case's values laid over them. The table of parameters says
which single keys void a theory. The combinations that void one are here.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from kuratui.engine.dynamics import Dynamics
from kuratui.errors import Message, Option, Part, joined
from kuratui.model.parameter import Theory
from kuratui.model.parameters import FORMAT_1_KEYS, voiding

STRONG_BRANCH = "The locked state is the one continued from strong coupling."
LOCKED_BRANCH = f"{STRONG_BRANCH} Others, such as twisted states on a ring, may lock below its end."
# A lag may undo a lock at large budgets alone, so "no budget locks" would say too much.
LAG_UNLOCKS = "with this lag, strong coupling has no locked state to continue"
NO_ONSET = "no mean-field instability for this case"
# A Cauchy sample that is scaled to σ gets narrower with N, so noise outweighs it in the end.
_CAUCHY_WITH_NOISE = "Cauchy frequencies with noise have no limit N → ∞"


def unstable_because(link_name: str) -> str:
    """For a saddle, which a negative weight makes."""
    return (
        f"unstable in this equation, because of the negative weight of {link_name}. Runs will "
        "leave it, even where a real grid, with its controls, would not"
    )


def uniform_curve_obstacle(values: Mapping[str, Any]) -> str:
    """For r(K) of uniform coupling at N → ∞, whatever p is."""
    # At p = 0, ε changes nothing.
    if keys := voiding(Theory.UNIFORM_CURVE, {**values, "epsilon": 1.0}):
        return Message("the curve for N → ∞ is not computed with ", _listed(keys))
    return _cauchy_obstacle(values)


def onset_obstacle(values: Mapping[str, Any]) -> str:
    """For the budget at which incoherence turns unstable."""
    keys = voiding(Theory.ONSET, {**values, "epsilon": 1.0} if values["p"] == 0 else values)
    if newer := [key for key in keys if key not in FORMAT_1_KEYS]:
        return Message("the instability of incoherence is not computed with ", _listed(newer))
    return NO_ONSET if keys else _cauchy_obstacle(values)


def locked_state_obstacle(
    dynamics: Dynamics, values: Mapping[str, Any] | None = None, *, directed: bool
) -> str:
    """For the locked state, its r and the budget at which it ends.

    Inertia never moves a locked state. With a symmetric Jacobian it leaves the stability alone
    too, because a damped system with a potential is stable just at its minima. A lag or one-way
    links can give complex modes, which enough inertia turns unstable.
    """
    if dynamics.noise:
        return "with noise, no state stays locked for ever"
    if keys := voiding(
        Theory.LOCKED_STATE, {**(values or {}), **dict.fromkeys(dynamics.effects, 1)}
    ):
        return Message("the locked state is not computed with ", _listed(keys))
    if dynamics.largest_inertia and (other := _asymmetry(dynamics, directed)):
        return Message("the locked state's stability is not computed with both inertia and ", other)
    return ""


def _asymmetry(dynamics: Dynamics, directed: bool) -> Part:
    """A phase shifter's lag changes sign with the direction, and keeps the potential."""
    if directed:
        return "a directed network"
    if dynamics.phase_lag:
        return Option("phase_lag")
    lags = dynamics.lags
    return Option("lags") if lags is not None and abs(lags + lags.T).max() > 1e-12 else ""


def _cauchy_obstacle(values: Mapping[str, Any]) -> str:
    return _CAUCHY_WITH_NOISE if values["noise"] and values["distribution"] == "cauchy" else ""


def _listed(keys: Iterable[str]) -> Part:
    *others, last = map(Option, keys)
    return Message(joined(", ", others), " and ", last) if others else last
