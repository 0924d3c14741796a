"""Work in pieces small enough to drop when the settings change.

A job serves one set of settings and owns its results. New settings get a new job, so a late
result can only reach a job that nobody looks at any more.
"""

import functools
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np

from kuratui.charts.overlays import exact_curve_of
from kuratui.errors import InputError, KuratuiError
from kuratui.model.scheme import weight_matrix
from kuratui.results.completed import CompletedRuns
from kuratui.results.theory_marks import theory_marks
from kuratui.running.batch import Delivery, run_batch
from kuratui.running.plan import Chain, batches
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.computing.live_run import by_rank
from kuratui.tui.computing.snapshot import Predictions, Runs, Weights

_PIECE_SECONDS = 0.03
_MATRIX_SIDE = 128


def explained(error: Exception) -> str:
    """Any failure as a sentence for the screen."""
    if isinstance(error, KuratuiError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Lower N, or start with fewer --workers."
    if isinstance(error, OSError):
        return f"{error.filename or 'A file'}: {error.strerror}."
    return f"This could not be computed: {type(error).__name__}: {error}"


class Job:
    """One call of `compute`. `token` holds all that the result depends on.

    The worker's lock is held for all methods, but not for a piece.
    """

    def __init__(self, token: Hashable, compute: Callable[[threading.Event], Any]) -> None:
        self.token, self.stop = token, threading.Event()
        self.problem = ""
        self._compute, self._started = compute, False
        self._result: Any = None

    @property
    def done(self) -> bool:
        return bool(self.problem) or self._result is not None

    def result(self) -> Any:
        return self._result

    def next_piece(self) -> Callable[[], Any] | None:
        started, self._started = self._started, True
        return None if started else lambda: self._compute(self.stop)

    def deliver(self, outcome: Any) -> None:
        self._result = outcome


class RunsJob(Job):
    """The runs of a study, by the very function that `kuratui run` uses."""

    def __init__(self, token: Hashable, study: Study) -> None:
        super().__init__(token, lambda _: None)
        self._study, self._left = study, study.runs
        self._handed_back: deque[list[Chain]] = deque()

    @functools.cached_property
    def _completed(self) -> CompletedRuns[Study]:
        return CompletedRuns(self._study)

    @functools.cached_property
    def _planned(self) -> Iterator[list[Chain]]:
        return batches(self._completed, _PIECE_SECONDS)

    @property
    def done(self) -> bool:
        return bool(self.problem) or not self._left

    def result(self) -> Runs:
        self._result = self._result or Runs(self._study, self._completed.r[:, 0].copy())
        return self._result

    def next_piece(self) -> Callable[[], Delivery] | None:
        batch = self._handed_back.popleft() if self._handed_back else next(self._planned, None)
        if batch is None:
            return None
        return lambda: run_batch(self._study, batch, _PIECE_SECONDS, self.stop)

    def deliver(self, outcome: Delivery) -> None:
        self._completed.add(outcome.finished)
        self._left -= len(outcome.finished.runs)
        self._handed_back += ([chain] for chain in outcome.unfinished)
        self._result = None


def job_for(part: str, study: Study, index: int) -> Job:
    """Cheap to make, so that its token can be compared with that of the job under way."""
    if part == "weights":
        drawn = (study.cases, study.sigma, study.settings.seed, study.oscillators, index)
        return Job(drawn, lambda _: weights_of(study, index))
    if part != "ensemble":
        try:
            study = explored.curve_of(study, "hysteresis" if part == "ramp" else "sweep")
        except InputError as error:
            refused = Job(study, lambda _: None)
            refused.problem = str(error)
            return refused
    token = (study.settings, study.oscillators)
    if part == "theory":
        return Job(token, functools.partial(_theory_of, study))
    return RunsJob(token, study)


def _theory_of(curve: Study, stop: threading.Event) -> Predictions:
    case = curve.cases[0]
    uniform = exact_curve_of(curve.settings, vars(case.at(keep=1.0)), 0, max(curve.steps))
    return Predictions(theory_marks(curve, case, stop), uniform)


def weights_of(study: Study, index: int) -> Weights:
    """All pairs are sampled by rank. A network is averaged over blocks, to miss no link."""
    case = study.cases[0]
    scheme, realization = study.scheme(case, index), study.realization(case, index)
    omega, error_omega = realization.omega, realization.error_omega
    ranks, chosen = by_rank(omega, _MATRIX_SIDE)
    side = len(chosen)
    if scheme.network is None:
        values = np.asarray(weight_matrix(scheme, omega[chosen], error_omega[chosen])) * (side - 1)
    else:
        matrix: Any = weight_matrix(scheme, omega, error_omega)
        links = matrix.tocoo()
        block = np.argsort(omega, kind="stable").argsort() * side // case.n
        sizes, values = np.bincount(block), np.zeros((side, side))
        np.add.at(values, (block[links.row], block[links.col]), links.data)
        values *= (case.n - 1) / np.outer(sizes, sizes)
    return Weights(ranks.astype(np.float64) + 1, omega[chosen] + realization.offset, values)
