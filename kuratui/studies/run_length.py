"""How long a run and its window must be, so that what is measured in them means something.

The usual length is 100/σ. But a few outliers can make σ far larger than the spread of most
frequencies, and an inertia or a delay can be slower than either.
"""

import functools
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.errors import Message, Option, Part, joined
from kuratui.inputs.oscillators import Oscillators
from kuratui.model import frequencies
from kuratui.model.locked_group import locked_group
from kuratui.model.parameters import PARAMETERS
from kuratui.studies.dynamics import extreme_dynamics
from kuratui.studies.settings import Settings
from kuratui.studies.units import DisplayUnits

# Of a normal distribution, in σ.
_INTERQUARTILE_RANGE = 1.349
# In units of the slowest time. Order takes about this long to grow out of random phases.
_GROWTH = 20
_SETTLING = 3
# These are in units of the inverse spread of most frequencies.
_AMPLE_LENGTH, _FITTING_WINDOW = 30, 40
# The data may lengthen a run at most this many times, so that it still ends.
_MOST_STRETCH = 1000
# What uncoupled oscillators may score for want of time. Normal ones reach 0.15 and 0.27.
_BY_CHANCE = {
    "locked": (0.2, "{:.0%} of the oscillators count as locked"),
    "phase_locking": (0.3, "the phase locking is {:.2f}"),
}
_MOST_JUDGED, _MOST_PAIRED, _DRAWS = 2048, 64, 9


class Lengths(NamedTuple):
    """The values of these two keys."""

    t_end: float
    average_last: float


@dataclass(frozen=True, eq=False)
class TimeScales:
    """Of a study at its largest size `n`. `sigma` is over the mean damping."""

    settings: Settings
    data: Oscillators
    sigma: float
    n: int
    usual_length: float

    def ample(self, t_end: float | None = None) -> Lengths:
        """The usual ones, unless the data call for more. With `t_end`, a window to go with it."""
        usual, parting = self.usual_length, 1 / (self._spread or math.inf)
        share = PARAMETERS["average_last"].default
        window = max(share * usual, parting * _FITTING_WINDOW * (self.settings.target is not None))
        while window < _MOST_STRETCH * usual and any(self.misleads(m, window) for m in _BY_CHANCE):
            window *= 2
        needed = max(2 * window, _AMPLE_LENGTH * parting, _GROWTH * self._slowest)
        if t_end is None:
            t_end = usual if needed < 1.1 * usual else _round_up(min(needed, _MOST_STRETCH * usual))
        return Lengths(t_end, min(max(math.ceil(10 * window / t_end - 1e-9) / 10, share), 0.5))

    def misleads(self, measure: str, window: float) -> bool:
        """Whether the window adds much to that score. None parts equal frequencies."""
        score, least = (self.uncoupled(measure, each) for each in (window, 1e6 * window))
        return score - least > _BY_CHANCE[measure][0] + 1 / self.n

    def uncoupled(self, measure: str, window: float) -> float:
        """What the oscillators score in "locked" or "phase_locking" without any coupling."""
        return _chance(self._free_frequencies, min(self.settings.noise), measure, window)

    def warnings(
        self, lengths: Lengths, weakest: float, measures: Collection[str], units: DisplayUnits
    ) -> Iterator[Message]:
        """For a study whose smallest budget is `weakest`, and that takes these `measures`."""
        t_end, window, spread = lengths.t_end, math.prod(lengths), self._spread
        causes = []
        if 0 < 3 * spread < self.sigma and t_end * max(spread, weakest) < _GROWTH:
            causes.append(
                f"Most frequencies lie {self.sigma / spread:.0f} times closer together than σ "
                "says, so the runs end before order has grown, and r is too low."
            )
        elif self.settings.t_end is None and t_end < _SETTLING * self._slowest:
            causes.append("The inertia or the delay is so long that runs end before they settle.")
        scores = [
            wording.format(self.uncoupled(measure, window))
            for measure, (_, wording) in _BY_CHANCE.items()
            if measure in measures and self.misleads(measure, window)
        ]
        if scores:
            causes.append(
                f"The window is so short that even without coupling {' and '.join(scores)}."
            )
        if causes:
            advised = self.ample()
            fix: list[Part] = [Option("t_end", units.text(advised.t_end, "s", 3))]
            if advised.average_last != lengths.average_last:
                fix.append(Option("average_last", f"{advised.average_last:g}"))
            yield Message(" ".join(causes), " Try ", joined(" and ", fix), ".")

    @functools.cached_property
    def _slowest(self) -> float:
        """Swings die down over 2m/γ, and a delayed link answers after twice its delay."""
        dynamics, dampings = extreme_dynamics(self.settings, self.data), self.data.dampings
        swinging = np.max(dynamics.inertia / (1 if dampings is None else dampings))
        return 2 * max(float(swinging), dynamics.longest_delay)

    @functools.cached_property
    def _free_frequencies(self) -> Floats:
        """An even sample, in ascending order. Of drawn ones, those that lie closest together."""
        if self.data.frequencies is not None:
            return _own_sample(self.data)
        settings = self.settings
        samples = (_drawn_sample(settings.seed, self.n, name) for name in settings.distribution)
        return self.sigma * min(samples, key=_bulk_spread)

    @functools.cached_property
    def _spread(self) -> float:
        return _bulk_spread(self._free_frequencies)


