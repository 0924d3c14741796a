"""From a preset's text, and any overrides, to checked studies and panels."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from kuratui import limits
from kuratui.errors import InputError
from kuratui.inputs.options import is_data
from kuratui.inputs.oscillators import Oscillators
from kuratui.inputs.text import decode, read_bytes
from kuratui.inputs.yaml_source import KeyPath, ParsedYaml, dump_yaml, parse_yaml
from kuratui.model.checks import Number, shown, suggestion
from kuratui.model.parameters import INPUTS, PARAMETERS
from kuratui.studies.bundled import bundled_presets
from kuratui.studies.grid import AnyGrid, Grid
from kuratui.studies.idle_keys import list_warnings
from kuratui.studies.locked_start import saddle_warning
from kuratui.studies.panel import Panel, declared_panel
from kuratui.studies.settings import Settings, displaced_by
from kuratui.studies.study import Study
from kuratui.studies.topology_checks import graph_warnings
from kuratui.studies.validation import BadKey, require_known

_FIGURE_KEYS = ("studies", "panels", "columns")
# Names become folders, so they are portable and cannot be one of the run's own files.
_STUDY_NAME = re.compile(r"(?!(inputs|checkpoints)$)\w[\w-]{0,63}", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Outline:
    """A preset without its data: enough to read its tables and to draw its figure.

    A preset without `studies:` has one study, named "". All paths in it are absolute.
    """

    name: str
    title: str
    studies: Mapping[str, Grid]
    panels: tuple[Panel, ...] = ()
    columns: int = 2
    quick: bool = False


@dataclass(frozen=True, eq=False)
class Preset(Outline):
    """Studies with their data, ready to run."""

    studies: Mapping[str, Study]
    # About how it was written, which its settings no longer show.
    doubts: tuple[str, ...] = ()

    def as_written(self) -> dict[str, Any]:
        """A mapping that loads to the same preset, with nothing left to defaults."""
        written: dict[str, Any] = {"title": self.title} if self.title else {}
        studies = {name: study.resolved().as_written() for name, study in self.studies.items()}
        written |= studies.get("") or {"studies": studies}
        if self.panels:
            written |= {"columns": self.columns, "panels": [p.as_written() for p in self.panels]}
        return written

    def notes(self) -> list[str]:
        """A line for each input file, saying what was read."""
        return list(dict.fromkeys(n for s in self.studies.values() for n in s.oscillators.notes))

    def warnings(self) -> list[str]:
        """With those about generated graphs, which may take a second."""
        found = list(self.doubts)
        for study in self.studies.values():
            found += study.warnings()
            found += graph_warnings(study.settings, study.oscillators, study.sizes)
            found += saddle_warning(study)
        return list(dict.fromkeys(found))

    def as_yaml(self) -> str:
        return dump_yaml(self.as_written())


def load_preset(reference: str | os.PathLike[str], overrides: ParsedYaml | None = None) -> Preset:
    """`reference` is a path or a bundled name. Paths among the overrides start at the cwd."""
    path = find_preset(reference)
    text, assumed = decode(read_bytes(path, max_bytes=limits.PRESET_BYTES), os.fspath(path))
    source = parse_yaml(text, os.fspath(reference))
    if source.data is None:
        raise InputError(
            f"{reference} sets no key. Write some, such as `p: 1`, or {{}} to run the defaults."
        )
    preset = build_preset(source, path.stem, path.parent, overrides)
    guess = f"{reference} was read as cp1252, which may garble its text. Save it as UTF-8."
    return replace(preset, doubts=(guess, *preset.doubts)) if assumed else preset


def find_preset(reference: str | os.PathLike[str]) -> Path:
    """A file of that name wins over a bundled preset."""
    path, bundled = Path(os.path.expanduser(reference)), bundled_presets()  # noqa: PTH111
    try:
        path.lstat()
        is_file = path.is_file()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        if str(reference) in bundled:
            return bundled[str(reference)]
        raise InputError(
            f"{reference}: no such file or bundled preset. {suggestion(path.stem, bundled)}"
        ) from None
    except OSError as error:
        raise InputError(f"{reference} cannot be read: {error.strerror}.") from None
    return path if is_file else bundled.get(str(reference), path)


def parse_assignments(assignments: Iterable[str]) -> ParsedYaml:
    """`--set KEY=VALUE` or `STUDY.KEY=VALUE`, with the value in YAML."""
    overrides = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write KEY=VALUE, such as --set p=2.")
        overrides[key.strip()] = parse_yaml(value, f"--set {key}").data
    return ParsedYaml("--set", overrides)


def build_preset(
    source: ParsedYaml, name: str, base: Path, overrides: ParsedYaml | None = None
) -> Preset:
    """Check a preset's keys, and read its data files, whose paths start at `base`."""
    loaded: dict[tuple[Any, ...], Oscillators] = {}
    doubts: list[str] = []

    def make_study(layers: _Layers) -> Study:
        study = layers.study(source.name, loaded)
        doubts.extend(list_warnings(layers.keys(), study.oscillators, study.sizes[0]))
        return study

    parts = _parts(source, base, overrides, make_study)
    return Preset(name, *parts, doubts=tuple(doubts))


def outline_preset(source: ParsedYaml, name: str, base: Path) -> Outline:
    """Like `build_preset`, but no data file is opened."""
    return Outline(name, *_parts(source, base, None, lambda layers: Grid(layers.settings())))


