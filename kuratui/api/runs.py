"""`kuratui run` and `kuratui show`, for Python programs."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from kuratui.api.given import PathLike, preset_from
from kuratui.api.keywords import spelling_keywords, warn
from kuratui.api.trajectory import Trajectory, recorded_trajectory
from kuratui.errors import InputError
from kuratui.model.checks import suggestion, worker_count
from kuratui.model.parameters import ARRAYS
from kuratui.results.finding import find_run
from kuratui.results.saved import Saved, open_results
from kuratui.results.traces import trace_table
from kuratui.running.runner import Observer, Run


class Result:
    """The tables and recorded arrays of a results folder. Get one from `run` or `load`."""

    def __init__(self, saved: Saved) -> None:
        self._saved = saved

    def __repr__(self) -> str:
        return f"<kuratui.Result in {self.folder}{'' if self.complete else ', partial'}>"

    @property
    def folder(self) -> Path:
        return self._saved.folder

    @property
    def complete(self) -> bool:
        return self._saved.complete

    @property
    def quick(self) -> bool:
        return self._saved.preset.quick

    @property
    def studies(self) -> tuple[str, ...]:
        """The names under `studies:`; empty for a preset of one study."""
        return tuple(name for name in self._saved.tables if name)

    @spelling_keywords()
    def table(self, name: str = "summary", study: str | None = None) -> dict[str, NDArray[Any]]:
        """The columns of `<name>.csv`, ready for `pandas.DataFrame`. Empty cells are NaN."""
        saved, study = self._saved, self._named(study)
        grid, tables = saved.preset.studies[study], saved.tables[study]
        if name == "trace" and name in grid.arrays:
            return trace_table(grid, tables["runs"], saved.files(study))
        if name not in tables:
            hint = suggestion(name, tables)
            if name in ARRAYS:
                hint = "Arrays that `record` has kept come from the method `trajectory`."
            raise InputError(f"There is no table {name!r}. {hint}")
        return {column: values.copy() for column, values in tables[name].items()}

    @spelling_keywords()
    def trajectory(self, study: str | None = None, **where: Any) -> Trajectory:
        """The recorded arrays of one run: `trajectory(p=1, k_over_kc=1.2, realization=3)`.

        Name a value of each axis that has several. The realization is 0 unless it is named. The
        arrays are read-only, and stay on the disk until they are used.
        """
        return recorded_trajectory(self._saved, self._named(study), where)

    @spelling_keywords()
    def export(self, path: PathLike) -> None:
        """Save the preset's figure as PNG, PDF or SVG. Needs matplotlib."""
        from kuratui.charts.image.export import export_figure
        from kuratui.charts.panels import figure_of

        export_figure(figure_of(self._saved), _path(path), warn)

    def _named(self, study: str | None) -> str:
        by_study = self._saved.tables
        if study is None and len(by_study) == 1:
            return next(iter(by_study))
        if study not in by_study:
            hint = suggestion(study, self.studies) if self.studies else "Leave it out."
            raise InputError(f"study: {study!r} is not a study of this run. {hint}")
        return study


@spelling_keywords()
def run(
    preset: PathLike | Mapping[str, Any] | None = None,
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    quick: bool = False,
    scheduler: str | None = None,
    **settings: Any,
) -> Result:
    """Run a preset, given by path, bundled name or as a dict, into a results folder, or resume it.

    `settings` are preset keys. They override the preset's, or without one are the whole preset:
    `run(p=[0, 1], k_over_kc=1.2)`. The keys of data also take arrays, pandas objects, SciPy
    sparse matrices and NetworkX graphs. Raises InputError before any work for bad input.
    """
    workers = worker_count(workers)
    with preset_from(preset, settings, "kuratui.run", quick=quick) as loaded:
        job = Run(loaded, None if out is None else _path(out))
        return Result(job.execute(Observer(warn=warn), workers, scheduler))


@spelling_keywords()
def load(folder: PathLike) -> Result:
    """Open a results folder, complete or not. A preset's name stands for its newest run."""
    return Result(open_results(find_run(_path(folder), warn), warn))


def _path(given: PathLike) -> Path:
    """Unlike `Path.expanduser`, this leaves ~name as it is if there is no such user."""
    return Path(os.path.expanduser(given))  # noqa: PTH111
