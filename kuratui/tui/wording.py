"""Messages as the explorer spells them: with the labels of its rows, and with short paths."""

import contextlib
import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from kuratui.designing.methods import NAMES
from kuratui.errors import KuratuiError, Option, Place, Spelling
from kuratui.model.parameters import PARAMETERS
from kuratui.studies.validation import BadKey

_PLAIN = re.compile(r"(?!(true|false|null)$)[a-z/][\w/.-]*", re.IGNORECASE | re.ASCII)
# What stands in the explorer for an option of the commands.
_COUNTERPARTS = {
    **{Option("method", name): "all methods (key a)" for name in NAMES if name != "power"},
    Option("method", "power"): "the rows of the power laws",
    Option("survive_loss"): "the key l",
    Option("budget"): "K",
    Option("starts_locked"): "start = aligned",
    Option("workers"): "--workers",
}


class _RowSpelling(Spelling):
    def option(self, option: Option) -> str:
        if option.of or option.key not in PARAMETERS:
            return _COUNTERPARTS.get(option) or super().option(option)
        label = PARAMETERS[option.key].label or option.key
        return f"{label} = {option.value}" if option.value else label

    def file(self, place: Place) -> str:
        return short_path(place.file)


in_own_words = _RowSpelling().spell


def explained(error: Exception, *, at: str = "") -> str:
    """Any failure as a sentence for the screen. It stands `at` a setting's row, or none."""
    if isinstance(error, BadKey) and error.path == (at,):
        return in_own_words(error.problem)
    if isinstance(error, KuratuiError):
        return in_own_words(error.message)
    if isinstance(error, MemoryError):
        return "Out of memory. Lower N, or start the explorer with fewer --workers."
    if isinstance(error, OSError):
        return f"{short_path(str(error.filename or 'A file'))}: {error.strerror}."
    return f"This could not be computed: {type(error).__name__}: {error}"


def node_name(labels: Sequence[str] | None, node: int) -> str:
    """As events and `kuratui stress` have it: its label, or else its place from 0."""
    return labels[node] if labels else str(node)


def link_name(labels: Sequence[str] | None, ends: tuple[int, int], directed: bool = False) -> str:
    return ("→" if directed else "–").join(node_name(labels, node) for node in ends)


def short_path(path: str) -> str:
    """Settings hold absolute paths, which would fill a narrow pane."""
    with contextlib.suppress(OSError):
        if (here := Path.cwd()) != here.parent:
            return path.removeprefix(f"{here}{os.sep}")
    return path


def one_line_yaml(value: object) -> str:
    """With quotes only where YAML might read a text as something else."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key}: {one_line_yaml(item)}' for key, item in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(one_line_yaml, value))}]"
    if isinstance(value, str) and _PLAIN.fullmatch(value):
        return value
    return json.dumps(value, ensure_ascii=False).removesuffix(".0")
