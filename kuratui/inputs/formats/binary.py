"""Arrays in memory, and in .npy and .npz files. No file is ever unpickled."""

import io
import math
import zipfile
from typing import Any

import numpy as np

from kuratui import limits
from kuratui.inputs.formats.archive import Archive, Shape, Stored, Wanted, pick, require_rows
from kuratui.inputs.formats.matpower import Case
from kuratui.inputs.formats.packed import require_unpacked_size
from kuratui.inputs.source import Source
from kuratui.inputs.tables.rows import Rows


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


def as_rows(table: np.ndarray[Any, Any]) -> Rows:
    """A numeric table, ready for the rules that choose the columns of a text file."""
    limits.require(table.size, limits.LINKS, "cells in a table", "Save a sparse matrix.")
    rows = [tuple(repr(x).removesuffix(".0") for x in row) for row in (table + 0).tolist()]
    return Rows(rows, range(1, len(rows) + 1), has_no_header=True)


def _npy_header(stream: Any) -> tuple[Shape, np.dtype[Any]]:
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read = (
        np.lib.format.read_array_header_1_0
        if is_first_version
        else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read(stream)
    return shape, dtype


def read_npy(stream: Any, size: int, source: Source) -> np.ndarray[Any, Any]:
    shape, dtype = _npy_header(stream)
    if dtype.hasobject:
        raise source.error(
            "it holds pickled objects, which can run code and are not read. Save numbers with "
            "numpy.save, or a sparse matrix with scipy.sparse.save_npz."
        )
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise source.error(f"it is too short for an array of shape {shape}. Save it again.")
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def read_npz(data: bytes, variable: str | None, wanted: Wanted, source: Source) -> Stored | Case:
    packed = zipfile.ZipFile(io.BytesIO(data))
    members = {m.filename[:-4]: m for m in packed.infolist() if m.filename.endswith(".npy")}
    require_unpacked_size(sum(member.file_size for member in members.values()), source)

    def load(name: str) -> np.ndarray[Any, Any]:
        return read_npy(packed.open(members[name]), members[name].file_size, source)

    headers = {name: _npy_header(packed.open(member)) for name, member in members.items()}
    shapes = {name: shape for name, (shape, dtype) in headers.items() if dtype.kind not in "US"}
    archive = Archive(shapes, headers.keys() - shapes.keys(), load)
    if {"format", "shape", "data"} <= members.keys():
        from scipy.sparse import load_npz

        require_rows(tuple(load("shape").tolist()), source)
        return Stored(load_npz(io.BytesIO(data)), archive.labels())
    return pick(archive, variable, wanted, source)
