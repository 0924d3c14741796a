"""What the worker has found so far. Nothing here changes once it is handed out."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from kuratui.arrays import Floats
from kuratui.charts.description import Series
from kuratui.results.theory_marks import TheoryMarks
from kuratui.studies.study import Study


@dataclass(frozen=True, eq=False)
class Track:
    """One way of coupling the live oscillators. `order` is r·exp(iψ) of them all."""

    r: Floats
    order: complex
    phases: Floats
    mean_frequency: Floats


@dataclass(frozen=True)
class Change:
    """A change of settings that the live run went through."""

    time: float
    label: str


@dataclass(frozen=True, eq=False)
class Live:
    """The oscillators are in order of Ω, and an even sample of them if there are many.

    Mean frequencies are over the last `averaged` of time, and NaN while that is 0.
    """

    study: Study
    index: int
    time: Floats
    omega: Floats
    scheme: Track
    uniform: Track
    averaged: float
    changes: tuple[Change, ...] = ()


@dataclass(frozen=True, eq=False)
class Runs:
    """`r[realization, step]`, NaN until it is known."""

    study: Study
    r: Floats


@dataclass(frozen=True, eq=False)
class Predictions:
    """What theory says about the curve: its marks, and uniform coupling at N → ∞."""

    marks: TheoryMarks
    uniform: Series | None


@dataclass(frozen=True, eq=False)
class Weights:
    """K_ij in units of K/(N − 1), between the oscillators of these ranks in Ω."""

    rank: Floats
    omega: Floats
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
    sweep: Runs | None = None
    ramp: Runs | None = None
    theory: Predictions | None = None
    weights: Weights | None = None
    problems: Mapping[str, str] = field(default_factory=dict)
    compiling: bool = False
    computing: bool = False
    settled: bool = True
