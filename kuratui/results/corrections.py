"""Runs that an earlier format computed wrongly, and that no resumed folder may keep."""

from kuratui.model.choices import ALL_PAIRS
from kuratui.model.keyed import Case
from kuratui.studies.grid import Grid

CORRECTION = "keep was ignored at p = 0 with epsilon < 1"


def may_be_outdated(study: Grid, saved_format: int) -> bool:
    settings = study.settings
    is_cut = max(min(settings.epsilon), min(settings.keep)) < 1
    return saved_format < 3 and settings.network is None and 0 in settings.p and is_cut


def outdated_runs(study: Grid, runs: list[int]) -> list[int]:
    """Those among `runs`. A ramp goes as a whole, because each step starts from the one before."""
    steps = len(study.steps)
    wrong = [_ignored_keep(study.place_of(point)[1]) for point in range(study.points)]
    if study.kind.carries_state:
        ramps = (any(wrong[start : start + steps]) for start in range(0, len(wrong), steps))
        wrong = [is_wrong for is_wrong in ramps for _ in range(steps)]
    return [run for run in runs if wrong[run % study.points]]


def _ignored_keep(case: Case) -> bool:
    return bool(case.p == 0 and case.epsilon < 1 and case.keep < 1 and case.topology == ALL_PAIRS)
