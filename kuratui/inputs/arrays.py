"""An array from a file or from Python, with what is known about it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kuratui.inputs.source import Source


@dataclass(frozen=True)
class NamedArray:
    array: Any
    """A NumPy array or a SciPy sparse matrix."""
    labels: list[str] | None = None
    name: str = ""
    """Of its variable, which may state a unit."""
    unit: str = ""
    may_be_table: bool = True
    """False if it is the values or the matrix itself, whatever its shape."""
    lists_links: bool = False
    """It is a sparse matrix made from a graph, so a pair that it does not store has no number."""


def is_vector(shape: tuple[int, ...]) -> bool:
    return sum(length > 1 for length in shape) == 1


def real_array(given: Any, source: Source) -> np.ndarray[Any, Any]:
    if np.ma.is_masked(given):
        raise source.error("some of its values are masked. Fill them in or remove them.")
    try:
        array = np.asarray(given)
        if array.dtype.kind == "O" and not any(isinstance(item, str) for item in array.flat):
            array = array.astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        raise source.error("give plain numbers, in rows of equal length.") from None
    if array.dtype.kind not in "biuf":
        kind = {"c": "complex numbers", "V": "records"}.get(array.dtype.kind, "text or objects")
        raise source.error(f"it holds {kind}. Give real numbers.")
    if array.size == 0:
        raise source.error("there is no data in it.")
    return array
