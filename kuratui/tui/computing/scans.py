"""The runs behind the curve, the map and the loop."""

import functools
import itertools
import math
import time
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.errors import KuratuiError
from kuratui.model.parameters import RECORDED_MEASURES
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.computing.jobs import PIECE_SECONDS, Job, RunsJob
from kuratui.tui.computing.snapshot import Scan
from kuratui.tui.explored import UNIFORM_COUPLING
from kuratui.tui.measures import measures_of
from kuratui.tui.spans import X_STEPS, Y_STEPS, Spans, stepped
from kuratui.tui.wording import explained

MOST_REALIZATIONS = {"sweep": 100, "ramp": 20, "map": 20}
# Every eighth point comes first, then every fourth, and so on.
STRIDES = (8, 4, 2, 1)

# By realization, row and column.
_Points = dict[tuple[int, ...], list[float]]


def coarse_places(count: int, stride: int) -> Ints:
    """For each of `count` places, the nearest of every `stride`-th one and the last."""
    known = np.append(np.arange(0, count - 1, stride), count - 1)
    return known[np.abs(np.arange(count)[:, None] - known).argmin(axis=1)]


class PointsJob(Job):
    """Each point is the study that the settings pane would give, so any setting can be followed.

    All points get one realization, coarse to fine, before any gets a second.
    """

    def __init__(self, part: str, study: Study, spans: Spans) -> None:
        followed = spans if part == "map" else spans[:1]
        super().__init__((explored.apart_from(study, *(span.key for span in followed)), followed))
        self._part, self._study, self._spans = part, study, spans
        self._measures = measures_of(study)
        self._realizations = min(study.settings.realizations, MOST_REALIZATIONS[part])
        self._numbers, self._exhausted, self._finished = itertools.count(), False, 0
        self._refusal = ""
        self._points: dict[tuple[int, int], Study] = {}
        # Along p, the uniform reference is the same run in every column.
        self._known: dict[Hashable, list[float]] = {}

    @functools.cached_property
    def _columns(self) -> tuple[float, ...]:
        return self._spans.x.values(X_STEPS)

    @functools.cached_property
    def _rows(self) -> list[dict[str, Any]]:
        if self._part == "map":
            return [{self._spans.y.key: value} for value in self._spans.y.values(Y_STEPS)]
        is_plain = explored.is_uniform(self._study) and self._spans.x.key not in UNIFORM_COUPLING
        return [{}] if is_plain else [{}, UNIFORM_COUPLING]

    @functools.cached_property
    def _order(self) -> list[tuple[int, int]]:
        grids = (
            itertools.product(*(np.unique(coarse_places(n, stride)).tolist() for n in self._shape))
            for stride in STRIDES
        )
        return list(dict.fromkeys((row, column) for grid in grids for row, column in grid))

    @functools.cached_property
    def _found(self) -> Floats:
        return np.full((self._realizations, *self._shape, len(self._measures)), np.nan)

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self._rows), len(self._columns)

    @property
    def done(self) -> bool:
        return bool(self.problem) or self._finished == self._realizations * len(self._order)

    def result(self) -> Scan:
        if self._result is None:
            x = np.array(self._columns, dtype=float)
            y = np.array([row.get(self._spans.y.key, math.nan) for row in self._rows], dtype=float)
            whole = self._finished // math.prod(self._shape)
            found = dict(zip(self._measures, np.moveaxis(self._found, -1, 0).copy(), strict=True))
            self._result = Scan(self._spans, x, y, found.pop("r"), whole, self._refusal, found)
        scan: Scan = self._result
        return scan

    def next_piece(self) -> Callable[[], _Points] | None:
        return None if self._exhausted else self._run_some

    def deliver(self, outcome: _Points) -> None:
        for place, values in outcome.items():
            self._found[place] = values
        self._finished += len(outcome)
        self._result = None

    def _run_some(self) -> _Points:
        found: _Points = {}
        deadline = time.monotonic() + PIECE_SECONDS
        while time.monotonic() < deadline and not self.stop.is_set():
            index, turn = divmod(next(self._numbers), len(self._order))
            if index >= self._realizations:
                self._exhausted = True
                break
            found[index, *self._order[turn]] = self._run(index, *self._order[turn])
        return found

    def _run(self, index: int, row: int, column: int) -> list[float]:
        """All measures, so that choosing another costs nothing. NaN if it cannot be run."""
        from kuratui.studies.simulation import Simulation

        try:
            if (point := self._points.get((row, column))) is None:
                keys = {self._spans.x.key: self._columns[column]} | self._rows[row]
                keys["record"] = RECORDED_MEASURES
                point = self._points[row, column] = explored.changed(self._study, **keys)
            if (name := (point.settings, index)) not in self._known:
                outcome = Simulation(point, point.cases[0], index).run(stop=self.stop)
                found = outcome.measures | {"r": outcome.r}
                self._known[name] = [found[measure] for measure in self._measures]
            return self._known[name]
        except KuratuiError as error:
            self._refusal = self._refusal or explained(error)
            return [math.nan] * len(self._measures)


class RampsJob(Job):
    """The ramps of the scheme and of uniform coupling, in turns. Raises InputError."""

    def __init__(self, study: Study, spans: Spans) -> None:
        super().__init__((explored.apart_from(study, spans.x.key), spans.x))
        count = min(study.settings.realizations, MOST_REALIZATIONS["ramp"])
        alone = explored.is_uniform(study) or spans.x.key in UNIFORM_COUPLING
        self._spans = spans
        self._jobs = [
            RunsJob(stepped(study, spans.x, "hysteresis", realizations=count, **keys))
            for keys in ([{}] if alone else [{}, UNIFORM_COUPLING])
        ]
        for job in self._jobs:
            job.stop = self.stop

    @property
    def done(self) -> bool:
        return bool(self.problem) or all(job.done for job in self._jobs)

    def result(self) -> Scan:
        if self._result is None:
            runs = [job.result() for job in self._jobs]
            r, x = np.stack([each.r for each in runs], axis=1), np.array(runs[0].study.steps)
            whole = int((~np.isnan(r)).all(axis=(1, 2)).sum())
            self._result = Scan(self._spans, x, np.empty(0), r, whole)
        scan: Scan = self._result
        return scan

    def next_piece(self) -> Callable[[], Any] | None:
        for job in sorted(self._jobs, key=lambda job: -job.left):
            if piece := job.next_piece():
                return lambda: (job, piece())
        return None

    def deliver(self, outcome: tuple[RunsJob, Any]) -> None:
        outcome[0].deliver(outcome[1])
        self._result = None
