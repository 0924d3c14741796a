"""Thresholds and a design for the oscillators in view.

The modules that do the work take half a second to import, so the computing thread imports them.
"""

import threading
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from kuratui.errors import Cancelled, InputError
from kuratui.model.choices import DRAWN
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.wording import explained, in_own_words

if TYPE_CHECKING:
    from kuratui.designing.answer import Design


def question_of(study: Study, index: int) -> Hashable:
    """All that a design depends on. It chooses the weights, and the runs that test them."""
    own = study.oscillators.frequencies is not None and study.cases[0].topology not in DRAWN
    idle = (*explored.UNIFORM_COUPLING, "realizations", "t_end", "dt")
    return explored.apart_from(study, *idle), None if own else index


class Designing:
    """`compute` fills it in from another thread, and the screen only reads."""

    def __init__(self, study: Study, index: int, method: str) -> None:
        self.study, self.index, self.method = study, index, method
        self.progress = ("starting", 0.0)
        self.found: Design | None = None
        self.problem = ""
        self.warnings: list[str] = []
        # For a width, as far as they are known.
        self.threshold_lines: Callable[[int], Iterable[str]] = lambda _: ()
        self.lines: Callable[[int], Iterable[str]] = lambda _: ()

    @property
    def done(self) -> bool:
        return bool(self.found or self.problem)

    def compute(self, threads: int | None, stop: threading.Event) -> None:
        try:
            self._compute(threads, stop)
        except Cancelled:
            pass
        except Exception as error:
            self.problem = explained(error)

    def _compute(self, threads: int | None, stop: threading.Event) -> None:
        from kuratui.designing.advice import cautions
        from kuratui.designing.designer import check_design, find_design
        from kuratui.designing.report import design_lines
        from kuratui.designing.request import request_of
        from kuratui.designing.thresholds import find_thresholds, threshold_lines
        from kuratui.designing.workers import working

        study, case = self.study, self.study.cases[0]
        if not study.steps[0]:
            raise InputError("There is no budget to spend. Raise K above 0.")
        request = request_of(study, self.index, self.method)
        problem, doubts = request.problem, check_design(request)
        with working(threads, self._note, stop) as pool:
            if not request.theory_obstacle:
                with pool.part(0.05):
                    ends = find_thresholds(problem, case.p, pool, case.phase_lag)
                self.threshold_lines = partial(threshold_lines, ends, problem, in_own_words)
            found = find_design(request, pool)
        self.warnings = [*cautions(found, problem), *doubts]
        self.lines = partial(design_lines, found, problem, in_own_words)
        self.found = found

    def _note(self, stage: str, fraction: float) -> None:
        self.progress = stage, fraction
