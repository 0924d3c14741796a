"""One run as arrays: made in memory by `simulate`, or read from a results folder."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kuratui import limits
from kuratui.api.given import preset_from
from kuratui.api.keywords import spelling_keywords, warn
from kuratui.arrays import Floats, Sparse
from kuratui.errors import InputError
from kuratui.model.checks import Number, checked, shown, suggestion
from kuratui.model.keyed import Case
from kuratui.model.parameters import AXES, BUDGETS, MEASURES, STARTED_LOCKED
from kuratui.results.saved import Saved
from kuratui.results.tables import Table, row_count
from kuratui.studies.columns import LABEL, RUN
from kuratui.studies.grid import SINGLE_K_OVER_KC, Grid
from kuratui.studies.locked_start import missed_start_warning
from kuratui.studies.quantities import in_own_unit
from kuratui.studies.records import kept_arrays
from kuratui.studies.study import Study
from kuratui.studies.units import COLUMN_UNITS
from kuratui.studies.validation import require_within

_OF_MANY_RUNS = ("study", "studies", "along", "realizations", "panels", "columns")
_OF_A_FOLDER = ("out", "workers", "quick", "scheduler")


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One run. What was not recorded is None.

    `r` and the rows of `phases` belong to the times `t`. The phases are unwrapped. They, `omega`
    and `labels` are in the oscillators' own order, and in the frame that the frequencies were
    given in. `graph` is the generated network, if there is one, and `k` the budget itself.
    `mean_r` is the r of the tables. It and all that follows it are over the last part of the run.
    """

    t: Floats = field(repr=False)
    r: Floats | None = field(repr=False)
    phases: Floats | None = field(repr=False)
    omega: Floats | None = field(repr=False)
    labels: tuple[str, ...] | None = field(repr=False)
    graph: "Sparse | None" = field(repr=False)
    k: float
    mean_r: float
    metastability: float | None
    locked: float | None
    phase_locking: Floats | None = field(repr=False)
    fit: float | None = None


@spelling_keywords()
def simulate(*, realization: int = 0, **settings: Any) -> Trajectory:
    """Make one run in memory: `simulate(n=100, p=1, k_over_kc=1.2).phases`.

    `settings` are preset keys with one value each, and take objects as `run` does. Without a
    budget, K/K_c is 1.2. The run is the one that `run` makes for this `realization`. r(t) and the
    phases are always recorded, and `record` may ask for more.
    """
    from kuratui.studies.simulation import Simulation

    study = _single_run(settings, realization)
    case, index = study.cases[0], int(realization)
    arrays = {name: np.empty(shape) for name, shape in study.array_shapes(case).items()}
    simulation = Simulation(study, case, index)
    outcome = simulation.run(sinks={name: _filling(array) for name, array in arrays.items()})
    numbers = {"k": simulation.k, "r": outcome.r, **outcome.measures}
    row = {name: np.array([value]) for name, value in (numbers | vars(case)).items()}
    warn(*missed_start_warning(study, row))
    return _trajectory(study, case, index, arrays, numbers, study.oscillators.labels)


def recorded_trajectory(saved: Saved, name: str, where: Mapping[str, Any]) -> Trajectory:
    """Of the one run of this study whose row in `runs` has these values."""
    study, tables, files = saved.preset.studies[name], saved.tables[name], saved.files(name)
    if not study.arrays:
        raise InputError("This study recorded no arrays. Run it with record=['trace', 'phases'].")
    runs = tables["runs"]
    row = _only_row(runs, where if RUN in where else {"realization": 0, **where}, study.budget_key)
    numbers = {column: values[row] for column, values in runs.items()}
    run = int(numbers[RUN])
    arrays = {array: files.mapped(array, run) for array in kept_arrays(study.arrays)}
    index, case = study.place_of(run)
    labels = tuple(tables["labels"][LABEL]) if "labels" in tables else None
    return _trajectory(study, case.at(n=int(numbers["n"])), index, arrays, numbers, labels)


