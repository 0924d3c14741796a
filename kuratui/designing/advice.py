"""What the table of a design means, and what a user should know before building it."""

import math
from collections.abc import Iterable, Iterator
from decimal import ROUND_CEILING, Context

from kuratui.designing.answer import Coupling, Design, WeakPoints
from kuratui.designing.problem import Problem
from kuratui.designing.request import RELAXATION_TIMES
from kuratui.designing.selection import IN_SYNC, clearly_beats
from kuratui.designing.trials import Runs
from kuratui.errors import Message, Option
from kuratui.theory.validity import LOCKED_BRANCH, unstable_because

_RELIABLE_SHARE = 0.9
# A gain in r that is worth starting a system in sync for.
_WORTHWHILE = 0.01
_NAMED_LINKS = 3


def rounded_up(budget: float) -> float:
    """To four digits, so that a threshold that is copied from the screen does lock."""
    return float(Context(4, ROUND_CEILING).create_decimal_from_float(budget * (1 - 1e-15)))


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
    yield from _met(design, problem)
    yield from shortfalls(design, problem)
    uniform, *others = design.rows
    is_tie = others and not clearly_beats(_score(uniform), _score(others[0]))
    if (
        chosen is uniform
        and is_tie
        and not any(clearly_beats(_score(x), _score(uniform)) for x in others)
    ):
        yield "No other row clearly beats uniform coupling."
    holder = max(design.rows, key=lambda row: row.r_from_locked)
    # The start must be what holds that row back, and not the scatter of its runs.
    rivals = (chosen.r_from_locked, holder.r_from_random + 3 * holder.score_error)
    if (
        not (design.starts_locked or holder.unmet)
        and holder.r_from_locked > max(IN_SYNC, *rivals) + _WORTHWHILE
    ):
        yield _once_locked(holder.title, holder.r_from_locked)


def shortfalls(design: Design, problem: Problem) -> Iterator[str]:
    """The part of the verdict that must reach those who get only numbers."""
    chosen, (uniform, *others) = design.chosen, design.rows
    if chosen.unmet:
        yield _unmet(design, problem)
    elif not (design.locks or design.theory_note):
        yield from _no_lock(design, problem)
    if design.by_runs and max(row.score for row in design.rows) < IN_SYNC:
        yield f"No coupling reaches r = {IN_SYNC} from {_worse_start(chosen)} at this budget."
    if not others or (proportional := others[0]).p != 1 or uniform.score < IN_SYNC or uniform.unmet:
        return
    if chosen.p is None or not clearly_beats(_score(uniform), _score(proportional)):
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
    yield from design._findings.warnings
    if link := design._findings.unstable_link:
        why = unstable_because(problem.link_name(*link))
        yield f"The locked state of the row uniform is {why}."
    if (
        design.chosen.losses_survived is not None
        and design.locks
        and (weak := design._findings.weak_points)
    ):
        yield _weak_links(design, problem, weak)
    if doubt := _doubt_of_theory(design):
        yield doubt
        return
    if design.by_runs:
        yield from _doubts_of_runs(design)
    if design.locks:
        yield from _risks(design, problem)


def _demand(demand: str, design: Design, problem: Problem) -> str:
    return {
        "lock": "locks",
        "error": f"stays locked with frequencies off by {problem.as_rate(design.error, 3)}",
        "loss": "survives the loss of any one link",
        "target_r": f"reaches r = {design.target_r}",
    }[demand]


def _listed(demands: Iterable[str], design: Design, problem: Problem, last: str = "and") -> str:
    *others, final = (_demand(demand, design, problem) for demand in demands)
    return f"{', '.join(others)} {last} {final}" if others else final


def _met(design: Design, problem: Problem) -> Iterator[str]:
    chosen, demands = design.chosen, design._findings.demands
    if not demands or chosen.unmet:
        return
    met = _listed([demand for demand in demands if demand != "lock"] or demands, design, problem)
    if design.target_r is not None:
        budget = problem.as_rate(design.budget)
        if design.least_budget:
            yield f"{budget} is the least budget that was found at which a row {met}."
        else:
            yield f"No budget is needed to speak of: a row {met} even at {budget}."
        return
    yield f"It {met}."
    if (top := max(design.rows, key=lambda row: row.score)).unmet and top.score > chosen.score:
        yield (
            f"The row '{top.name}' has {top.score - chosen.score:.4f} more of r, but misses a "
            f"demand: {' and '.join(top.unmet)}."
        )


