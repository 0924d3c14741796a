"""What a worker does with a batch, be it a thread or a process on another machine."""

import contextlib
import threading
import time
from dataclasses import dataclass

import numpy as np

from kuratui.arrays import Floats
from kuratui.errors import Cancelled
from kuratui.results.checkpoints import Finished
from kuratui.running.plan import Chain, place_of
from kuratui.studies.study import Study


@dataclass(frozen=True, eq=False)
class Delivery:
    finished: Finished
    unfinished: list[Chain]


def run_batch(
    study: Study, batch: list[Chain], seconds: float, stop: threading.Event | None = None
) -> Delivery:
    """Run until the batch is done, `seconds` are over or `stop` is set, and hand back the rest.

    Handing back bounds what a kill can lose, however wrong the estimate of the batch's cost was.
    """
    from kuratui.studies.simulation import Simulation

    deadline = time.monotonic() + seconds
    r: dict[int, float] = {}
    vectors: dict[int, Floats] = {}
    left = batch[::-1]
    with contextlib.suppress(Cancelled):
        simulation = None
        while left and (not r or time.monotonic() < deadline):
            runs, phases = left[-1].runs, left[-1].phases
            realization, case, step = place_of(study, runs[0])
            simulation = simulation or Simulation(study, case, realization)
            outcome = simulation.run(study.couplings[step], phases, stop)
            r[runs[0]] = outcome.r
            if outcome.mean_frequency is not None:
                vectors[runs[0]] = outcome.mean_frequency
            elif outcome.phases is not None:
                if step:
                    vectors.pop(runs[0] - 1, None)
                vectors[runs[0]] = phases = outcome.phases
            left[-1] = Chain(runs[1:], phases)
            if len(runs) == 1:
                left.pop()
                simulation = None
    finished = Finished(np.array(list(r), dtype=np.int64), np.array(list(r.values())), vectors)
    return Delivery(finished, left[::-1])
