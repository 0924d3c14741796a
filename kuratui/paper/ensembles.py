"""Ensembles on demand, and errors for whatever is computed from them."""

import math
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kuratui.arrays import Floats
from kuratui.paper.judging import Measured
from kuratui.results.completed import CompletedRuns
from kuratui.results.reductions import half_and_inverse_slope
from kuratui.running.pool import Pool, computed
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study

_RESAMPLES = 300


@dataclass(frozen=True)
class Ensembles:
    """`quick` shrinks N and the realizations: enough to try the command, too little to judge."""

    pool: Pool
    stop: threading.Event
    quick: bool = False

    def completed(self, **keys: Any) -> CompletedRuns[Study]:
        if self.quick:
            sizes = np.atleast_1d(keys.get("n", 512))
            keys |= {"n": [int(n**0.6) for n in sizes], "realizations": 3, "t_end": 25}
        return computed(Study.load(Settings(**keys)), self.pool, self.stop)

    def r(self, **keys: Any) -> Floats:
        """r by realization, then by case and by budget where there are several."""
        return self.completed(**keys).r.squeeze()


def measured(statistic: Callable[[Floats], Any], samples: Floats, step: float = 0) -> Measured:
    """The error is a bootstrap's over the first axis, and half the `step` of a grid searched."""
    generator = np.random.default_rng(0)
    with warnings.catch_warnings(action="ignore"):
        again = [statistic(generator.choice(samples, len(samples))) for _ in range(_RESAMPLES)]
        return Measured(float(statistic(samples)), math.hypot(np.nanstd(again, ddof=1), step / 2))


def mean(samples: Floats) -> Measured:
    """With its standard error."""
    return Measured(float(samples.mean()), float(samples.std(ddof=1)) / math.sqrt(len(samples)))


def transition_budget(k: Floats, r: Floats, step: float = 0) -> Measured:
    """Where the mean of `r[realization, k]` passes ½."""
    return measured(lambda sample: half_and_inverse_slope(k, sample.mean(axis=0))[0], r, step)


def best_of(powers: Floats, scores: Floats, step: float) -> Measured:
    """The p whose mean score, `scores[realization, p]`, is highest."""
    return measured(lambda sample: powers[sample.mean(axis=0).argmax()], scores, step)


def grid(start: float, end: float, step: float) -> Floats:
    """Even values, both ends included."""
    return np.arange(start, end + step / 2, step).round(9)
