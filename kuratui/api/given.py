"""From the arguments of a Python call to a preset."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from kuratui.api.keywords import OBJECTS_FOLDER, warn
from kuratui.errors import InputError
from kuratui.inputs.as_files import as_files
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.model.checks import shown
from kuratui.model.parameters import INPUTS
from kuratui.studies.preset import Preset, build_preset, load_preset
from kuratui.studies.quick import made_quick

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def preset_from(
    reference: PathLike | Mapping[str, Any] | None,
    settings: Mapping[str, Any],
    caller: str,
    *,
    quick: bool = False,
) -> Iterator[Preset]:
    """Objects among the keys are temporary files for as long as the block lasts."""
    with tempfile.TemporaryDirectory(prefix=OBJECTS_FOLDER) as scratch:
        preset = _built(reference, settings, caller, Path(scratch))
        preset = made_quick(preset) if quick else preset
        warn(*preset.warnings())
        yield preset


def _built(reference: Any, settings: Mapping[str, Any], caller: str, scratch: Path) -> Preset:
    overrides = ParsedYaml(caller, _with_files(settings, scratch))
    if reference is None:
        return build_preset(overrides, "run", Path())
    if isinstance(reference, Mapping):
        source = ParsedYaml(caller, _with_files(reference, scratch))
        return build_preset(source, "run", Path(), overrides)
    if not isinstance(reference, str | os.PathLike):
        raise InputError(f"preset: {shown(reference)} will not do. Give a path, a name or a dict.")
    return load_preset(reference, overrides)


def _with_files(keys: Mapping[str, Any], scratch: Path) -> dict[str, Any]:
    """In those of each study too."""
    inputs = {key: keys[key] for key in INPUTS if key in keys}
    converted = {**keys, **as_files(inputs, Path(tempfile.mkdtemp(dir=scratch)))}
    if isinstance(studies := keys.get("studies"), Mapping):
        converted["studies"] = {
            name: _with_files(own, scratch) if isinstance(own, Mapping) else own
            for name, own in studies.items()
        }
    return converted
