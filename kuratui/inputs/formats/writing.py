"""A coupling matrix as a file that `network:` reads back without options."""

import os
from collections.abc import Sequence
from pathlib import Path

from kuratui.arrays import Matrix
from kuratui.errors import InputError, Place
from kuratui.inputs.formats.catalogue import FORMATS
from kuratui.inputs.formats.numpy_files import require_dense_size
from kuratui.inputs.formats.text_table import edge_list_bytes
from kuratui.inputs.units.symbols import Unit
from kuratui.model.checks import shown

_WRITERS = {each.suffix: each.write for each in reversed(FORMATS) if each.write}


def check_coupling_suffix(path: Path | str, layout: str | None = None) -> None:
    if layout not in (None, "matrix", "edges"):
        raise InputError(f"layout: {shown(layout)} is not known. Use matrix or edges.")
    if layout == "edges" and Path(path).suffix.lower() != ".csv":
        raise InputError(Place(str(path)), ": a list of links is a table. Use .csv.")
    if Path(path).suffix.lower() not in _WRITERS:
        *first, last = _WRITERS
        fix = f"Use {', '.join(first)} or {last}."
        raise InputError(Place(str(path)), f": the extension chooses the format. {fix}")


def check_coupling_path(
    path: Path, n: int, inputs: Sequence[Path], layout: str | None = None
) -> None:
    """All that can be known to go wrong before the coupling of `n` oscillators is computed."""
    check_coupling_suffix(path, layout)
    if path.suffix.lower() == ".npy":
        require_dense_size(n)
    check_output_path(path, inputs)


def check_output_path(path: Path, inputs: Sequence[Path]) -> None:
    name = Place(str(path))
    # Resolving first sees through a detour by a folder that is yet to be made.
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(name, ": this is a folder. Give the name of a file.")
    if target.exists() and any(given.exists() and target.samefile(given) for given in inputs):
        raise InputError(name, ": this is an input, which would be lost. Choose another name.")
    folder = next(parent for parent in target.parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        raise InputError(name, ": no file can be made there. Choose another folder.")


def coupling_bytes(
    matrix: Matrix,
    labels: Sequence[str] | None,
    suffix: str,
    layout: str | None = None,
    unit: Unit | None = None,
) -> bytes:
    """Entry [i, j] is the pull of j on i. Numbers keep every digit; .npy has no labels.

    The layout "edges" lists the links, in `unit` if that is a rate or a power.
    """
    check_coupling_suffix(f"coupling{suffix}", layout)
    if layout == "edges":
        fits = unit and unit.symbol and unit.dimension in ("rate", "plain")
        return edge_list_bytes(matrix, labels, unit if fits else None)
    return _WRITERS[suffix.lower()](matrix, labels)
