"""What a run will take, before it starts."""

from typing import NamedTuple

from kuratui.results.completed import CompletedRuns
from kuratui.running.costs import estimated_seconds, working_bytes
from kuratui.running.memory import ENGINE_BYTES, peak_resident_bytes, resident_bytes
from kuratui.studies.study import Study

# Python with numpy, for a system that does not tell what is in use.
_LEAST_BYTES = 60e6
# The allocator keeps some of what is freed, and not alike in two processes.
_MARGIN = 1.1
# A row of runs.csv while its table is built.
_ROW_BYTES = 130


class Estimate(NamedTuple):
    runs: int
    runs_left: int
    seconds: float
    memory_bytes: float


def estimate(completed: list[CompletedRuns[Study]], workers: int) -> Estimate:
    """The time of the runs that are left, and the peak memory, on that many threads.

    The input files have been read by now, so what that takes is measured and not estimated.
    """
    runs = left = 0
    seconds = working = rows = 0.0
    for found in completed:
        study = found.study
        per_case = study.settings.realizations * len(study.steps)
        missing = per_case - found.done_by_case()
        runs, left = runs + study.runs, left + int(missing.sum())
        ramps = study.kind.carries_state
        at_once = max(1, min(workers, study.runs // len(study.steps) if ramps else study.runs))
        for case, count in zip(study.cases, missing, strict=True):
            seconds += count * estimated_seconds(study, case) / at_once
            working = max(working, at_once * working_bytes(study, case) if count else 0)
            rows += per_case * (1 + case.n * study.kind.keeps_mean_frequency)
    running = max(_LEAST_BYTES, resident_bytes()) + ENGINE_BYTES + working + _ROW_BYTES * rows
    return Estimate(runs, left, seconds, _MARGIN * max(peak_resident_bytes(), running))
