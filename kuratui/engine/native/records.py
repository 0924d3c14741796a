"""Structures with named fields that Python and the kernels both read and write."""

import ctypes
from typing import TypeAlias, TypeVar

# A field that a kernel turns into a pointer with `reals_at` or `ints_at`.
Address: TypeAlias = int

_Structure = TypeVar("_Structure", bound=ctypes.Structure)


def record(structure: type[_Structure]) -> type[_Structure]:
    """Give a ctypes structure a field for each annotation. All fields start at zero."""
    structure._fields_ = [
        (name, ctypes.c_double if kind is float else ctypes.c_int64)
        for name, kind in structure.__annotations__.items()
    ]
    return structure
