"""What a worker does with a batch, be it a thread or a process on another machine."""

import contextlib
import threading
import time
from dataclasses import dataclass

import numpy as np

from kuratui.errors import Cancelled
from kuratui.results.checkpoints import Finished, Vectors
from kuratui.results.machine import Machine, this_machine
from kuratui.results.run_files import RunFiles
from kuratui.running.plan import Chain
from kuratui.studies.study import Study

_NO_FILES = contextlib.nullcontext()


@dataclass(frozen=True, eq=False)
class BatchResult:
    """A worker's answer: the runs that it made and where, and the chains that it hands back."""

    finished: Finished
    unfinished: list[Chain]
    machine: Machine | None = None


def run_batch(
    study: Study,
    batch: list[Chain],
    seconds: float,
    stop: threading.Event | None = None,
    files: RunFiles | None = None,
) -> BatchResult:
    """Run until the batch is done, `seconds` are over or `stop` is set, and hand back the rest.

    Handing back bounds what a kill can lose, however wrong the estimate of the batch's cost was.
    Recorded arrays go to `files`. Without those, none are made.
    """
    from kuratui.studies.simulation import Simulation

    deadline = time.monotonic() + seconds
    r: dict[int, float] = {}
    measures: dict[str, list[float]] = {name: [] for name in study.measures}
    vectors: Vectors = {}
    states: Vectors = {}
    left = batch[::-1]
    with contextlib.suppress(Cancelled):
        simulation = None
        while left and (not r or time.monotonic() < deadline):
            runs, start = left[-1].runs, left[-1].start
            index, case = study.place_of(runs[0])
            simulation = (
                simulation.at(case, index) if simulation else Simulation(study, case, index)
            )
            shapes = study.array_shapes(case)
            with files.writing(runs[0], shapes) if files and shapes else _NO_FILES as sinks:
                outcome = simulation.run(start, stop, sinks)
            r[runs[0]] = outcome.r
            for name, value in outcome.measures.items():
                measures[name].append(value)
            if outcome.vectors:
                vectors[runs[0]] = outcome.vectors
            if outcome.state:
                if start:
                    states.pop(runs[0] - 1, None)
                states[runs[0]] = outcome.state
            left[-1] = Chain(runs[1:], outcome.state)
            if len(runs) == 1:
                left.pop()
                # Two operators at once would double the memory of a large run.
                if not (simulation.has_fixed_weights and len(study.cases) == 1):
                    simulation = None
    numbers = np.array(list(r), dtype=np.int64)
    measured = {name: np.array(values) for name, values in measures.items()}
    finished = Finished(numbers, np.array(list(r.values())), vectors, states, measured)
    return BatchResult(finished, left[::-1], this_machine() if r else None)
