"""From the arguments of a Python call to a preset."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from kuratui.api.keywords import OBJECTS_FOLDER, warn
from kuratui.errors import InputError, Message, Option
from kuratui.inputs.as_files import as_files
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.model.checks import shown
from kuratui.model.parameters import INPUTS
from kuratui.studies.preset import Preset, build_preset, load_preset
from kuratui.studies.quick import made_quick
from kuratui.studies.study import Study

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def preset_from(
    reference: PathLike | Mapping[str, Any] | None,
    settings: Mapping[str, Any],
    caller: str,
    *,
    quick: bool = False,
    defaults: Mapping[str, Any] | None = None,
) -> Iterator[Preset]:
    """Objects among the keys are temporary files for as long as the block lasts.

    `defaults` are settings that the caller chose, and not the user.
    """
    defaults = defaults or {}
    with tempfile.TemporaryDirectory(prefix=OBJECTS_FOLDER) as scratch:
        preset = _built(reference, {**settings, **defaults}, caller, Path(scratch))
        rescaled = [text for s in preset.studies.values() for text in _rescaling(s, defaults)]
        preset = made_quick(preset) if quick else preset
        warn(*dict.fromkeys(rescaled), *preset.warnings())
        yield preset


def _rescaling(study: Study, defaults: Mapping[str, Any]) -> Iterator[str]:
    """If a default changes the user's weights. Only the commands say what they have read."""
    data, chosen = study.oscillators, study.settings.given.keys() - defaults
    if data.network is None or (data.network.data == 1).all() or study.budget_key == "gain":
        return
    if study.budget_key not in chosen or "p" not in chosen:
        own = study.units.text(study.own_budget(study.cases[0], 0), "rad/s")
        yield Message(
            "network: its weights are rescaled to the budget",
            " and reweighted by detuning" * (max(study.settings.p) > 0),
            f". Its own budget is {own}, and ",
            Option("gain", "1"),
            " runs it as it stands. If you mean to change it, give both p and a budget.",
        )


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
    inputs = {key: keys[key] for key in INPUTS if key in keys and not _has_units(keys[key])}
    converted = {**keys, **as_files(inputs, Path(tempfile.mkdtemp(dir=scratch)))}
    if isinstance(studies := keys.get("studies"), Mapping):
        converted["studies"] = {
            name: _with_files(own, scratch) if isinstance(own, Mapping) else own
            for name, own in studies.items()
        }
    return converted


def _has_units(given: Any) -> bool:
    """A list such as ["5 MHz", "7 MHz"] is read as in a preset."""
    return isinstance(given, list | tuple) and any(isinstance(item, str) for item in given)