def _unmet(design: Design, problem: Problem) -> str:
    unmet, demands = design.chosen.unmet, design._findings.demands
    alone = [demand for demand in unmet if all(demand in row.unmet for row in design.rows)]
    missed = _listed(
        ["lock"] if "lock" in alone else alone or demands, design, problem, "or" if alone else "and"
    )
    what = f"At a budget of {problem.as_rate(design.budget)}, no row {missed}."
    if design.least_budget is None:
        return Message(what, " No budget was found that meets all the demands.", _cap_fix(design))
    return (
        f"{what} A budget of {_in_four_digits(design.least_budget, problem)} meets all the demands."
    )


def _cap_fix(design: Design) -> str:
    is_capped = design._findings.constraints.max_weight < math.inf
    return Message(" A higher ", Option("max_weight"), " may help.") if is_capped else ""


def _in_four_digits(budget: float, problem: Problem) -> str:
    return problem.as_rate(problem.unit.size * rounded_up(budget / problem.unit.size))


def _weak_links(design: Design, problem: Problem, weak: WeakPoints) -> str:
    names = [problem.link_name(*link) for link in weak.links[:_NAMED_LINKS]]
    count, chosen = len(weak.links), design.chosen
    which = f"any one of {count:,} links ({', '.join(names)}{', …' * (count > len(names))})"
    fix = Message(" Ask for ", Option("method", "robust"), " with ", Option("survive_loss"), ".")
    return Message(
        f"The chosen coupling survives {chosen.losses_survived:,} of {chosen.losses:,} losses of a "
        f"link. {f'Unlike {weak.survivor}, it' if weak.survivor else 'It'} falls apart without "
        f"{which if count > 1 else f'the link {names[0]}'}.",
        fix if design._findings.can_be_symmetric and "loss" not in design._findings.demands else "",
    )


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
        Option("starts_locked"),
        ".",
    )


def _no_lock(design: Design, problem: Problem) -> Iterator[str]:
    """What would lock, among all the couplings that the search met."""
    p, locking = design._findings.best_locking
    how = "optimised weights" if p is None else f"p={p:g}"
    if locking.state:
        if not (design.starts_locked or any(row.r_locked for row in design.rows)):
            yield _once_locked(how, locking.state.r)
    elif any(row.share_locked_from_locked >= 0.5 for row in design.rows):
        yield "No row has the locked state of strong coupling here, but runs find another."
    elif not design._findings.constraints.is_plain:
        least = design.least_budget
        fix = (
            f"A budget of {_in_four_digits(least, problem)} would."
            if least
            else "No budget was found that would."
        )
        yield Message(
            f"Nothing locks at a budget of {problem.as_rate(design.budget)}. {fix}",
            "" if least else _cap_fix(design),
        )
    elif locking.k_lock is not None:
        only_powers = all(row.p is not None for row in design.rows)
        only_powers &= design._findings.can_be_symmetric
        bound = f", but never under {problem.as_rate(design.k_lower_bound, 4)}"
        free = Message(
            " Free weights (",
            Option("method", "optimize"),
            f") may need less{'' if design._findings.has_lags else bound}.",
        )
        yield Message(
            f"Nothing locks at a budget of {problem.as_rate(design.budget)}. A budget of "
            f"{_in_four_digits(locking.k_lock, problem)} would, with {how}.",
            free if only_powers and locking.k_lock > 1.01 * design.k_lower_bound else "",
            "" if problem.network is None else f" {LOCKED_BRANCH}",
        )
    elif not (design.by_runs or design._findings.unstable_link):
        yield (
            "Nothing locks, at this or any budget: parts of the network feel no pull from the "
            "rest. Allow links that join them, or design each part alone."
        )


def _doubts_of_runs(design: Design) -> Iterator[str]:
    chosen = design.chosen
    if unsettled := {row.name: row.t_end for row in design.rows if not row.settled}:
        yield Message(
            f"r still changed in the second half of the runs of: {', '.join(unsettled)}. Try ",
            Option("t_end", f"{4 * max(unsettled.values()):g}"),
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


def _risks(design: Design, problem: Problem) -> Iterator[str]:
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
