"""What the user asks of `stress`, checked, and the work that answers it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from kuratui.designing.problem import POSITIVE, Problem
from kuratui.designing.quantities import in_unit
from kuratui.designing.stress.analysis import Analysis
from kuratui.designing.stress.answer import Stress
from kuratui.designing.stress.processes import Solve, shared_losses
from kuratui.designing.workers import Workers
from kuratui.errors import InputError, Message, Option, joined
from kuratui.model.checks import checked, shown
from kuratui.model.parameters import PARAMETERS
from kuratui.running.memory import peak_resident_bytes, threads_that_fit
from kuratui.studies.dynamics import DYNAMICS_AXES, dynamics_of
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from kuratui.studies.topology_checks import graph_warnings
from kuratui.studies.validation import BadKey

# A swing dies out as exp(−γt/2m), so a run of this many m/γ leaves e⁻¹⁰ of it.
_RESPONSE_TIMES = 20
_SHORTEST_RUN = 100
_INTACT_SHARE = 0.1
# In the units of `work_per_loss`: twice what it takes to start one.
_WORK_PER_PROCESS = 3e6


class StressRequest:
    """`keys` are preset keys with one value each. Those that are None have their default."""

    def __init__(
        self,
        problem: Problem,
        budget: float | str | None,
        losses: int | str | None,
        keys: Mapping[str, Any],
    ) -> None:
        self.problem, self.losses = problem, _most_losses(losses)
        given: dict[str, Any] = problem.dynamics_keys({key: keys.get(key) for key in DYNAMICS_AXES})
        for key, value in keys.items():
            if key not in DYNAMICS_AXES and value is not None:
                given[key] = _one_value(key, value)
        given.setdefault("p", 0.0)
        if budget is None:
            given["gain"] = 1.0
        else:
            given["k"] = problem.rate("budget", budget)
        self._has_t_end = "t_end" in given
        given.setdefault("t_end", _run_time(problem, given))
        try:
            self.study = Study(Settings(realizations=1, **given), problem.oscillators)
        except BadKey as error:
            is_budget = error.path in (("k",), ("gain",))
            raise BadKey(("budget",), error.problem) if is_budget else error from None

    def warnings(self) -> Iterator[str]:
        study = self.study
        # Its runs measure no r, so they cannot be too short for that.
        yield from (each for each in study.warnings() if each not in study.length_warnings())
        yield from graph_warnings(study.settings, study.oscillators, study.sizes)
        if self._has_t_end and not study.dynamics(study.cases[0]).needs_fixed_steps:
            effects = joined(", ", map(Option, ("inertia", "noise")))
            yield Message(
                Option("t_end"), " has no effect without ", effects, " or ", Option("delay"), "."
            )


def find_stress(request: StressRequest, workers: Workers) -> Stress:
    study = request.study
    (case,) = study.cases
    workers.begin("following the locked state", 1 if request.losses == 0 else _INTACT_SHARE)
    analysis = workers.call(lambda: Analysis(study, case, 0, workers.stop, workers.advance))
    workers.call(analysis.test_stability)
    links = analysis.losses_to_examine(request.losses).tolist()
    workers.begin(f"losing each of {len(links):,} links", 1)
    with _loss_solver(analysis, len(links), workers) as solve:
        for link, loss in zip(links, workers.map(solve, links), strict=True):
            analysis.note(link, loss)
    found, problem = workers.call(analysis.answer), request.problem
    notes = found.notes
    if problem.network is None and case.gain:
        unweighted = f"Without a network file, each link weighs 1 {problem.base_unit}. "
        notes += (Message(unweighted, Option("budget"), " sets another strength."),)
    return replace(found, notes=notes, unit=problem.base_unit, files=problem.files)


def _loss_solver(
    analysis: Analysis, losses: int, workers: Workers
) -> AbstractContextManager[Solve]:
    """Runs leave the GIL alone, so threads serve them well. Theory needs processes."""
    worthwhile = min(workers.size, 1 + int(losses * analysis.work_per_loss / _WORK_PER_PROCESS))
    count = threads_that_fit(worthwhile, peak_resident_bytes()) - 1
    if analysis.needs_runs or not count:
        return nullcontext(analysis.loss)
    return shared_losses(analysis, count)


def _most_losses(losses: int | str | None) -> float | None:
    if losses is None:
        return None
    if losses in ("all", "none"):
        return math.inf if losses == "all" else 0
    if isinstance(losses, bool) or not str(losses).isdecimal():
        raise InputError(
            Option("losses"), f": {shown(losses)} will not do. Give all, none or a number of links."
        )
    return int(losses)


def _one_value(key: str, value: Any) -> Any:
    if key == "t_end":
        return in_unit("s", key, POSITIVE, value)
    check = PARAMETERS[key].check
    assert check is not None
    return checked(key, check, value)


def _run_time(problem: Problem, keys: Mapping[str, Any]) -> float:
    """Long enough for the swings after a loss to die out. Without runs, as short as can be."""
    dynamics = dynamics_of(keys, problem.oscillators)
    if not dynamics.needs_fixed_steps:
        return POSITIVE.low
    dampings = 1.0 if dynamics.dampings is None else dynamics.dampings
    response = float(np.max(dynamics.inertia / dampings)) + dynamics.longest_delay
    own = keys.get("k") or problem.oscillators.own_budget or 1.0
    pace = max(max(problem.sigma, own / 100) / dynamics.mean_damping, dynamics.noise)
    return float(f"{max(_RESPONSE_TIMES * response, _SHORTEST_RUN / pace):.3g}")
