"""The phase locking of all pairs, as a mean over the realizations."""

from collections.abc import Callable
from functools import partial

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.computing.jobs import Job
from kuratui.tui.computing.live_run import by_rank
from kuratui.tui.computing.snapshot import Locking

MATRIX_SIDE = 128
_MOST_REALIZATIONS = 100


class LockingJob(Job):
    """In the order of a preset's figure: by Ω, but on a network as given. Raises InputError."""

    def __init__(self, study: Study) -> None:
        super().__init__(explored.apart_from(study))
        n, what = study.sizes[0], "oscillators in a phase-locking matrix"
        limits.require(n, limits.EXPLORER_LOCKING_OSCILLATORS, what, "For more, use kuratui run.")
        self._study, self._total = study, min(study.settings.realizations, _MOST_REALIZATIONS)
        self._by_rank = not study.links(study.cases[0]) and study.settings.target is None
        self._places = by_rank(np.arange(n, dtype=float), MATRIX_SIDE)[0]
        self._waiting, self._done = iter(range(self._total)), 0
        self._sum = np.zeros((len(self._places),) * 2)

    @property
    def done(self) -> bool:
        return bool(self.problem) or self._done == self._total

    def next_piece(self) -> Callable[[], Floats] | None:
        index = next(self._waiting, None)
        return None if index is None else partial(self._run, index)

    def deliver(self, outcome: Floats) -> None:
        self._sum += outcome
        self._done += 1
        mean = self._sum / self._done
        self._result = Locking(self._places, self._by_rank, mean, self._done, self._total)

    def _run(self, index: int) -> Floats:
        from kuratui.studies.simulation import Simulation

        simulation, shown = Simulation(self._study, self._study.cases[0], index), self._places
        matrices: list[Floats] = []
        simulation.run(stop=self.stop, sinks={"phase_locking": matrices.append})
        if self._by_rank:
            shown = np.argsort(simulation.realization.omega, kind="stable")[shown]
        return matrices[0][np.ix_(shown, shown)]
