"""Delays in a locked state. If that turns at the frequency ν, a delay τ is just the lag ντ."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from kuratui.arrays import Floats, Matrix
from kuratui.theory.all_pairs import PairWeights, Weights
from kuratui.theory.continuation import Branch, Options
from kuratui.theory.scaling import centre

_SECANT_STEPS = 30
# In radians, across the link of the longest delay.
_LAG_CONVERGED = 1e-9


@dataclass(frozen=True)
class Delays:
    """The pull of j on i is late by `common` + `own[i, j]`."""

    common: float = 0.0
    own: "Matrix | None" = None

    @property
    def act(self) -> bool:
        return bool(self.common or (self.own is not None and self.own.max()))

    def as_lags(self, frequency: float, options: Options) -> Options:
        lags = options.get("lags")
        if self.own is not None:
            own = frequency * sparse.csr_array(self.own)
            lags = own if lags is None else sparse.csr_array(own + sparse.csr_array(lags))
        return {**options, "lag": options.get("lag", 0.0) + frequency * self.common, "lags": lags}

    def locked_frequency(
        self, omega: Floats, weights: Weights, k: float, options: Options
    ) -> float | None:
        """A frequency whose lags give a locked state of that same frequency.

        There may be many. The search starts from the mean frequency, then from the nearest one at
        which the mean lag is a whole turn, and then from about that to which equal phases slow.
        """

        def excess(frequency: float) -> float:
            branch = Branch(omega, weights, **self.as_lags(frequency, {**options, "report": None}))
            point = branch.any_at(k)
            return branch.frequency(point, k) - frequency if point else math.nan

        dampings, total = options.get("dampings"), float(len(omega))
        mean, typical, longest = centre(omega, dampings)[0], self.common, self.common
        if not isinstance(weights, PairWeights):
            sizes = abs(sparse.csr_array(weights))
            total = float(sizes.sum())
            if self.own is not None:
                typical += float((sparse.csr_array(self.own) * sizes).sum()) / total
                longest += float(self.own.max())
        if not typical:
            return mean
        pull = k * total / (len(omega) if dampings is None else dampings.sum())
        lag = math.remainder(mean * typical, math.tau)
        slowed = mean - pull * math.sin(lag) / (1 + pull * typical * max(math.cos(lag), 0))
        for start in (mean, mean - lag / typical, slowed):
            tolerance = max(_LAG_CONVERGED / longest, 4 * np.spacing(abs(start)))
            if (found := _secant_root(excess, start, -1 - pull * typical, tolerance)) is not None:
                return found
        return None


def _secant_root(
    function: Callable[[float], float], place: float, slope: float, tolerance: float
) -> float | None:
    """Of a falling function that is NaN in places, which SciPy's solvers do not allow."""
    value = function(place)
    step = -value / slope
    for _ in range(_SECANT_STEPS):
        if not abs(step) > tolerance:
            break
        if math.isnan(reached := function(place + step)):
            step /= 2
            continue
        slope = min((reached - value) / step, -1e-3)
        place, value, step = place + step, reached, -reached / slope
    return place if abs(value / slope) <= tolerance else None
