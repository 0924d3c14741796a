"""From a study's completed runs to its tables."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from kuratui.arrays import Floats
from kuratui.errors import Cancelled
from kuratui.results import reductions
from kuratui.results.completed import CompletedRuns
from kuratui.results.reductions import statistics
from kuratui.results.tables import Table
from kuratui.results.theory_marks import theory_marks
from kuratui.studies.columns import CASE, COLUMNS, TEXT_COLUMNS, WHOLE_COLUMNS
from kuratui.studies.study import Study

Item = TypeVar("Item")


def tabulate(
    completed: CompletedRuns, wanted: Iterable[str] = (), stop: threading.Event | None = None
) -> dict[str, Table]:
    """Every table that the study's axes give a meaning, and those `wanted` besides.

    Thresholds take a continuation for each case, so they are there only if wanted.
    """
    study, kind = completed.study, completed.study.settings.study
    stop = stop or threading.Event()
    if kind == "theory":
        return _theory_tables(study, stop)
    names = {"summary", "runs", "frequencies", "loop_area", *wanted}
    names |= {"transition"} if len(study.couplings) > 1 else set()
    names |= {"optimum"} if len(study.settings.p) > 1 else set()
    tables = _Tables(completed, stop)
    return {name: getattr(tables, name)() for name in COLUMNS[kind] if name in names}


def until_stopped(items: Iterable[Item], stop: threading.Event) -> Iterator[Item]:
    for item in items:
        if stop.is_set():
            raise Cancelled
        yield item


def _from_rows(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
    rows = list(rows)
    kinds = [
        object if c in TEXT_COLUMNS else np.int64 if c in WHOLE_COLUMNS else float for c in columns
    ]
    return {
        column: np.array([row[index] for row in rows], dtype=kinds[index])
        for index, column in enumerate(columns)
    }


def _theory_tables(study: Study, stop: threading.Event) -> dict[str, Table]:
    from kuratui.theory.strong_coupling import strong_coupling

    profiles = {p: strong_coupling(p) for p in until_stopped(study.settings.p, stop)}
    peaks = {p: profile.peak() for p, profile in profiles.items()}
    columns = COLUMNS["theory"]
    return {
        "theory": _from_rows(
            columns["theory"],
            (
                (p, *values)
                for p, each in profiles.items()
                for values in zip(each.omega, each.k_eff, each.omega_eff, each.theta, strict=True)
            ),
        ),
        "peaks": _from_rows(
            columns["peaks"],
            (
                (p, peak.theta, peak.omega, "largest at the grid's edge" if peak.at_edge else "ok")
                for p, peak in peaks.items()
            ),
        ),
    }


class _Tables:
    """A method for each table of an ensemble. Rows go by case, then step, then realization."""

    def __init__(self, completed: CompletedRuns, stop: threading.Event) -> None:
        self._completed, self._stop = completed, stop
        self._study = study = completed.study
        self._columns = COLUMNS[study.settings.study]
        self._r = completed.r
        self._statistics = statistics(completed.r)
        self._cases = _from_rows(CASE, study.cases)
        steps = len(study.couplings)
        self._directions = np.array(["up", "down"], dtype=object)[2 * np.arange(steps) // steps]
        self._k_over_kc, self._k = _budgets(completed)

    def summary(self) -> Table:
        case, step = np.nonzero(self._statistics.size)
        mean, std, sem, size = (values[case, step] for values in self._statistics)
        return self._table(
            "summary",
            case,
            step,
            k_over_kc=_typical(self._k_over_kc)[case, step],
            k=_typical(self._k)[case, step],
            r_mean=mean,
            r_std=std,
            r_sem=sem,
            realizations=size,
        )

    def runs(self) -> Table:
        case, step, realization = np.nonzero(~np.isnan(self._r.transpose(1, 2, 0)))
        return self._per_run("runs", realization, case, step, r=self._r[realization, case, step])

    def frequencies(self) -> Table:
        study, vectors = self._study, self._completed.vectors
        case, step, realization = np.nonzero(~np.isnan(self._r.transpose(1, 2, 0)))
        numbers = np.ravel_multi_index((realization, case, step), self._r.shape)
        given = study.oscillators.frequencies
        omega = [
            study.realization(study.cases[c], int(j)).omega if given is None else given
            for c, j in zip(case, realization, strict=True)
        ]
        sizes = self._cases["n"][case]
        table = self._per_run(
            "frequencies",
            *(np.repeat(index, sizes) for index in (realization, case, step)),
            omega=np.concatenate([np.empty(0), *omega]),
            mean_frequency=np.concatenate([np.empty(0), *(vectors[run] for run in numbers)]),
        )
        if labels := study.oscillators.labels:
            table["label"] = np.tile(np.array(labels, dtype=object), len(numbers))
        return table

    def transition(self) -> Table:
        k, seed = _typical(self._k_over_kc), self._study.settings.seed
        rows = (
            (*case, *reductions.transition(k[index], self._r[:, index], seed))
            for index, case in self._each_case()
        )
        return _from_rows(self._columns["transition"], rows)

    def loop_area(self) -> Table:
        area = statistics(reductions.loop_areas(self._k_over_kc, self._r))
        return self._cases | {"area": area.mean, "area_sem": area.sem, "realizations": area.size}

    def optimum(self) -> Table:
        groups = defaultdict(list)
        for index, case in enumerate(self._study.cases):
            groups[case.n, case.distribution, case.epsilon, case.keep].append(index)
        mean, sem = self._statistics.mean, self._statistics.sem
        k_over_kc, k = _typical(self._k_over_kc), _typical(self._k)
        rows = (
            (
                *(*group, k_over_kc[cases[0], step], k[cases[0], step]),
                *reductions.optimum(self._cases["p"][cases], mean[cases, step], sem[cases, step]),
                direction,
            )
            for group, cases in groups.items()
            for step, direction in enumerate(self._directions)
        )
        return _from_rows(self._columns["optimum"], rows)

    def thresholds(self) -> Table:
        rows = (
            (*case, *theory_marks(self._study, case, self._stop)) for _, case in self._each_case()
        )
        return _from_rows(self._columns["thresholds"], rows)

    def _each_case(self) -> Iterable[tuple[int, Any]]:
        return until_stopped(enumerate(self._study.cases), self._stop)

    def _per_run(self, name: str, realization: Any, case: Any, step: Any, **more: Any) -> Table:
        k_over_kc, k = (
            np.broadcast_to(values, self._r.shape)[realization, case, step]
            for values in (self._k_over_kc, self._k)
        )
        return self._table(
            name, case, step, k_over_kc=k_over_kc, k=k, realization=realization, **more
        )

    def _table(self, name: str, case: Any, step: Any, **more: Any) -> Table:
        known = {column: values[case] for column, values in self._cases.items()} | more
        known["direction"] = self._directions[step]
        return {column: known[column] for column in self._columns[name]}


def _budgets(completed: CompletedRuns) -> tuple[Floats, Floats]:
    """K/K_c and K by [realization, case, step]; one realization stands for all if they agree."""
    study = completed.study
    count = len(completed.r) if any(case.distribution == "cauchy" for case in study.cases) else 1
    samples = {case[:2]: case for case in study.cases}
    by_sample = {key: [study.k_c(case, j) for j in range(count)] for key, case in samples.items()}
    k_c = np.array([by_sample[case[:2]] for case in study.cases]).T[:, :, None]
    axis = np.broadcast_to(study.couplings, (1, *completed.r.shape[1:]))
    if study.settings.k:
        return axis / np.where(k_c > 0, k_c, np.nan), axis
    return axis, axis * k_c


def _typical(by_realization: Floats) -> Floats:
    """The mean over realizations, in a form that is exact where they all agree."""
    first = by_realization[0]
    return first + (by_realization - first).mean(axis=0)
