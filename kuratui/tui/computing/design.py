"""Thresholds and a design for the oscillators in view.

The modules that do the work take half a second to import, so the computing thread imports them.
"""

import textwrap
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from kuratui.errors import Cancelled, InputError
from kuratui.inputs.options import DataFile
from kuratui.model.choices import DRAWN
from kuratui.model.parameters import INPUTS
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.wording import explained, in_own_words

if TYPE_CHECKING:
    from kuratui.designing.choice import Design
    from kuratui.designing.request import Method


def question_of(study: Study, index: int) -> Hashable:
    """All that a design depends on. It chooses the weights, and the runs that test them."""
    own = study.oscillators.frequencies is not None and study.cases[0].topology not in DRAWN
    idle = (*explored.UNIFORM_COUPLING, "realizations", "t_end", "dt")
    return explored.apart_from(study, *idle), None if own else index


class Designing:
    """`compute` fills it in from another thread, and the screen only reads."""

    def __init__(self, study: Study, index: int, method: "Method") -> None:
        self.study, self.index, self.method = study, index, method
        self.progress = ("starting", 0.0)
        self.found: Design | None = None
        self.problem = ""
        self.warnings: list[str] = []
        # For a width, as far as they are known.
        self.threshold_lines: Callable[[int], Iterable[str]] = lambda _: ()
        self._report: list[str] = []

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

    def lines(self, width: int) -> Iterator[str]:
        for line in self._report:
            yield from textwrap.wrap(line, width, break_on_hyphens=False) or [""]

    def _compute(self, threads: int | None, stop: threading.Event) -> None:
        from kuratui.designing import advice, report
        from kuratui.designing.comparison import find_design
        from kuratui.designing.problem import find_thresholds
        from kuratui.designing.request import request_of
        from kuratui.designing.workers import working

        study, case = self.study, self.study.cases[0]
        if not study.steps[0]:
            raise InputError("There is no budget to spend. Raise K above 0.")
        request = request_of(study, self.index, self.method)
        sources = (getattr(study.settings, key) for key in INPUTS)
        request.problem.files = tuple(Path(s.file) for s in sources if isinstance(s, DataFile))
        with working(threads, self._note, stop) as pool:
            if not request.theory_obstacle:
                ends = find_thresholds(request.problem, case.p, pool, case.phase_lag)
                self.threshold_lines = partial(report.threshold_lines, ends, request.problem)
                # That stage took the whole bar, and the design starts it anew.
                pool.begin("starting", 0)
            found = find_design(request, pool)
        self.warnings = [*advice.cautions(found, request.problem), *advice.input_warnings(request)]
        # In whole paragraphs, so that a flag in one is found.
        self._report = list(map(in_own_words, report.design_lines(found, request.problem, 10_000)))
        self.found = found

    def _note(self, stage: str, fraction: float) -> None:
        self.progress = stage, fraction
