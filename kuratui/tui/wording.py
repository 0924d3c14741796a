"""Messages that were written for presets and commands, in the explorer's own words."""

import contextlib
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path

from kuratui.errors import KuratuiError
from kuratui.model.parameters import INPUTS, PARAMETERS
from kuratui.studies.validation import BadKey

# Keys that are no plain words. They stay as they are within a name, a path or quotes.
_KEYS = "k_over_kc|t_end|phase_lag|initial_phases|epsilon|sigma"
_KEY = re.compile(rf"(?<![\w/\\.'\"`-])({_KEYS})(?![\w/\\-]|\.\w)")
_PLAIN = re.compile(r"(?!(true|false|null)$)[a-z/][\w/.-]*", re.IGNORECASE | re.ASCII)
_PHRASES = {
    r"Use p: 0\.": "Set p to 0.",
    r"Give the budget as k\.": "Set K instead.",
    r"Raise dt, or lower t_end or average_last\.": "Lower the t_end.",
    rf"(?<=computed with )(?={'|'.join(INPUTS)})": "your ",
    r"Lower degree or n\.": "Lower degree or N.",
    r"topology: small_world": "the topology small_world",
    r" \(--method optimize\)": " (press o)",
    r"--method power leaves": "o leaves",
    r"Try --t-end": "Try kuratui design --t-end",
    r"choose with --starts-locked": "set start to aligned",
    r" \(--[^)]*\)": "",
}


def in_own_words(text: str) -> str:
    """With the labels of the settings pane, without flags, and with short paths."""
    for pattern, words in _PHRASES.items():
        text = re.sub(pattern, words, text)
    return with_short_paths(_KEY.sub(lambda found: PARAMETERS[found[0]].label, text))


def explained(error: Exception, *, at: str = "") -> str:
    """Any failure as a sentence for the screen. It stands `at` a setting's row, or none."""
    if isinstance(error, BadKey) and len(error.path) == 1 and error.path[0] in PARAMETERS:
        key = str(error.path[0])
        label = "" if key == at else f"{PARAMETERS[key].label or key}: "
        return in_own_words(label + error.problem)
    if isinstance(error, KuratuiError):
        return in_own_words(str(error))
    if isinstance(error, MemoryError):
        return "Out of memory. Lower N, or start the explorer with fewer --workers."
    if isinstance(error, OSError):
        return f"{error.filename or 'A file'}: {error.strerror}."
    return f"This could not be computed: {type(error).__name__}: {error}"


def with_short_paths(text: str) -> str:
    """Settings hold absolute paths, which would fill a narrow pane."""
    with contextlib.suppress(OSError):
        if (here := Path.cwd()) != here.parent:
            return f" {text}".replace(f" {here}{os.sep}", " ")[1:]
    return text


def one_line_yaml(value: object) -> str:
    """With quotes only where YAML might read a text as something else."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key}: {one_line_yaml(item)}' for key, item in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(one_line_yaml, value))}]"
    if isinstance(value, str) and _PLAIN.fullmatch(value):
        return value
    return json.dumps(value, ensure_ascii=False).removesuffix(".0")
