"""The work that a study still needs, cut into batches."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.results.completed import CompletedRuns
from kuratui.running.costs import estimated_seconds
from kuratui.studies.study import Study


class Chain(NamedTuple):
    """Consecutive runs of one realization and case. A ramp continues from `start`."""

    runs: range
    start: dict[str, Floats] | None = None


def batches(completed: CompletedRuns[Study], seconds: float) -> Iterator[list[Chain]]:
    """Realization after realization, so that a partial result already has every curve."""
    study = completed.study
    costs = [estimated_seconds(study, case) for case in study.cases]
    batch: list[Chain] = []
    filled = 0.0
    rows = completed.r.reshape(completed.r.shape[0] * len(costs), len(study.steps))
    longest = [max(1, int(seconds / cost)) for cost in costs]
    for row in np.flatnonzero(np.isnan(rows).any(axis=1)).tolist():
        cost, missing = costs[row % len(costs)], np.isnan(rows[row]).tolist()
        for chain in _chains(completed, row, missing, longest[row % len(costs)]):
            batch.append(chain)
            filled += cost * len(chain.runs)
            if filled >= seconds / 2:
                yield batch
                batch, filled = [], 0.0
    if batch:
        yield batch


def _chains(
    completed: CompletedRuns[Study], row: int, missing: list[bool], longest: int
) -> Iterator[Chain]:
    first = row * len(missing)
    if completed.study.kind.carries_state:
        # Without the state just before the gap, as after a lost checkpoint, the ramp starts over.
        gap = first + missing.index(True)
        state = completed.states.get(gap - 1) if gap > first else None
        yield Chain(range(first if state is None else gap, first + len(missing)), state)
        return
    if len(missing) <= longest and all(missing):
        yield Chain(range(first, first + len(missing)))
        return
    end = first
    for is_missing, stretch in itertools.groupby(missing):
        start, end = end, end + len(list(stretch))
        for piece in range(start, end, longest) if is_missing else ():
            yield Chain(range(piece, min(piece + longest, end)))
