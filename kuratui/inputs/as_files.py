"""A results folder keeps a copy of its inputs, so Python objects take the same way as files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kuratui.inputs.oscillators import load_oscillators


def as_files(inputs: Mapping[str, Any], scratch: Path) -> dict[str, Any]:
    """The inputs, by their preset keys, with each object replaced by a file in `scratch`."""
    converted = dict(inputs)
    for key, given in inputs.items():
        if given is None or isinstance(given, str | os.PathLike):
            continue
        # A dok_array is a Mapping too.
        if isinstance(given, Mapping) and not hasattr(given, "tocsr"):
            continue
        values = getattr(load_oscillators(**{key: given}), key)
        if key in ("network", "lengths"):
            from scipy.sparse import save_npz

            save_npz(path := scratch / f"{key}.npz", values)
        else:
            np.save(path := scratch / f"{key}.npy", values)
        converted[key] = path
    return converted
