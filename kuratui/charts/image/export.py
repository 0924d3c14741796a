"""Figures as PNG, PDF or SVG files, fit for a paper."""

import importlib.util
import warnings
from collections.abc import Callable
from pathlib import Path

from kuratui.charts.description import Figure, Listing
from kuratui.errors import InputError, KuratuiError
from kuratui.results.atomic import write_atomically

EXTENSIONS = (".png", ".pdf", ".svg")


def check_export(path: Path) -> None:
    """Raise now, before any long work, what would stop `export_figure` later."""
    if path.suffix.lower() not in EXTENSIONS:
        raise InputError(f"Cannot export to {path}: end the name with .png, .pdf or .svg.")
    try:
        has_folder, is_folder = path.parent.is_dir(), path.is_dir()
    except OSError as error:
        raise InputError(f"Cannot export to {path}: {error.strerror}. Change the path.") from error
    if not has_folder:
        raise InputError(f"Cannot export to {path}: there is no folder {path.parent}. Create it.")
    if is_folder:
        raise InputError(f"Cannot export to {path}: it is a folder. Name a file.")
    if importlib.util.find_spec("matplotlib") is None:
        raise KuratuiError(
            "Exporting needs matplotlib. Run `pip install matplotlib`, "
            "or install kuratui with its `export` extra."
        )


def export_figure(
    figure: Figure | Listing, path: Path, warn: Callable[[str], None] = warnings.warn
) -> None:
    """`warn` is told of letters that no installed font has."""
    check_export(path)
    from kuratui.charts.image.page import lay_out, render

    write_atomically(path, render(lambda: lay_out(figure), path.suffix[1:].lower(), warn))