def _trajectory(
    study: Grid,
    case: Case,
    index: int,
    arrays: Mapping[str, Floats],
    numbers: Mapping[str, Any],
    labels: tuple[str, ...] | None,
) -> Trajectory:
    return Trajectory(
        t=study.times(np.arange(study.intervals + 1)),
        r=arrays.get("trace"),
        phases=arrays.get("phases"),
        omega=arrays.get("omega"),
        labels=labels,
        graph=study.graph(case, index),
        k=float(numbers["k"]),
        mean_r=float(numbers["r"]),
        phase_locking=arrays.get("phase_locking"),
        **{
            name: float(numbers[name]) if name in numbers else None
            for name in MEASURES
            if name != STARTED_LOCKED
        },
    )


def _single_run(settings: dict[str, Any], realization: int) -> Study:
    if keys := [key for key in settings if key in (*_OF_MANY_RUNS, *_OF_A_FOLDER)]:
        raise InputError(
            f"{keys[0]}: simulate makes one run, in memory. Leave this out, or use kuratui.run."
        )
    checked("realization", Number(0, limits.RESULT_ROWS, whole=True), realization)
    defaults: dict[str, float] = {"realizations": 1}
    if all(settings.get(key) is None for key in BUDGETS):
        defaults["k_over_kc"] = SINGLE_K_OVER_KC
    with preset_from(None, settings, "kuratui.simulate", defaults=defaults) as preset:
        study = preset.studies[""]
    if keys := [key for key in AXES if len(study.axes[key]) > 1]:
        raise InputError(f"{keys[0]}: simulate makes one run. Give one value, or use kuratui.run.")
    require_within("dt", study.intervals + 1, limits.SAMPLES_PER_RUN, "samples of r", "Raise dt.")
    gigabytes = math.ceil(8e-9 * (study.intervals + 1) * (study.sizes[0] + 2))
    fix = "Raise dt, or let kuratui.run record them to the disk."
    require_within("dt", gigabytes, limits.SIMULATED_GB, "GB of phases in memory", fix)
    record = (*study.settings.record, "trace", "phases")
    return Study(study.settings.changed(record=record), study.oscillators)


def _filling(array: Floats) -> Callable[[Floats], None]:
    filled = 0

    def take(rows: Floats) -> None:
        nonlocal filled
        array[filled : filled + len(rows)] = rows
        filled += len(rows)

    return take


def _only_row(runs: Table, where: Mapping[str, Any], budget_key: str) -> int:
    chosen = np.ones(row_count(runs), dtype=bool)
    known = [column for column in runs if column in (*AXES, "direction", "realization", RUN)]
    for column, given in where.items():
        if column not in known:
            raise InputError(f"{column}: runs have no such axis. {suggestion(column, known)}")
        values, value = runs[column], given
        if own := COLUMN_UNITS.get(column):
            value = checked(column, partial(in_own_unit, own=own, units=[]), given)
        # 0.1 + 0.2 means 0.3.
        is_number = values.dtype == float and isinstance(value, float)
        matches = np.isclose(values, value, 1e-12, 0) if is_number else _equal(values, value)
        if not (chosen & matches).any():
            there = _some(values[chosen])
            raise InputError(f"{column}: no finished run has {shown(given)}. They have: {there}.")
        chosen &= matches
    if chosen.sum() > 1:
        free = (c for c in known if c != RUN and (c not in BUDGETS or c == budget_key))
        column = next(c for c in free if len(set(runs[c][chosen].tolist())) > 1)
        raise InputError(
            f"{chosen.sum():,} runs fit. Choose one with {column}: {_some(runs[column][chosen])}."
        )
    return int(chosen.argmax())


def _equal(values: NDArray[Any], value: Any) -> NDArray[np.bool_]:
    return values == value if np.ndim(value) == 0 else np.zeros(len(values), dtype=bool)


def _some(values: NDArray[Any]) -> str:
    distinct = list(map(str, dict.fromkeys(values.tolist())))
    return (
        ", ".join(distinct if len(distinct) <= 6 else [*distinct[:4], "…", distinct[-1]]) or "none"
    )
