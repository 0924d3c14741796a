"""The stress on each link of the live realization, as the user's cuts have left it."""

import functools
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats, Ints
from kuratui.engine.events import LinkFactors
from kuratui.errors import InputError
from kuratui.model.choices import ALL_PAIRS
from kuratui.model.scheme import weight_matrix
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.computing.jobs import Job
from kuratui.tui.computing.snapshot import Links

if TYPE_CHECKING:
    from kuratui.designing.stress.analysis import Analysis


class LinksJob(Job):
    """First the intact state, and then one loss after another. Raises InputError."""

    def __init__(self, study: Study, index: int, factors: LinkFactors) -> None:
        settings = explored.apart_from(study, "realizations", "start")
        super().__init__((settings, index, tuple(sorted(factors.items()))))
        case = study.cases[0]
        if study.links(case) is None and case.n > limits.EXPLORER_PAIRED_OSCILLATORS:
            raise InputError(
                f"All pairs of {case.n:,} oscillators are too many links to list. Open a network "
                f"with w, choose a topology, or lower N to {limits.EXPLORER_PAIRED_OSCILLATORS}."
            )
        if not study.steps[0]:
            raise InputError("No link has any weight. Raise the budget above 0.")
        self._study, self._index, self._factors = study, index, factors
        self._analysis: Analysis | None = None
        self._waiting: deque[Callable[[], None]] = deque([self._begin])
        self._left = 1

    @property
    def done(self) -> bool:
        return bool(self.problem) or not self._left

    def next_piece(self) -> Callable[[], None] | None:
        return self._waiting.popleft() if self._waiting else None

    def deliver(self, outcome: None) -> None:
        if self._analysis is None:
            self._analysis = analysis = self._begun
            self._waiting += [analysis.test_stability] * analysis.needs_runs
            self._waiting += (partial(analysis.examine, link) for link in self._losses)
            self._left += len(self._waiting)
        self._left -= 1
        self._result = None

    def result(self) -> Links | None:
        if self._result is None and self._analysis:
            stress = self._analysis.answer()
            self._result = Links(stress, self._factors, self._positions, self._left)
        found: Links | None = self._result
        return found

    def _begin(self) -> None:
        from kuratui.designing.stress.analysis import Analysis

        study = with_factors(self._study, self._index, self._factors)
        self._begun = analysis = Analysis(study, study.cases[0], self._index, self.stop)
        self._losses = analysis.losses_to_examine().tolist()
        # With the cut links, so that the drawing stays as it is.
        ends = [*analysis.answer().ends.tolist(), *self._factors]
        self._positions = positions_of(study.sizes[0], np.array(ends))


def with_factors(study: Study, index: int, factors: LinkFactors) -> Study:
    """The coupling of that realization as a network, with these links cut or reinforced."""
    from scipy import sparse

    if study.settings.events:
        # The cuts that have happened are among the factors.
        study = explored.changed(study, events=())
    if not factors:
        return study
    case, drawn = study.cases[0], study.realization(study.cases[0], index)
    weights = weight_matrix(study.scheme(case, index), drawn.omega, drawn.error_omega)
    network: Any = sparse.csr_array(weights * study.budget(case, index)).tolil()
    for (i, j), factor in factors.items():
        network[i, j], network[j, i] = factor * network[i, j], factor * network[j, i]
    if not network.count_nonzero():
        raise InputError("Every link is cut. Restart the live run with r.")
    keys = explored.UNIFORM_COUPLING | {"gain": 1.0, "topology": ALL_PAIRS}
    data = study.oscillators.with_data(network=network.tocsr())
    return Study(study.settings.changed(**keys), data)


def positions_of(size: int, ends: Ints) -> Floats:
    """Of the nodes, for the pairs in the rows of `ends`."""
    return _positions(size, np.unique(np.sort(ends), axis=0).astype(np.int64).tobytes())


@functools.lru_cache(maxsize=2)
def _positions(size: int, ends: bytes) -> Floats:
    from kuratui.charts.node_positions import node_positions

    sources, targets = np.frombuffer(ends, dtype=np.int64).reshape(-1, 2).T
    return node_positions(size, sources, targets)
