"""From a study's completed runs to its tables. Rows are built by name, never by position."""

import functools
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.errors import Cancelled
from kuratui.model.keyed import Case
from kuratui.model.parameters import BUDGETS, FORMAT_1_BUDGETS
from kuratui.results import reductions
from kuratui.results.completed import CompletedRuns
from kuratui.results.reductions import OK, Statistics, statistics
from kuratui.results.tables import Table
from kuratui.results.theory_marks import theory_marks
from kuratui.studies.columns import LABEL, RUN, TEXT_COLUMNS, WHOLE_COLUMNS, half_columns
from kuratui.studies.grid import Grid
from kuratui.studies.study import Study

if TYPE_CHECKING:
    from kuratui.theory.strong_coupling import Profile

Item = TypeVar("Item")


def tabulate(
    completed: CompletedRuns[Grid], wanted: Iterable[str] = (), stop: threading.Event | None = None
) -> dict[str, Table]:
    """Every table that the study's axes give a meaning, and those `wanted` besides.

    Thresholds take a continuation for each case, so they are there only if wanted. Without its
    data, a study has none, and NaN wherever else the data are needed.
    """
    study = completed.study
    unasked = {
        "transition": len(study.steps) > 1,
        "optimum": len(study.axes["p"]) > 1,
        "thresholds": False,
        "labels": isinstance(study, Study) and bool(study.oscillators.labels),
    }
    names = {name for name in study.tables if unasked.get(name, True)} | {*wanted}
    names -= set() if isinstance(study, Study) else {"thresholds"}
    builder, tables = _Tables(completed, stop or threading.Event()), {}
    for name, columns in study.tables.items():
        if name in names:
            known = getattr(builder, name)()
            tables[name] = {c: known[c] for c in columns if c != LABEL or LABEL in known}
    return tables


def until_stopped(items: Iterable[Item], stop: threading.Event) -> Iterator[Item]:
    """The items, or Cancelled as soon as `stop` is set."""
    for item in items:
        if stop.is_set():
            raise Cancelled
        yield item


def _column(name: str, values: Iterable[Any]) -> Any:
    kind = object if name in TEXT_COLUMNS else np.int64 if name in WHOLE_COLUMNS else float
    return np.array(list(values), dtype=kind)


def _from_rows(rows: Iterable[Mapping[str, Any]]) -> Table:
    rows = list(rows)
    return {name: _column(name, (row[name] for row in rows)) for name in rows[0]}


