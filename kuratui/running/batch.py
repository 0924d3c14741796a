"""What a worker does with a batch, be it a thread or a process on another machine."""

import contextlib
import itertools
import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from kuratui.errors import Cancelled
from kuratui.results.checkpoints import Finished, Vectors
from kuratui.results.machine import Machine, this_machine
from kuratui.results.run_files import RunFiles
from kuratui.running.plan import Chain
from kuratui.studies.study import Study

if TYPE_CHECKING:
    from kuratui.studies.recording import Outcome
    from kuratui.studies.sweep import Sweep

_NO_FILES = contextlib.nullcontext()
_AT_ONCE_SECONDS = 0.01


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
    from kuratui.studies.sweep import can_sweep

    deadline = time.monotonic() + seconds
    r: dict[int, float] = {}
    measures: dict[str, list[float]] = {name: [] for name in study.measures}
    vectors: Vectors = {}
    states: Vectors = {}
    outcomes = _swept(study, batch, stop) if can_sweep(study) else _made(study, batch, stop, files)
    runs = itertools.chain.from_iterable(chain.runs for chain in batch)
    with contextlib.suppress(Cancelled):
        for run, outcome in zip(runs, outcomes, strict=True):
            r[run] = outcome.r
            for name, value in outcome.measures.items():
                measures[name].append(value)
            if outcome.vectors:
                vectors[run] = outcome.vectors
            if outcome.state:
                if run % len(study.steps):
                    states.pop(run - 1, None)
                states[run] = outcome.state
            if time.monotonic() >= deadline:
                break
    numbers = np.array(list(r), dtype=np.int64)
    measured = {name: np.array(values) for name, values in measures.items()}
    finished = Finished(numbers, np.array(list(r.values())), vectors, states, measured)
    return BatchResult(finished, _rest(batch, len(r), states), this_machine() if r else None)


def _made(
    study: Study, batch: list[Chain], stop: threading.Event | None, files: RunFiles | None
) -> Iterator["Outcome"]:
    """Each run on a flow of its own."""
    from kuratui.studies.simulation import Simulation

    simulation = None
    for chain in batch:
        start = chain.start
        for run in chain.runs:
            index, case = study.place_of(run)
            simulation = (
                simulation.at(case, index) if simulation else Simulation(study, case, index)
            )
            shapes = study.array_shapes(case)
            with files.writing(run, shapes) if files and shapes else _NO_FILES as sinks:
                outcome = simulation.run(start, stop, sinks)
            start = outcome.state
            yield outcome
        # Two operators at once would double the memory of a large run.
        if not study.has_one_set_up:
            simulation = None


def _swept(study: Study, batch: list[Chain], stop: threading.Event | None) -> Iterator["Outcome"]:
    from kuratui.studies.sweep import Sweep

    left = deque(batch)
    while left:
        sweep = Sweep(study, left[0].runs[0])
        chains = [left.popleft() for _ in range(len(left) if study.has_one_set_up else 1)]
        if sweep.can_repeat:
            yield from _repeated(sweep, [chain.runs for chain in chains], len(study.steps), stop)
        else:
            # Between runs, each draw would find its code gone from the processor's cache.
            starts = [chain.start or sweep.start_of(chain.runs[0]) for chain in chains]
            for chain, start in zip(chains, starts, strict=True):
                yield from sweep.outcomes(chain.runs, start, stop)
        # Before the next operator is built.
        del sweep


def _repeated(
    sweep: "Sweep", rows: list[range], steps: int, stop: threading.Event | None
) -> Iterator["Outcome"]:
    """As many realizations at once as have proved quick, since a stop loses all of those."""
    for _, group in itertools.groupby(rows, lambda runs: (runs[0] % steps, len(runs))):
        alike, count = list(group), 1
        while now := alike[:count]:
            began, alike = time.monotonic(), alike[count:]
            if len(now) == 1:
                yield from sweep.outcomes(now[0], sweep.start_of(now[0][0]), stop)
            else:
                yield from sweep.repeated(now, stop)
            took = time.monotonic() - began
            count = max(1, int(count * _AT_ONCE_SECONDS / max(took, _AT_ONCE_SECONDS / 50)))


def _rest(batch: list[Chain], done: int, states: Vectors) -> list[Chain]:
    """What is left after the first `done` runs."""
    for place, chain in enumerate(batch):
        if done < len(chain.runs):
            start = states.get(chain.runs[done - 1]) if done else chain.start
            return [Chain(chain.runs[done:], start), *batch[place + 1 :]]
        done -= len(chain.runs)
    return []
