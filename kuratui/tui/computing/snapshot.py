"""What the worker has found so far. Nothing here changes once it is handed out."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Floats, Ints
from kuratui.charts.description import Series
from kuratui.engine.events import Event, LinkFactors
from kuratui.model.locked_group import locked_group
from kuratui.results.theory_marks import TheoryMarks
from kuratui.studies.study import Study
from kuratui.tui.explored import is_uniform
from kuratui.tui.spans import Spans
from kuratui.tui.wording import link_name

if TYPE_CHECKING:
    from kuratui.designing.stress.answer import Stress


@functools.lru_cache(maxsize=8)
def by_chance(study: Study, window: float) -> str:
    """What to add to a share of locked oscillators, if much of it is owed to a short window."""
    scales = study.time_scales
    is_high = scales.misleads("locked", window)
    return f" ({scales.uncoupled('locked', window):.0%} at K = 0)" if is_high else ""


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
    """A change of settings, or else an `event`, that the live run went through."""

    time: float
    label: str
    event: Event | None = None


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
    # Of the links that are cut or reinforced.
    factors: LinkFactors = field(default_factory=dict)
    # All that the user did to this run since it began, also what is out of sight by now.
    done_by_user: tuple[Change, ...] = ()

    @property
    def tracks_differ(self) -> bool:
        """At p = 0 they are one and the same, unless an earlier p has left its mark."""
        return not (is_uniform(self.study) and abs(self.scheme.r - self.uniform.r).max() < 1e-3)

    @property
    def tells_locked(self) -> bool:
        """In a shorter time than a run's own window, too few have had the time to slip."""
        study = self.study
        window = study.t_end * min(study.lengths.average_last, 0.25)
        return self.scheme.averaged >= 0.99 * window

    @functools.cached_property
    def locked_by_chance(self) -> str:
        """A remark on the share that is locked, where many only had no time to slip."""
        return by_chance(self.study, float(f"{self.scheme.averaged:.2g}"))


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
    differs, uniform coupling. `refusal` is why some points cannot be run. The other `measures`
    are laid out like `r`.
    """

    spans: Spans
    x: Floats
    y: Floats
    r: Floats
    finished: int
    refusal: str = ""
    measures: Mapping[str, Floats] = field(default_factory=dict)

    def of(self, measure: str) -> Floats:
        return self.r if measure == "r" else self.measures.get(measure, self.r * np.nan)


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
class Locking:
    """The phase locking between these `places`, from 0, as a mean over `done` of `total` runs.

    They are ranks in Ω if it is `by_rank`, and else the oscillators' own numbers.
    """

    places: Ints
    by_rank: bool
    values: Floats
    done: int
    total: int


@dataclass(frozen=True, eq=False)
class Links:
    """The `stress` with these `factors` on links. `left` counts the losses still to examine.

    Rows are those of the stress, and after them the links that are cut.
    """

    stress: "Stress"
    factors: LinkFactors
    positions: Floats
    left: int

    @functools.cached_property
    def ends(self) -> Ints:
        cut = [ends for ends, factor in self.factors.items() if not factor]
        return np.vstack([self.stress.ends, *cut])

    @functools.cached_property
    def link_factors(self) -> Floats:
        factors, pairs = np.ones(len(self.ends)), np.sort(self.ends)
        for ends, factor in self.factors.items():
            factors[(pairs == ends).all(axis=1)] = factor
        return factors

    def column(self, key: str) -> Floats:
        values = self.stress.links[key]
        values = values * self.stress.links["weight"] if key == "benefit" else values
        return np.append(values, [np.nan] * (len(self.ends) - len(values)))

    def name(self, ends: tuple[int, int]) -> str:
        """A cut takes both directions."""
        is_cut = self.factors.get(ends) == 0
        return link_name(self.stress.labels, ends, self.stress.directed and not is_cut)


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
    locking: Locking | None = None
    shares: Shares | None = None
    links: Links | None = None
    graph_warnings: tuple[str, ...] | None = None
    problems: Mapping[str, str] = field(default_factory=dict)
    compiling: bool = False
    computing: bool = False
    settled: bool = True