class _Tables:
    """A method for each table, which gives at least its columns.

    Rows go by case, then step, then realization.
    """

    def __init__(self, completed: CompletedRuns[Grid], stop: threading.Event) -> None:
        self._study, self._r, self._vectors = completed.study, completed.r, completed.vectors
        self._measures, self._stop = completed.measures, stop

    def summary(self) -> Table:
        case, step = np.nonzero(self._statistics.size)
        mean, std, sem, size = (values[case, step] for values in self._statistics)
        own = {"r_mean": mean, "r_std": std, "r_sem": sem, "realizations": size}
        for name, values in self._measures.items():
            found = statistics(values[:, case, step])
            own |= {f"{name}_mean": found.mean, f"{name}_sem": found.sem}
        return self._points(case, step) | own

    def runs(self) -> Table:
        done = self._done()
        own = {name: values[done] for name, values in {"r": self._r, **self._measures}.items()}
        return self._runs(*done) | own | {RUN: np.ravel_multi_index(done, self._r.shape)}

    def labels(self) -> Table:
        assert isinstance(self._study, Study)
        return {LABEL: _column(LABEL, self._study.oscillators.labels or ())}

    def frequencies(self) -> Table:
        study, (realization, case, step) = self._study, self._done()
        numbers = np.ravel_multi_index((realization, case, step), self._r.shape)
        means = [self._vectors[run]["mean_frequency"] for run in numbers]
        sizes = np.array(list(map(len, means)), dtype=np.int64)
        table = self._runs(*(np.repeat(index, sizes) for index in (realization, case, step)))
        table["mean_frequency"] = np.concatenate([np.empty(0), *means])
        table["omega"] = np.full(sizes.sum(), np.nan)
        if isinstance(study, Study):
            omega = (study.user_frequencies(*study.place_of(run)[::-1]) for run in numbers.tolist())
            table["omega"] = np.concatenate([np.empty(0), *omega])
            if labels := study.oscillators.labels:
                table[LABEL] = np.tile(np.array(labels, dtype=object), len(numbers))
        return table

    def transition(self) -> Table:
        study, positions = self._study, _mean_budget(self._positions)
        find = functools.partial(
            reductions.transition, seed=study.settings.seed, may_fall=study.along not in BUDGETS
        )
        found = _from_rows(
            find(positions[index], self._r[:, index])._asdict()
            for index in until_stopped(range(len(positions)), self._stop)
        )
        renamed = {new: found[name] for name, new in half_columns(study.along).items()}
        return self._by_case() | found | renamed

    def loop_area(self) -> Table:
        area = statistics(reductions.loop_areas(self._positions, self._r))
        own = {"area": area.mean, "area_sem": area.sem, "realizations": area.size}
        return self._by_case() | own

    def optimum(self) -> Table:
        mean, sem = self._statistics.mean, self._statistics.sem
        points = self._points(*np.indices(mean.shape).reshape(2, -1))
        groups = self._differing_in_p()
        first = [group[0] for group in groups]
        return {name: column[first] for name, column in points.items()} | _from_rows(
            reductions.optimum(points["p"][group], mean.flat[group], sem.flat[group])._asdict()
            for group in groups
        )

    def thresholds(self) -> Table:
        study = self._study
        assert isinstance(study, Study)
        # A threshold is a budget, so the points of one budget stand for those of all.
        budget = study.budget_key
        cases = np.flatnonzero(self._cases[budget] == study.axes[budget][0])
        steps = 1 if study.along == budget else len(study.axes[study.along])
        points = (cases[:, None] * len(study.steps) + np.arange(steps)).ravel()
        return self._points(*np.divmod(points, len(study.steps))) | _from_rows(
            theory_marks(study, study.place_of(point)[1], self._stop)._asdict()
            for point in until_stopped(points.tolist(), self._stop)
        )

    def theory(self) -> Table:
        profiles = self._profiles
        table = {
            name: np.concatenate([getattr(profile, name) for profile in profiles.values()])
            for name in ("omega", "k_eff", "omega_eff", "theta")
        }
        return table | {"p": np.repeat(list(profiles), [len(x.omega) for x in profiles.values()])}

    def peaks(self) -> Table:
        peaks = {p: profile.peak() for p, profile in self._profiles.items()}
        return _from_rows(
            {
                "p": p,
                "theta_max": peak.theta,
                "omega_at_max": peak.omega,
                "status": "largest at the grid's edge" if peak.at_edge else OK,
            }
            for p, peak in peaks.items()
        )

    @functools.cached_property
    def _profiles(self) -> dict[float, "Profile"]:
        from kuratui.theory.strong_coupling import strong_coupling

        return {p: strong_coupling(p) for p in until_stopped(self._study.settings.p, self._stop)}

    @functools.cached_property
    def _statistics(self) -> Statistics:
        return statistics(self._r)

    @functools.cached_property
    def _cases(self) -> Table:
        """The budget that is not in use is NaN here."""
        return _from_rows(map(vars, self._study.cases))

    @functools.cached_property
    def _budgets(self) -> dict[str, Floats]:
        """Each by [realization, case, step]; one realization stands for all that agree."""
        study = self._study
        held = study.steps if study.along in BUDGETS else self._cases[study.budget_key][:, None]
        axis = np.broadcast_to(held, (1, *self._r.shape[1:]))
        k_c = self._by_point(study.k_c, ("n", "distribution"), "cauchy")
        if study.budget_key == "k_over_kc":
            return {"k_over_kc": axis, "k": axis * k_c}
        k = axis
        if study.budget_key == "gain":
            k = axis * self._by_point(study.own_budget, ("n", "topology", "degree"), "random")
        return {"k_over_kc": k / np.where(k_c > 0, k_c, np.nan), "k": k, study.budget_key: axis}

    def _by_point(
        self, find: Callable[[Case, int], float], keys: tuple[str, ...], drawn: str
    ) -> Floats:
        """What depends on these axes alone, and on the realization where one of them is `drawn`."""
        study = self._study
        count = len(self._r) if any(drawn in study.axes[key] for key in keys) else 1
        steps = [{study.along: step} for step in study.steps] if study.along in keys else [{}]

        @functools.cache
        def of_values(*values: Any) -> list[float]:
            case = study.cases[0].at(**dict(zip(keys, values, strict=True)))
            return [find(case, index) for index in range(count)]

        by_case = [
            [of_values(*(step.get(key, getattr(case, key)) for key in keys)) for step in steps]
            for case in study.cases
        ]
        return np.moveaxis(np.array(by_case), -1, 0)

    @property
    def _positions(self) -> Floats:
        """Where each step lies along its axis, in the shape of the budgets. K counts in K_c."""
        if self._study.along in FORMAT_1_BUDGETS:
            return self._budgets["k_over_kc"]
        return np.broadcast_to(self._study.steps, (1, *self._r.shape[1:]))

    def _differing_in_p(self) -> list[Ints]:
        """Groups of points, each numbered case × steps + step."""
        study = self._study
        points = np.arange(study.points).reshape(self._r.shape[1:])
        if study.along == "p":
            return list(points.reshape(-1, len(study.axes["p"])))
        groups: dict[Case, list[int]] = defaultdict(list)
        for index, case in enumerate(study.cases):
            groups[case.at(p=None)].append(index)
        return [group for cases in groups.values() for group in points[cases].T]

    def _done(self) -> tuple[Any, Any, Any]:
        case, step, realization = np.nonzero(~np.isnan(self._r.transpose(1, 2, 0)))
        return realization, case, step

    def _points(self, case: Any, step: Any) -> Table:
        """The axes and the direction at these cases and steps, with the mean budgets."""
        study, steps = self._study, len(self._study.steps)
        table = {key: self._cases[key][case] for key in study.axis_columns}
        table[study.along] = _column(study.along, study.steps)[step]
        table["direction"] = np.array(["up", "down"], dtype=object)[2 * step // steps]
        return table | {key: _mean_budget(each)[case, step] for key, each in self._budgets.items()}

    def _by_case(self) -> Table:
        case = np.arange(len(self._study.cases))
        return self._points(case, np.zeros_like(case))

    def _runs(self, realization: Any, case: Any, step: Any) -> Table:
        """Each run has its own budgets."""
        table = self._points(case, step) | {"realization": realization}
        return table | {
            key: np.broadcast_to(each, self._r.shape)[realization, case, step]
            for key, each in self._budgets.items()
        }


def _mean_budget(by_realization: Floats) -> Floats:
    """The mean over realizations, in a form that is exact where they all agree."""
    first = by_realization[0]
    return first + (by_realization - first).mean(axis=0)
