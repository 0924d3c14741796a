"""The results folders below a parent, and that of a preset."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path

from kuratui.errors import InputError
from kuratui.results.fingerprint import DEFAULT_PARENT
from kuratui.results.record import RECORD, read_record


def runs_inside(parent: Path) -> list[Path]:
    """Newest first. They may be two levels down, as after `run all --out results/paper`."""
    changed = {}
    for path in (*parent.glob(f"*/{RECORD}"), *parent.glob(f"*/*/{RECORD}")):
        with contextlib.suppress(OSError):
            changed[path.parent] = path.stat().st_mtime
    return sorted(changed, key=lambda folder: (-changed[folder], folder))


def find_run(given: Path, warn: Callable[[str], None]) -> Path:
    """A folder stands for itself, and a preset's name or file for its newest run in results/."""
    is_preset = given.suffix in (".yaml", ".yml")
    if os.path.isdir(given) or not (is_preset or len(given.parts) == 1):  # noqa: PTH112
        return given
    name = given.stem if is_preset else given.name
    found = [folder for folder in runs_inside(DEFAULT_PARENT) if _is_named(folder, name)]
    if not found:
        raise InputError(
            f"{given} is no folder, and {DEFAULT_PARENT}/ holds no run of that name. "
            "Give a folder made by kuratui run."
        )
    if len(found) > 1:
        warn(
            f"{DEFAULT_PARENT}/ holds {len(found)} runs of {name}. This is the newest, {found[0]}."
        )
    return found[0]


def _is_named(folder: Path, name: str) -> bool:
    try:
        return name in (folder.name, read_record(folder).name)
    except InputError:
        # Passing over a damaged run would show an older one in its place.
        return name in (folder.name, folder.name.rpartition("-")[0])