@functools.lru_cache(maxsize=2)
def _own_sample(data: Oscillators) -> Floats:
    assert data.frequencies is not None
    free = data.frequencies if data.dampings is None else data.frequencies / data.dampings
    return _thinned(np.sort(frequencies.centred(free)), _MOST_JUDGED)


@functools.lru_cache(maxsize=64)
def _drawn_sample(seed: int, n: int, distribution: str) -> Floats:
    """At σ = 1. Cauchy samples differ widely, so this is the middle one of the first few."""
    if distribution != "cauchy":
        return frequencies.typical(min(n, _MOST_JUDGED // 4), distribution, 1.0)[0]
    count = _DRAWS if n <= 100_000 else 1
    draws = [frequencies.drawn(seed, index, n, distribution, 1.0) for index in range(count)]
    middle = sorted(draws, key=lambda draw: draw.k_c)[count // 2]
    return _thinned(np.sort(middle.omega), _MOST_JUDGED)


def _thinned(values: Floats, most: int) -> Floats:
    count = min(len(values), most)
    return values[((np.arange(count) + 0.5) * len(values) / count).astype(np.int64)]


def _bulk_spread(ascending: Floats) -> float:
    """The σ of a normal with the same quartiles. Equal values count once, as no time parts them."""
    distinct = ascending[np.append(True, np.diff(ascending) > 0)]
    quarter = len(distinct) // 4
    return float(distinct[-1 - quarter] - distinct[quarter]) / _INTERQUARTILE_RANGE


def _chance(omega: Floats, noise: float, measure: str, window: float) -> float:
    if measure == "locked":
        wander = np.random.default_rng(0).normal(0, math.sqrt(2 * noise / window), len(omega))
        return float(locked_group(omega + wander, window).mean())
    # The mean square of ⟨exp i(θ_i − θ_j)⟩ is 2 Re[(z − 1 + e^−z)/z²], with z = (2D − iΔΩ) window.
    few = _thinned(omega, _MOST_PAIRED)
    z = (2 * noise - 1j * (few[:, None] - few)[np.triu_indices(len(few), 1)]) * window
    z = np.where(np.abs(z) < 1e-4, 1e-4, z)
    return float(np.sqrt(np.clip(2 * ((z + np.expm1(-z)) / z**2).real, 0, 1)).mean())


def _round_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(float(f"{m * decade:.2g}") for m in (1, 1.5, 2, 3, 5, 7, 10) if m * decade >= value)
