"""The least budget that keeps a system locked."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from kuratui import limits
from kuratui.designing.problem import Problem, as_angle
from kuratui.designing.quantities import parameter
from kuratui.designing.workers import Workers
from kuratui.errors import InputError, Option
from kuratui.model.checks import Number, checked
from kuratui.theory.locking import lock_threshold
from kuratui.theory.validity import LAG_UNLOCKS


@dataclass(frozen=True)
class Thresholds:
    """Budgets are in rad/s. `k_lock` and `r_at_lock` are None if strong coupling does not lock.

    `k_lock` ends the branch that continues from strong coupling; another may lock below it.
    `k_lower_bound` holds for symmetric coupling only, so not with a lag or a `directed` network.
    """

    k_lock: float | None
    r_at_lock: float | None
    k_lower_bound: float
    k_c: float
    p: float
    n: int
    sigma: float
    directed: bool
    phase_lag: float = 0.0


def find_thresholds(
    problem: Problem, p: float, workers: Workers, phase_lag: float | str = 0.0
) -> Thresholds:
    p = checked("p", Number(0, limits.POWER), p)
    lag = parameter("phase_lag", phase_lag)
    if p > 0 and not problem.has_detuned_link:
        raise InputError(
            f"p: at {p:g} no link gets any weight, because each joins two equal frequencies. Use ",
            Option("p", "0"),
            ".",
        )
    workers.begin("following the locked state", 1)
    end = workers.call(
        lambda: lock_threshold(problem.frequencies, problem.weights(p), lag=lag, stop=workers.stop)
    )
    return Thresholds(
        end.k if end else None,
        end.r if end else None,
        problem.k_lower_bound,
        problem.k_c,
        p,
        problem.n,
        problem.sigma,
        problem.oscillators.directed,
        lag,
    )


def threshold_lines(found: Thresholds, problem: Problem, width: int = 80) -> Iterator[str]:
    yield f"{found.n:,} oscillators, σ = {problem.as_rate(found.sigma)}, p = {found.p:g}"
    for name, text in _threshold_entries(found, problem):
        yield from textwrap.wrap(
            text, width, initial_indent=f"{name:15}", subsequent_indent=" " * 15
        )


def _threshold_entries(found: Thresholds, problem: Problem) -> Iterator[tuple[str, str]]:
    if found.phase_lag:
        yield "phase_lag", as_angle(found.phase_lag)
    if found.k_lock is None:
        why = LAG_UNLOCKS if found.phase_lag else "no budget locks them all with these weights"
        yield "k_lock", f"none: {why}"
    else:
        yield "k_lock", problem.as_rate(found.k_lock)
        in_k_c = f", {found.k_lock / found.k_c:.4g} K_c" if found.k_c else ""
        yield "", f"the end of the locked state of strong coupling{in_k_c}"
        yield "", "others, such as twisted states on a ring, may lock below it"
        yield "r_at_lock", f"{found.r_at_lock:.6f}"
    yield "k_lower_bound", problem.as_rate(found.k_lower_bound)
    but = "; yours is directed, so it may" if found.directed else ""
    but = " without a lag" if found.phase_lag else but
    yield "", f"no symmetric network locks below it{but}"
    yield "k_c", problem.as_rate(found.k_c)
    yield "", "K_c of uniform coupling, for normal frequencies of this σ"
