"""What a user should know before building a design."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, Context

from kuratui.designing.choice import Design
from kuratui.designing.problem import Problem
from kuratui.designing.request import Request
from kuratui.designing.trials import RELAXATION_TIMES
from kuratui.designing.verdict import surprises
from kuratui.inputs.oscillators import weightless_link_warning
from kuratui.studies.dynamics_checks import dynamics_warnings
from kuratui.studies.settings import Settings
from kuratui.theory.validity import LOCKED_BRANCH

_RELIABLE_SHARE = 0.9


def input_warnings(request: Request) -> Iterator[str]:
    """What is doubtful about the inputs, known before any work."""
    problem = request.problem
    yield from problem.oscillators.warnings
    if warning := weightless_link_warning(problem.oscillators):
        yield warning
    yield from dynamics_warnings(
        Settings(**request.dynamics), problem.oscillators, request.run_time()
    )
    # A swing dies out as exp(−t/2m).
    if request.run_time() < (settling := RELAXATION_TIMES * request.longest_inertia):
        yield (
            f"The runs last {request.run_time():g} s, too short for an inertia of "
            f"{request.longest_inertia:g} s to settle. Try --t-end {settling:g}."
        )
    if request.optimise and problem.network is not None:
        one_way = problem.network.nnz - request.two_way_links
        if one_way:
            yield (
                f"Optimised weights are symmetric, so they leave out the {one_way:,} of "
                f"{problem.network.nnz:,} links that go one way only."
            )


def rounded_up(budget: float) -> float:
    """To four digits, so that a threshold that is copied from the screen does lock."""
    return float(Context(4, ROUND_CEILING).create_decimal_from_float(budget))


def bad_news(design: Design, problem: Problem) -> Iterator[str]:
    """The part of the report that must reach those who get only numbers."""
    if design.by_runs:
        yield from surprises(design)
    elif not design.locks:
        yield no_lock(design, problem)


def no_lock(design: Design, problem: Problem) -> str:
    """For a design of the plain equation that does not lock: what would."""
    chosen = design.chosen
    if chosen.k_lock is None:
        return (
            "Nothing locks, at this or any budget: parts of the network feel no pull from the "
            "rest. Allow links that join them, or design each part alone."
        )
    how = "optimised weights" if chosen.p is None else f"p={chosen.p:g}"
    advice = (
        f"Nothing locks at a budget of {problem.as_rate(design.budget)}. A budget of "
        f"{problem.as_rate(rounded_up(chosen.k_lock))} would, with {how}."
    )
    if (
        all(row.p is not None for row in design.rows)
        and chosen.k_lock > 1.01 * design.k_lower_bound
    ):
        advice += (
            " Free weights (--method optimize) may need less, but never under "
            f"{problem.as_rate(design.k_lower_bound, 4)}."
        )
    return advice if problem.network is None else f"{advice} {LOCKED_BRANCH}"


def cautions(design: Design, problem: Problem) -> Iterator[str]:
    """Why the chosen coupling might disappoint."""
    if design.by_runs:
        yield from _doubts_of_runs(design)
    elif doubt := design.locks and _doubt_of_theory(design):
        yield doubt
        return
    if design.locks:
        yield from _frailties(design, problem)


def _doubts_of_runs(design: Design) -> Iterator[str]:
    chosen = design.chosen
    if unsettled := [row.name for row in design.rows if not row.settled]:
        yield (
            f"r still changed in the second half of the runs of: {', '.join(unsettled)}. "
            f"Try --t-end {4 * chosen.t_end:g}."
        )
    if (share := chosen.share_locked_from_locked or 0) < _RELIABLE_SHARE:
        lockers = [x for x in design.rows if (x.share_locked_from_locked or 0) >= _RELIABLE_SHARE]
        fix = f"The row '{lockers[0].name}' does." if lockers else "A larger budget may help."
        yield (
            f"Some oscillators slip against the rest: even from the locked state, "
            f"{_runs(design, share)} stay locked. {fix}"
        )


def _doubt_of_theory(design: Design) -> str:
    chosen = design.chosen
    if not chosen.relaxation_rate:
        return (
            "The network is in parts that turn at one frequency but do not pull each other. Their "
            "relative phases are free, so the locked r is only the best case."
        )
    unsure = min(chosen.share_locked_from_random, chosen.share_locked_with_error) < _RELIABLE_SHARE
    if unsure and chosen.relaxation_rate * chosen.t_end < RELAXATION_TIMES / 2:
        return (
            f"The runs lasted only {chosen.relaxation_rate * chosen.t_end:.2g} relaxation times, "
            "so some that count as not locked may still be settling. "
            f"Try --t-end {RELAXATION_TIMES / chosen.relaxation_rate:.2g}."
        )
    return ""


def _frailties(design: Design, problem: Problem) -> Iterator[str]:
    chosen = design.chosen
    r_locked = chosen.r_from_locked or chosen.r_locked or 0
    if chosen.share_locked_from_random < _RELIABLE_SHARE:
        yield (
            f"From random phases {_runs(design, chosen.share_locked_from_random)} lock. "
            "Start in phase, or start at a larger budget and lower it."
        )
    elif chosen.r_from_random < _RELIABLE_SHARE * r_locked:
        yield (
            f"From random phases the runs lock, but at a mean r of {chosen.r_from_random:.2f}: "
            "phases can wind round the network's cycles. Start in phase to avoid that."
        )
    if chosen.share_locked_with_error < _RELIABLE_SHARE:
        yield (
            f"With frequencies off by {problem.as_rate(design.error, 3)}, "
            f"{_runs(design, chosen.share_locked_with_error)} stay locked. "
            f"{_sturdier(design)}"
        )


def _runs(design: Design, share: float) -> str:
    return f"{round(share * design.realizations):,} of {design.realizations:,} runs"


def _sturdier(design: Design) -> str:
    sturdiest = max(design.rows, key=lambda row: (row.share_locked_with_error, row.r_with_error))
    if sturdiest.share_locked_with_error < _RELIABLE_SHARE:
        return "Raise the budget, or measure more precisely."
    how = "; --method power leaves out optimised weights" if design.chosen.p is None else ""
    return f"The row '{sturdiest.name}' bears that error better{how}."
