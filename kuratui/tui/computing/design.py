"""Thresholds and a design for the oscillators in view. Importing this loads SciPy."""

import textwrap
import threading
from collections.abc import Hashable, Iterator
from pathlib import Path

from kuratui.designing import advice, report
from kuratui.designing.choice import Design
from kuratui.designing.comparison import find_design
from kuratui.designing.problem import Thresholds, find_thresholds
from kuratui.designing.request import Method, Request, request_of
from kuratui.designing.workers import working
from kuratui.errors import Cancelled, InputError
from kuratui.inputs.options import DataFile
from kuratui.model.parameters import INPUTS
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.wording import explained, in_own_words


def question_of(study: Study, index: int) -> Hashable:
    """All that a design depends on. It chooses the weights, and the runs that test them."""
    own = study.oscillators.frequencies is not None and study.cases[0].topology == "all"
    idle = (*explored.UNIFORM_COUPLING, "realizations", "t_end", "dt")
    return explored.apart_from(study, *idle), None if own else index


class Designing:
    """`compute` fills it in from another thread, and the screen only reads."""

    def __init__(self, study: Study, index: int, method: Method) -> None:
        self.study, self.index, self.method = study, index, method
        self.progress = ("starting", 0.0)
        self.found: Design | None = None
        self.problem = ""
        self.warnings: list[str] = []
        self._request: Request | None = None
        self._thresholds: Thresholds | None = None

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
        """As far as they are known."""
        if self._request and self.found:
            # Whole paragraphs, so that a flag in one is found.
            for line in report.design_lines(self.found, self._request.problem, 10_000):
                yield from textwrap.wrap(in_own_words(line), width) or [""]

    def threshold_lines(self, width: int) -> Iterator[str]:
        if self._request and self._thresholds:
            yield from report.threshold_lines(self._thresholds, self._request.problem, width)

    def _compute(self, threads: int | None, stop: threading.Event) -> None:
        study, case = self.study, self.study.cases[0]
        if not study.steps[0]:
            raise InputError("There is no budget to spend. Raise K above 0.")
        request = self._request = request_of(study, self.index, self.method)
        sources = (getattr(study.settings, key) for key in INPUTS)
        request.problem.files = tuple(Path(s.file) for s in sources if isinstance(s, DataFile))
        with working(threads, self._note, stop) as pool:
            if not request.theory_obstacle:
                self._thresholds = find_thresholds(request.problem, case.p, pool, case.phase_lag)
                # That stage took the whole bar, and the design starts it anew.
                pool.begin("starting", 0)
            found = find_design(request, pool)
        self.warnings = [*advice.cautions(found, request.problem), *advice.input_warnings(request)]
        self.found = found

    def _note(self, stage: str, fraction: float) -> None:
        self.progress = stage, fraction
