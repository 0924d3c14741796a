"""Errors and warnings as Python users meet them: with keywords, and their objects by name."""

import contextlib
import inspect
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

from kuratui.errors import KuratuiError, Option, Place, Spelling

# The objects of a call are saved below a temporary folder whose name starts so.
OBJECTS_FOLDER = "kuratui-objects-"
_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"


class _KeywordSpelling(Spelling):
    def option(self, option: Option) -> str:
        value = _literal(option.value)
        if option.of:
            return f"{option.of}={{..., {option.key!r}: {value or '...'}}}"
        return f"{option.key}={value}" if value else option.key

    def file(self, place: Place) -> str:
        is_object = any(part.startswith(OBJECTS_FOLDER) for part in Path(place.file).parts)
        return Path(place.file).stem if is_object else place.file


_KEYWORDS = _KeywordSpelling()


@contextlib.contextmanager
def spelling_keywords() -> Iterator[None]:
    """A decorator for every exported function that can fail."""
    try:
        yield
    except KuratuiError as error:
        error.args = (_KEYWORDS.spell(error.message),)
        raise


def warn(*messages: str) -> None:
    """As from the line of the user's program that called kuratui."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith((_PACKAGE, contextlib.__file__)):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(_KEYWORDS.spell(message), stacklevel=level)


def _literal(value: str) -> str:
    try:
        float(value)
    except ValueError:
        return {"": "", "true": "True", "false": "False"}.get(value, repr(value))
    return value
