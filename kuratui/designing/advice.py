"""What the table of a design means, and what a user should know before building it."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, Context

from kuratui.designing.answer import Coupling, Design
from kuratui.designing.problem import Problem
from kuratui.designing.request import RELAXATION_TIMES
from kuratui.designing.selection import IN_SYNC, clearly_beats
from kuratui.designing.trials import Runs
from kuratui.errors import Message, Option
from kuratui.theory.validity import LOCKED_BRANCH

_RELIABLE_SHARE = 0.9
# A gain in r that is worth starting a system in sync for.
_WORTHWHILE = 0.01


def rounded_up(budget: float) -> float:
    """To four digits, so that a threshold that is copied from the screen does lock."""
    return float(Context(4, ROUND_CEILING).create_decimal_from_float(budget))


def verdict(design: Design, problem: Problem) -> Iterator[str]:
    """The sentences under the table."""
    chosen = design.chosen
    if design.locks and not design.by_runs:
        yield f"Chosen: {chosen.title}, which locks with r = {chosen.r_locked:.5f}."
    else:
        yield (
            f"Chosen: {chosen.title}, with r = {chosen.r_from_random:.4f} from random phases and "
            f"{chosen.r_from_locked:.4f} from the locked state."
        )
    yield from shortfalls(design, problem)
    uniform, *others = design.rows
    if others and chosen is uniform and not clearly_beats(_score(uniform), _score(others[0])):
        yield "No other row clearly beats uniform coupling."
    holder = max(design.rows, key=lambda row: row.r_from_locked)
    # The start must be what holds that row back, and not the scatter of its runs.
    rivals = (chosen.r_from_locked, holder.r_from_random + 3 * holder.score_error)
    if not design.starts_locked and holder.r_from_locked > max(IN_SYNC, *rivals) + _WORTHWHILE:
        yield _once_locked(holder.title, holder.r_from_locked)


def shortfalls(design: Design, problem: Problem) -> Iterator[str]:
    """The part of the verdict that must reach those who get only numbers."""
    chosen, (uniform, *others) = design.chosen, design.rows
    if not (design.locks or design.theory_note):
        yield from _no_lock(design, problem)
    if design.by_runs and max(row.score for row in design.rows) < IN_SYNC:
        yield f"No coupling reaches r = {IN_SYNC} from {_worse_start(chosen)} at this budget."
    if not others or (proportional := others[0]).p != 1 or uniform.score < IN_SYNC:
        return
    if not clearly_beats(_score(uniform), _score(proportional)):
        return
    why = (
        f"from {_worse_start(proportional)}, proportional coupling reaches only "
        f"r = {proportional.score:.4f}"
    )
    if max(row.share_locked_from_locked for row in design.rows) < 0.5:
        yield f"No row locks, and uniform coupling keeps more order than proportional: {why}."
    elif chosen is uniform:
        yield f"Uniform coupling is the better advice here: {why}."
    else:
        yield (
            f"Uniform coupling is better advice here than proportional: {why}. The chosen row "
            f"reaches {chosen.score:.4f}, and uniform coupling {uniform.score:.4f}."
        )


def cautions(design: Design, problem: Problem) -> Iterator[str]:
    """Why the chosen coupling might disappoint."""
    if doubt := _doubt_of_theory(design):
        yield doubt
        return
    if design.by_runs:
        yield from _doubts_of_runs(design)
    if design.locks:
        yield from _weak_points(design, problem)


def _score(row: Coupling) -> Runs:
    from_locked = row.score == row.r_from_locked
    share = row.share_locked_from_locked if from_locked else row.share_locked_from_random
    return Runs(row.score, row.score_error, share, row.settled)


def _worse_start(row: Coupling) -> str:
    return "the locked state" if row.score == row.r_from_locked else "random phases"


def _once_locked(title: str, r: float) -> str:
    return Message(
        f"Once locked, {title} holds r = {r:.4f}. If your system starts locked and nothing throws "
        "it out, choose with ",
        Option("starts_locked", "true"),
        ".",
    )


def _no_lock(design: Design, problem: Problem) -> Iterator[str]:
    """What would lock, among all the couplings that the search met."""
    p, locking = design._best_locking
    how = "optimised weights" if p is None else f"p={p:g}"
    if locking.state:
        if not (design.starts_locked or any(row.r_locked for row in design.rows)):
            yield _once_locked(how, locking.state.r)
    elif locking.k_lock is not None:
        only_powers = all(row.p is not None for row in design.rows)
        free = Message(
            " Free weights (",
            Option("method", "optimize"),
            f") may need less, but never under {problem.as_rate(design.k_lower_bound, 4)}.",
        )
        yield Message(
            f"Nothing locks at a budget of {problem.as_rate(design.budget)}. A budget of "
            f"{problem.as_rate(rounded_up(locking.k_lock))} would, with {how}.",
            free if only_powers and locking.k_lock > 1.01 * design.k_lower_bound else "",
            "" if problem.network is None else f" {LOCKED_BRANCH}",
        )
    elif not design.by_runs:
        yield (
            "Nothing locks, at this or any budget: parts of the network feel no pull from the "
            "rest. Allow links that join them, or design each part alone."
        )


def _doubts_of_runs(design: Design) -> Iterator[str]:
    chosen = design.chosen
    if unsettled := [row.name for row in design.rows if not row.settled]:
        yield Message(
            f"r still changed in the second half of the runs of: {', '.join(unsettled)}. Try ",
            Option("t_end", f"{4 * chosen.t_end:g}"),
            ".",
        )
    if (share := chosen.share_locked_from_locked) < _RELIABLE_SHARE:
        lockers = [row for row in design.rows if row.share_locked_from_locked >= _RELIABLE_SHARE]
        fix = f"The row '{lockers[0].name}' does." if lockers else "A larger budget may help."
        yield (
            f"Some oscillators slip against the rest: even from the locked state, "
            f"{_runs(design, share)} stay locked. {fix}"
        )


def _doubt_of_theory(design: Design) -> str:
    chosen, rate = design.chosen, design.chosen.relaxation_rate
    if rate == 0:
        return (
            "The network is in parts that turn at one frequency but do not pull each other. Their "
            "relative phases are free, so the locked r is only the best case."
        )
    unsure = min(chosen.share_locked_from_random, chosen.share_locked_with_error) < _RELIABLE_SHARE
    if unsure and rate and rate * chosen.t_end < RELAXATION_TIMES / 2:
        return Message(
            f"The runs lasted only {rate * chosen.t_end:.2g} relaxation times, so some that count "
            "as not locked may still be settling. Try ",
            Option("t_end", f"{RELAXATION_TIMES / rate:.2g}"),
            ".",
        )
    return ""


def _weak_points(design: Design, problem: Problem) -> Iterator[str]:
    chosen = design.chosen
    if chosen.share_locked_from_random < _RELIABLE_SHARE:
        yield (
            f"From random phases {_runs(design, chosen.share_locked_from_random)} lock. "
            "Start in phase, or start at a larger budget and lower it."
        )
    elif chosen.r_from_random < _RELIABLE_SHARE * chosen.r_from_locked:
        yield (
            f"From random phases the runs lock, but at a mean r of {chosen.r_from_random:.2f}: "
            "phases can wind round the network's cycles. Start in phase to avoid that."
        )
    if chosen.share_locked_with_error < _RELIABLE_SHARE:
        sturdy = max(design.rows, key=lambda row: (row.share_locked_with_error, row.r_with_error))
        fix = "Raise the budget, or measure more precisely."
        if sturdy.share_locked_with_error >= _RELIABLE_SHARE:
            fix = f"The row '{sturdy.name}' bears that error better."
        yield (
            f"With frequencies off by {problem.as_rate(design.error, 3)}, "
            f"{_runs(design, chosen.share_locked_with_error)} stay locked. {fix}"
        )


def _runs(design: Design, share: float) -> str:
    return f"{round(share * design.realizations):,} of {design.realizations:,} runs"
