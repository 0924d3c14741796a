"""Other people's readers: loaded when a file needs them, and their failures put into words."""

import importlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kuratui.errors import InputError
from kuratui.inputs.source import Source


def optional_library(name: str, kind_of_file: str, source: Source) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        raise source.error(
            f"reading {kind_of_file} needs {name}. Install it with: pip install 'kuratui[formats]'"
        ) from None


@contextmanager
def damage_reported(source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except MemoryError:
        raise source.error("memory is short for it, or the file is damaged.") from None
    # Damaged bytes make the libraries raise a dozen unrelated types.
    except Exception as error:
        raise source.error(f"the file is damaged ({str(error)[:80]}). Save it again.") from None
