"""The least budget that keeps a system locked."""

import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from kuratui import limits
from kuratui.designing.problem import Problem, as_angle
from kuratui.designing.quantities import parameter
from kuratui.designing.workers import Workers
from kuratui.errors import InputError, Message, Option
from kuratui.inputs.oscillators import weightless_link_warning
from kuratui.model.checks import Number, checked
from kuratui.model.scheme import Scheme
from kuratui.theory.all_pairs import PairWeights, Weights, needs_no_matrix
from kuratui.theory.continuation import Options
from kuratui.theory.locking import lock_threshold
from kuratui.theory.validity import LAG_UNLOCKS, unstable_because


@dataclass(frozen=True)
class Thresholds:
    """Budgets are in `unit`. `k_lock` and `r_at_lock` are None if strong coupling does not lock.

    `k_lock` ends the branch that continues from strong coupling; another may lock below it.
    `k_lower_bound` holds for symmetric coupling only, so not with a lag or a `directed` network.
    `k_given` is the network's own budget. If a negative weight makes the locked state a saddle,
    `unstable_link` has the ends of that link, by label or by place from 0.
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
    k_given: float | None = None
    stable: bool = True
    unstable_link: tuple[str | int, ...] | None = None
    unit: str = "rad/s"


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
    options: Options = {**problem.options(lag), "stop": workers.stop, "report": workers.advance}
    end = workers.call(lambda: lock_threshold(problem.frequencies, _weights(problem, p), **options))
    labels, blamed = problem.oscillators.labels, end.unstable_link if end else None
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
        problem.k_given,
        bool(end and end.stable),
        blamed and tuple(labels[node] if labels else node for node in blamed),
        problem.base_unit,
    )


def threshold_warnings(problem: Problem, p: float) -> Iterator[str]:
    yield from problem.oscillators.warnings
    if p > 0 and (weightless := weightless_link_warning(problem.oscillators)):
        yield weightless


def _weights(problem: Problem, p: float) -> Weights:
    scheme = Scheme(p, network=problem.network)
    if problem.oscillators.lags is None and needs_no_matrix(scheme, problem.n):
        return PairWeights(scheme, problem.omega)
    return problem.weights(p)


def threshold_lines(
    found: Thresholds, problem: Problem, spell: Callable[[str], str], width: int = 80
) -> Iterator[str]:
    yield f"{found.n:,} oscillators, σ = {problem.as_rate(found.sigma)}, p = {found.p:g}"
    for name, text in _threshold_entries(found, problem):
        yield from textwrap.wrap(
            spell(text), width, initial_indent=f"{name:15}", subsequent_indent=" " * 15
        )


def _threshold_entries(found: Thresholds, problem: Problem) -> Iterator[tuple[str, str]]:
    if found.phase_lag:
        yield "phase_lag", as_angle(found.phase_lag)
    has_lag = bool(found.phase_lag) or problem.oscillators.lags is not None
    if found.k_given is not None:
        yield "k_given", problem.as_rate(found.k_given)
        yield "", _own_budget(found.k_given, found)
    if found.k_lock is None:
        why = LAG_UNLOCKS if has_lag else "no budget locks them all with these weights"
        yield "k_lock", f"none: {why}"
    else:
        yield "k_lock", problem.as_rate(found.k_lock)
        in_k_c = f", {found.k_lock / found.k_c:.4g} K_c" if found.k_c else ""
        yield "", f"the end of the locked state of strong coupling{in_k_c}"
        yield "", "others, such as twisted states on a ring, may lock below it"
        if found.unstable_link:
            yield "", f"it is {unstable_because('–'.join(map(str, found.unstable_link)))}"
        yield "r_at_lock", f"{found.r_at_lock:.6f}"
    yield "k_lower_bound", problem.as_rate(found.k_lower_bound)
    but = "; yours is directed, so it may" if found.directed else ""
    but = " without a lag" if has_lag else but
    yield "", f"no symmetric network locks below it{but}"
    yield "k_c", problem.as_rate(found.k_c)
    yield "", "K_c of uniform coupling, for normal frequencies of this σ"


def _own_budget(k_given: float, found: Thresholds) -> str:
    own = "the network's own budget"
    if found.p:
        return Message(f"{own}; for k_lock of its weights as they stand, use ", Option("p", "0"))
    return f"{own}, {k_given / found.k_lock:.4g} times k_lock" if found.k_lock else own
