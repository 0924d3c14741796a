"""The versions of kuratui and of the libraries that it computes with."""

import functools
from importlib.util import find_spec
from pathlib import Path

__version__ = "0.3.0"


@functools.cache
def installed_version(package: str) -> str:
    """From the name of its installer's record, since even `importlib.metadata` is slow to load."""
    if (spec := find_spec(package)) and spec.origin:
        records = list(Path(spec.origin).parents[1].glob(f"{package}-*.dist-info"))
        if len(records) == 1:
            return records[0].stem.removeprefix(f"{package}-")
    return str(__import__(package).__version__)
