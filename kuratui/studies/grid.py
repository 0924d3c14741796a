"""The cases and steps that a study's settings span. None of this needs the study's data."""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from kuratui.arrays import Floats, Ints, Sparse
from kuratui.inputs.options import is_data
from kuratui.model.choices import ALL_PAIRS
from kuratui.model.keyed import Case
from kuratui.model.parameters import (
    ARRAYS,
    AXES,
    BUDGETS,
    FORMAT_1_AXES,
    INPUTS,
    MEASURES,
    STARTED_LOCKED,
)
from kuratui.model.topologies import graph, mean_degree
from kuratui.studies.columns import LABELS, RUN, TRACE
from kuratui.studies.kinds import KINDS
from kuratui.studies.kinds.kind import Axes, Kind
from kuratui.studies.records import BY_OSCILLATOR, array_shapes, bytes_on_disk
from kuratui.studies.settings import Settings
from kuratui.studies.units import DisplayUnits

# What the `distribution` column says for the user's own frequencies.
GIVEN = "given"
# The budget of a single run that names none: well inside the synchronized range.
SINGLE_K_OVER_KC = 1.2
_DEFAULT_N = 512
_DEFAULT_K_OVER_KC = tuple(step / 20 for step in range(41))


@dataclass(frozen=True, eq=False)
class Grid:
    """A run is one realization of one case at one step along the axis `along`.

    Runs are numbered (realization × cases + case) × steps + step. With the realization outermost,
    numbers stay the same when more realizations are asked for.
    """

    settings: Settings

    @functools.cached_property
    def kind(self) -> Kind:
        return KINDS[self.settings.study]

    @functools.cached_property
    def budget_key(self) -> str:
        """The one of `BUDGETS` that the study holds fixed."""
        return next((key for key in BUDGETS if getattr(self.settings, key)), "k_over_kc")

    @property
    def along(self) -> str:
        """The axis that the steps follow. Any name of the budget means the one in use."""
        along: str | None = self.settings.along
        return self.budget_key if along is None or along in BUDGETS else along

    @property
    def sizes(self) -> tuple[int, ...]:
        """The values of N. A size that only the data know is 0 here; a `Study` has it."""
        has_data = any(is_data(key, getattr(self.settings, key)) for key in INPUTS)
        return self.settings.n or (0 if has_data else _DEFAULT_N,)

    @functools.cached_property
    def axes(self) -> Axes:
        settings = self.settings
        axes = {key: getattr(settings, key) or (None,) for key in AXES}
        # A theory is for N → ∞, so no limit on the grid bounds its `n`.
        axes["n"] = self.sizes if self.kind.integrates else self.sizes[:1]
        axes[self.budget_key] = getattr(settings, self.budget_key) or _DEFAULT_K_OVER_KC
        if settings.frequencies is not None:
            axes["distribution"] = (GIVEN,)
        return axes

    @functools.cached_property
    def steps(self) -> tuple[Any, ...]:
        """The values along the stepped axis, in the order of running: out and back for a ramp."""
        return self.kind.steps(self.axes[self.along])

    @functools.cached_property
    def cases(self) -> tuple[Case, ...]:
        """Each stands at the first value of the stepped axis."""
        axes = {**self.axes, self.along: self.axes[self.along][:1]}
        return tuple(
            Case(dict(zip(axes, values, strict=True)))
            for values in itertools.product(*axes.values())
        )

    @property
    def points(self) -> int:
        """The number of cases times that of steps, found without listing the cases."""
        others = (len(values) for key, values in self.axes.items() if key != self.along)
        return math.prod(others) * len(self.steps)

    @property
    def runs(self) -> int:
        return self.points * self.settings.realizations

    def place_of(self, run: int) -> tuple[int, Case]:
        """The realization that a run number stands for, and its case at its step."""
        row, step = divmod(run, len(self.steps))
        realization, case = divmod(row, len(self.cases))
        return realization, self.cases[case].at(**{self.along: self.steps[step]})

    @property
    def t_end(self) -> float:
        """A `Study` finds the defaults of this and of `dt`. Saved settings spell them out."""
        return self.settings.t_end

    @property
    def dt(self) -> float:
        return self.settings.dt

    @property
    def intervals(self) -> int:
        """How many intervals of about `dt` fill the run."""
        return max(1, round(self.t_end / self.dt))

    def times(self, samples: Ints) -> Floats:
        """Of the samples with these numbers, from 0 to `intervals`."""
        return np.where(samples < self.intervals, samples * self.t_end / self.intervals, self.t_end)

    def graph(self, case: Case, index: int) -> "Sparse | None":
        """Build the generated network of realization number `index`, if the case has one."""
        if case.topology == ALL_PAIRS:
            return None
        return graph(case.topology, case.n, case.degree, case.rewire, self.settings.seed, index)

    @functools.cached_property
    def units(self) -> DisplayUnits:
        """Saved settings spell them out, as a `Study` finds them."""
        return self.settings.named_units

    def k_c(self, case: Case, index: int) -> float:
        """NaN, as it takes the data."""
        return math.nan

    def own_budget(self, case: Case, index: int) -> float:
        """The K that a gain of 1 stands for. NaN if that takes the data."""
        if self.settings.network is not None or not case.n:
            return math.nan
        return mean_degree(case.topology, case.n, case.degree, self.settings.seed, index)

    def budget(self, case: Case, index: int, k_c: float | None = None) -> float:
        """K itself, however the case gives it. A `k_c` that is at hand saves a Cauchy draw."""
        if case.k is not None:
            return case.k
        if case.gain is not None:
            return case.gain * self.own_budget(case, index)
        return case.k_over_kc * (self.k_c(case, index) if k_c is None else k_c)

    @functools.cached_property
    def axis_columns(self) -> tuple[str, ...]:
        """The axes of format 1, and any newer one that the settings name."""
        named = {*FORMAT_1_AXES, *self.settings.given, self.along}
        named -= {"gain"} - {self.budget_key}
        return tuple(key for key in AXES if key in named)

    @functools.cached_property
    def tables(self) -> dict[str, tuple[str, ...]]:
        """The columns of each table that the study can write."""
        tables = dict(self.kind.tables)
        for name in self.measures:
            tables["summary"] = tables["summary"].then(f"{name}_mean", f"{name}_sem")
            tables["runs"] = tables["runs"].then(name)
        if self.settings.gain and "thresholds" in tables:
            tables["thresholds"] = tables["thresholds"].then("gain_unstable", "gain_lock")
        if self.arrays:
            tables["runs"] = tables["runs"].then(RUN)
        if BY_OSCILLATOR & {*self.arrays}:
            tables["labels"] = LABELS
        return {name: each.named(self.axis_columns, self.along) for name, each in tables.items()}

    @property
    def trace_columns(self) -> tuple[str, ...]:
        columns = TRACE.then("direction") if "direction" in self.tables["runs"] else TRACE
        return columns.named(self.axis_columns, self.along)

    @functools.cached_property
    def measures(self) -> tuple[str, ...]:
        """The recorded numbers, of which each run has one."""
        asked = {*self.settings.record, *["fit"] * (self.settings.target is not None)}
        asked |= {STARTED_LOCKED} if "locked" in self.settings.start else set()
        return tuple(name for name in MEASURES if name in asked)

    @functools.cached_property
    def arrays(self) -> tuple[str, ...]:
        """The other records, of which each run has a file."""
        return tuple(name for name in self.settings.record if name in ARRAYS)

    @property
    def recorded_bytes(self) -> int:
        """On the disk, of all runs."""
        each = (array_shapes(self.arrays, n, self.intervals) for n in self.sizes)
        return sum(map(bytes_on_disk, each)) * (self.runs // len(self.sizes)) if self.arrays else 0


# A grid with its data, or without.
AnyGrid = TypeVar("AnyGrid", bound=Grid)