def _parts(
    source: ParsedYaml,
    base: Path,
    overrides: ParsedYaml | None,
    make_study: Callable[["_Layers"], AnyGrid],
) -> tuple[str, dict[str, AnyGrid], tuple[Panel, ...], int]:
    """The title, the studies, the panels and the number of columns."""
    top = _mapping(source, (), source.data, "a preset")
    overrides = overrides or ParsedYaml("", {})
    named = _named_studies(source, top.get("studies"))
    for key in overrides.data:
        scope = key.rpartition(".")[0]
        if "." in key and not (scope and scope in named):
            hint = suggestion(scope, named) if "" not in named else "Give the key alone."
            raise InputError(f"{overrides.name}: {key}: no study is named {shown(scope)}. {hint}")

    shared = _Layers().add(
        source, (), {k: v for k, v in top.items() if k not in _FIGURE_KEYS}, base
    )
    for_all = {key: value for key, value in overrides.data.items() if "." not in key}
    title = shared.add(overrides, (), for_all, Path()).settings().title
    studies: dict[str, AnyGrid] = {}
    points = runs = 0
    for study, keys in named.items():
        for_this = {
            key.rpartition(".")[2]: value
            for key, value in overrides.data.items()
            if key.startswith(f"{study}.")
        }
        layers = shared.without("title").add(source, ("studies", study), keys, base)
        layers = layers.add(
            overrides, (), {k: v for k, v in for_all.items() if k != "title"}, Path()
        )
        studies[study] = make_study(layers.add(overrides, (), for_this, Path()))
        runs += studies[study].runs
        points += studies[study].points
        together = f"in the studies of {source.name} together"
        limits.require(points, limits.GRID_POINTS, f"points {together}", "Split the preset.")
        limits.require(runs, limits.RESULT_ROWS, f"runs {together}", "Split the preset.")

    try:
        columns = int(Number(1, 12, whole=True)(top.get("columns", 2)))
    except ValueError as error:
        raise InputError(f"{source.locate(('columns',))}: columns: {error}") from None
    return title, studies, _panels(source, top.get("panels", []), studies), columns


@dataclass(frozen=True)
class _Layers:
    """Keys merged from the top level, a study and the overrides, each with where it came from."""

    entries: tuple[tuple[Any, Any, ParsedYaml, KeyPath], ...] = ()

    def without(self, *keys: Any) -> "_Layers":
        return _Layers(tuple(entry for entry in self.entries if entry[0] not in keys))

    def add(
        self, source: ParsedYaml, path: KeyPath, keys: Mapping[Any, Any], base: Path
    ) -> "_Layers":
        displaced = displaced_by(keys)
        added = [
            (key, _anchored(value, base) if is_data(key, value) else value, source, path)
            for key, value in keys.items()
        ]
        return _Layers((*self.without(*keys, *displaced).entries, *added))

    def keys(self) -> dict[Any, Any]:
        return {key: value for key, value, _, _ in self.entries}

    def settings(self) -> Settings:
        try:
            keys = self.keys()
            require_known(keys, list(PARAMETERS), _FIGURE_KEYS)
            return Settings(**keys)
        except BadKey as error:
            raise self._located(error, "") from None

    def study(self, fallback: str, loaded: dict[tuple[Any, ...], Oscillators]) -> Study:
        settings = self.settings()
        inputs = tuple(getattr(settings, key) for key in INPUTS)
        try:
            study = Study(settings, loaded[inputs]) if inputs in loaded else Study.load(settings)
        except BadKey as error:
            raise self._located(error, fallback) from None
        except InputError as error:
            place = next(
                self._place((key,), fallback)
                for key in INPUTS
                if getattr(settings, key) is not None
            )
            raise InputError(f"{place}: ", error.message) from None
        loaded[inputs] = study.oscillators
        return study

    def _located(self, error: BadKey, fallback: str) -> InputError:
        return InputError(f"{self._place(error.path, fallback)}: ", error.message)

    def _place(self, path: KeyPath, fallback: str) -> str:
        for key, _, source, prefix in self.entries:
            if str(key) == path[0]:
                return source.locate((*prefix, *path))
        return fallback


def _anchored(value: Any, base: Path) -> Any:
    if isinstance(value, str | os.PathLike) and os.fspath(value):
        return str((base / os.path.expanduser(value)).absolute())  # noqa: PTH111
    if isinstance(value, Mapping) and "file" in value:
        return {**value, "file": _anchored(value["file"], base)}
    return value


def _mapping(source: ParsedYaml, path: KeyPath, value: Any, what: str) -> Mapping[Any, Any]:
    if value is None or isinstance(value, Mapping):
        return value or {}
    raise InputError(
        f"{source.locate(path)}: {what} is a mapping, not {shown(value)}. "
        "Write one `key: value` to a line."
    )


def _named_studies(source: ParsedYaml, given: Any) -> dict[str, Mapping[Any, Any]]:
    named: dict[str, Mapping[Any, Any]] = {}
    for key, keys in _mapping(source, ("studies",), given, "studies").items():
        name, path = str(key), ("studies", str(key))
        if not _STUDY_NAME.fullmatch(name) or name.lower() in map(str.lower, named):
            raise InputError(
                f"{source.locate(path)}: studies: {shown(name)} cannot name a folder. Use letters, "
                "digits, _ and -, and a name other than inputs, checkpoints or another study's."
            )
        named[name] = _mapping(source, path, keys, f"the study {name}")
    return named or {"": {}}


def _panels(source: ParsedYaml, given: Any, studies: Mapping[str, Grid]) -> tuple[Panel, ...]:
    if not isinstance(given, list | tuple):
        place = source.locate(("panels",))
        raise InputError(f"{place}: panels: give a list, with a dash before each panel.")
    panels = []
    for index, keys in enumerate(given):
        try:
            panel = declared_panel(_mapping(source, ("panels", index), keys, "a panel"), studies)
        except BadKey as error:
            raise InputError(f"{source.locate(('panels', index, *error.path))}: {error}") from None
        panels.append(panel)
    return tuple(panels)
