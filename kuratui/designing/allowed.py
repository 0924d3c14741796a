"""What may be built: a generated network, a cap on the links, their prices, and what stands."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from kuratui.designing.problem import Problem
from kuratui.errors import InputError, Option
from kuratui.model.choices import ALL_PAIRS
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from kuratui.theory.feasible_weights import Constraints


def on_topology(problem: Problem, keys: Mapping[str, Any]) -> Problem:
    """With the graph that a preset of these keys draws for its first realization."""
    settings = Settings(**keys, p=0, k=1)
    if settings.topology == (ALL_PAIRS,):
        return problem
    study = Study(settings, problem.oscillators)
    network = study.graph(study.cases[0], 0)
    return Problem(replace(problem.oscillators, network=network), problem.files)


def constraints_of(
    problem: Problem, max_weight: float | str | None, reinforce: bool
) -> Constraints:
    if reinforce and problem.network is None:
        fix = " adds to links that stand already. Give them with "
        raise InputError(Option("reinforce"), fix, Option("network"), ".")
    cap = math.inf if max_weight is None else problem.rate("max_weight", max_weight)
    if reinforce and problem.network is not None and cap <= np.abs(problem.network.data).min():
        raise InputError(
            Option("max_weight"),
            f": every link has {problem.as_rate(cap)} already, so nothing can be added. Raise the "
            "cap, which counts what stands.",
        )
    if problem.oscillators.costs is not None:
        _require_prices(problem)
    return Constraints(cap, problem.oscillators.costs, problem.network if reinforce else None)


def most_budget(problem: Problem, constraints: Constraints) -> float:
    """That which takes every link to the cap."""
    if constraints.max_weight == math.inf:
        return math.inf
    pulled, pulling = (ends.astype(np.int64) for ends in problem.weights(0).nonzero())
    _, price, room = constraints.on(pulled, pulling)
    return float(price @ room / problem.n)


def _require_prices(problem: Problem) -> None:
    """A free link would take an endless weight."""
    pulled, pulling = problem.weights(0).nonzero()
    if len(free := np.flatnonzero(problem.oscillators.costs[pulled, pulling] <= 0)):
        count = len(free) if problem.oscillators.directed else (len(free) + 1) // 2
        others = f", nor have {count - 1:,} more" if count > 1 else ""
        raise InputError(
            f"costs: the link {problem.link_name(pulled[free[0]], pulling[free[0]])} has no "
            f"price{others}. Give each a price above 0, or leave those out of the ",
            Option("network"),
            ".",
        )
