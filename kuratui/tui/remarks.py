"""What the readers had to say about the user's files."""

import contextlib
import os
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

from kuratui.inputs.oscillators import Oscillators
from kuratui.studies.study import Study


class Remarks(NamedTuple):
    notes: list[str]
    warnings: list[str]


# Finding the warnings looks at every link, which is too slow to repeat at every key.
_KNOWN: WeakKeyDictionary[Oscillators, dict[bool, Remarks]] = WeakKeyDictionary()


def remarks_on(study: Study) -> Remarks:
    """The notes and warnings about a study's data, with short paths."""
    known, detuned = _KNOWN.setdefault(study.oscillators, {}), study.cases[0].p > 0
    if detuned not in known:
        said = (study.oscillators.notes, study.warnings())
        known[detuned] = Remarks(*(list(map(with_short_paths, texts)) for texts in said))
    return known[detuned]


def with_short_paths(text: str) -> str:
    """Settings hold absolute paths, which would fill a narrow pane."""
    with contextlib.suppress(OSError):
        if (here := Path.cwd()) != here.parent:
            return f" {text}".replace(f" {here}{os.sep}", " ")[1:]
    return text
