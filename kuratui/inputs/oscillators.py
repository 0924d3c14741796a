"""The user's own oscillators and their links, read and matched to each other."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import ArrayLike

from kuratui.inputs.connectivity import weightless_warning
from kuratui.inputs.loaded import Oscillators
from kuratui.inputs.options import NetworkFile, ValuesFile, file_of, is_data
from kuratui.model.parameters import DATA

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix

__all__ = ["NetworkInput", "Oscillators", "ValuesInput", "file_of", "load_oscillators"]
_File: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any]
ValuesInput: TypeAlias = _File | ValuesFile | ArrayLike
NetworkInput: TypeAlias = "_File | NetworkFile | ArrayLike | sparray[Any, Any] | spmatrix[Any]"


def load_oscillators(frequencies: Any = None, *, base: Path = Path(), **others: Any) -> Oscillators:
    """Read inputs by their keys, each from a path, a mapping of reading options or an object.

    Paths are relative to `base`. Inputs meet by label where both have labels, else by order.
    """
    by_key = {"frequencies": frequencies, **others}
    # Nodes come first, because their number and labels settle doubts about links.
    keys = sorted(by_key, key=lambda key: (DATA[key].per == "link", list(DATA).index(key)))
    if not any(is_data(key, by_key[key]) for key in keys):
        return Oscillators()
    # The readers take a tenth of the time that a run without data needs to start.
    from kuratui.inputs.combining import combined
    from kuratui.inputs.loading import inputs_of

    return combined(list(inputs_of({key: by_key[key] for key in keys}, base).values()))


def own_network(frequencies: Any) -> dict[str, Any] | None:
    """The input `network` that a file of frequencies also holds, as a MATPOWER case does.

    None if it holds none. Raises InputError if the file cannot be read.
    """
    from kuratui.inputs.loading import inputs_of

    given = inputs_of({"frequencies": frequencies}, Path()).get("frequencies")
    if not (given and given.holds_grid()):
        return None
    shared = {"file", "variable", "encoding"}
    return given.source.options.model_dump(include=shared, exclude_none=True)


def weightless_link_warning(oscillators: Oscillators) -> str | None:
    """For p > 0: the links that get no weight because their ends have the same frequency."""
    if oscillators.frequencies is None:
        return None
    return weightless_warning(oscillators.frequencies, oscillators.network, oscillators.labels)
