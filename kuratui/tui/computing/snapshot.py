"""What the worker has found so far. Nothing here changes once it is handed out."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Floats, Ints
from kuratui.charts.description import Series
from kuratui.model.locked_group import locked_group
from kuratui.results.theory_marks import TheoryMarks
from kuratui.studies.study import Study
from kuratui.tui.spans import Spans


@dataclass(frozen=True, eq=False)
class Track:
    """One way of coupling the live oscillators, which are in the user's order.

    `order` is r·exp(iψ). Mean frequencies are over the last `averaged` of time, and NaN while
    that is 0.
    """

    r: Floats
    order: complex
    phases: Floats
    mean_frequency: Floats
    averaged: float

    @functools.cached_property
    def locked(self) -> NDArray[np.bool_]:
        """Who is in the largest group that turns together. One alone is no group."""
        group = locked_group(self.mean_frequency, self.averaged)
        return group & bool(group.sum() > 1)


@dataclass(frozen=True)
class Change:
    """A change of settings, or a kick, that the live run went through."""

    time: float
    label: str


@dataclass(frozen=True, eq=False)
class History:
    """`phases[time, oscillator]` of a few, `by` an order in which they have these `places` from 1.

    They are in a frame that turns at their median frequency, and has `turned` so far. A locked
    group stands still in it, even where r is near 0 and ψ means nothing.
    """

    oscillators: Ints
    places: Ints
    by: str
    phases: Floats
    turned: float


@dataclass(frozen=True, eq=False)
class Live:
    """`shown` is an even sample of the oscillators, in order of Ω."""

    study: Study
    index: int
    time: Floats
    omega: Floats
    shown: Ints
    scheme: Track
    uniform: Track
    history: History
    changes: tuple[Change, ...] = ()
    aligned: bool = False

    @property
    def tells_locked(self) -> bool:
        """In a shorter time than a run's own window, too few have had the time to slip."""
        study = self.study
        return self.scheme.averaged >= 0.99 * study.t_end * min(study.settings.average_last, 0.25)


@dataclass(frozen=True, eq=False)
class Runs:
    """`r[realization, step]`, NaN until it is known, and likewise the other `measures`."""

    study: Study
    r: Floats
    measures: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Scan:
    """`r[realization, row, column]`, NaN until it is known. Columns are at the values `x`.

    A map's rows are at the values `y`. Those of a curve or a ramp are the scheme and, if it
    differs, uniform coupling. `refusal` is why some points cannot be run.
    """

    spans: Spans
    x: Floats
    y: Floats
    r: Floats
    finished: int
    refusal: str = ""


@dataclass(frozen=True, eq=False)
class Predictions:
    """What theory says about the curve: its marks, and uniform coupling at N → ∞ or why not."""

    marks: TheoryMarks
    uniform: Series | None
    obstacle: str = ""


@dataclass(frozen=True, eq=False)
class Weights:
    """K_ij in units of K/(N − 1), between these `oscillators`, which have these ranks in Ω."""

    oscillators: Ints
    rank: Floats
    omega: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Shares:
    """Each oscillator's total coupling, in units of K."""

    values: Floats


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Each part is None or belongs to `study`, but `live` may trail it by a step.

    `problems` says, by the name of a part, why that part cannot be computed.
    """

    study: Study
    index: int = 0
    live: Live | None = None
    ensemble: Runs | None = None
    sweep: Scan | None = None
    ramp: Scan | None = None
    map: Scan | None = None
    theory: Predictions | None = None
    weights: Weights | None = None
    shares: Shares | None = None
    graph_warnings: tuple[str, ...] | None = None
    problems: Mapping[str, str] = field(default_factory=dict)
    compiling: bool = False
    computing: bool = False
    settled: bool = True
