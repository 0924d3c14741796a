"""`kuratui run` and `kuratui show`, for Python programs."""

import os
import tempfile
import warnings
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from kuratui import limits
from kuratui.errors import InputError
from kuratui.inputs.as_files import as_files
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.model.checks import Number, suggestion
from kuratui.model.parameters import INPUTS
from kuratui.results.saved import Saved, open_results
from kuratui.running.runner import Observer, Run
from kuratui.studies.preset import Preset, build_preset, load_preset
from kuratui.studies.quick import made_quick

PathLike = str | os.PathLike[str]


class Result:
    """The tables of a results folder. Get one from `run` or `load`."""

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

    def table(self, name: str = "summary", study: str | None = None) -> dict[str, NDArray[Any]]:
        """The columns of `<name>.csv`, ready for `pandas.DataFrame`. Empty cells are NaN."""
        by_study = self._saved.tables
        if study is None and len(by_study) == 1:
            study = next(iter(by_study))
        if study not in by_study:
            hint = suggestion(study, self.studies) if self.studies else "Leave it out."
            raise InputError(f"study: {study!r} is not a study of this run. {hint}")
        if name not in by_study[study]:
            raise InputError(f"There is no table {name!r}. {suggestion(name, by_study[study])}")
        return {column: values.copy() for column, values in by_study[study][name].items()}

    def export(self, path: PathLike) -> None:
        """Save the preset's figure as PNG, PDF or SVG. Needs matplotlib."""
        from kuratui.charts.image.export import export_figure
        from kuratui.charts.panels import figure_of

        export_figure(figure_of(self._saved), Path(path))


def run(
    preset: PathLike | None = None,
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    quick: bool = False,
    scheduler: str | None = None,
    **settings: Any,
) -> Result:
    """Run a preset, given by path or bundled name, into a results folder, or resume it there.

    `settings` are preset keys. They override the preset's, or without one are the whole preset:
    `run(p=[0, 1], k_over_kc=1.2)`. `frequencies`, `initial_phases` and `network` also take arrays,
    and `network` a SciPy sparse matrix. Raises InputError before any work for bad input.
    """
    try:
        workers = None if workers is None else int(Number(1, limits.WORKERS, whole=True)(workers))
    except ValueError as error:
        raise InputError(f"workers: {error}") from None
    inputs = {key: settings[key] for key in INPUTS if key in settings}
    with tempfile.TemporaryDirectory(prefix="kuratui-") as scratch:
        loaded = _preset(preset, settings | as_files(inputs, Path(scratch)))
        for message in loaded.warnings():
            _warn(message.replace(f"{scratch}{os.sep}", ""))
        job = Run(made_quick(loaded) if quick else loaded, None if out is None else Path(out))
        return Result(job.execute(Observer(warn=_warn), workers, scheduler))


def load(folder: PathLike) -> Result:
    """Open a results folder, complete or not."""
    return Result(open_results(Path(folder), _warn))


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)


def _preset(reference: PathLike | None, settings: dict[str, Any]) -> Preset:
    source = ParsedYaml("kuratui.run", settings)
    return (
        build_preset(source, "run", Path()) if reference is None else load_preset(reference, source)
    )
