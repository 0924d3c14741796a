"""Arrays in .npy, .npz and .mat files. Nothing is ever unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from kuratui import limits
from kuratui.errors import InputError
from kuratui.inputs.readers.rows import Rows
from kuratui.inputs.readers.source import Source, quoted, some

Shape = tuple[int, ...]

_LABEL_VARIABLES = ("labels", "names")
_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical", "sparse")
_TOO_LARGE = "Save only the array that is needed, and a large network as a sparse matrix."


@dataclass(frozen=True)
class Wanted:
    """How to tell the array that is meant from the others in an archive."""

    fits: Callable[[Shape], bool]
    usual_names: frozenset[str]


@dataclass(frozen=True)
class Stored:
    array: Any
    """A NumPy array or a SciPy sparse matrix."""
    labels: list[str] | None = None


def read_stored(
    data: bytes, suffix: str, variable: str | None, wanted: Wanted, source: Source
) -> Stored | None:
    """None if the file is not in one of these formats, which their first bytes tell."""
    try:
        if data.startswith(b"\x93NUMPY"):
            return Stored(_npy(io.BytesIO(data), len(data), source))
        if data.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(data)):
            return _npz(data, variable, wanted, source)
        if data.startswith(b"MATLAB 7.3") or (suffix == ".mat" and data.startswith(b"\x89HDF")):
            raise source.error("MATLAB's v7.3 format is not read. Save it with save(..., '-v7').")
        is_version_4 = suffix == ".mat" and data[2:4] == b"\0\0"
        if (data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI")) or is_version_4:
            return _mat(data, variable, wanted, source)
    except InputError:
        raise
    # Damaged bytes make NumPy, SciPy, zipfile and zlib raise a dozen unrelated types.
    except Exception as error:
        raise source.error(f"the file is damaged ({str(error)[:80]}). Save it again.") from None
    if data[:1] == b"\x80" and data[1:2] in b"\2\3\4\5":
        raise source.error("a pickle can run code and is not read. Save it with numpy.save.")
    return None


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
    limits.require(table.size, limits.LINKS, "cells in a table", _TOO_LARGE)
    rows = [tuple(repr(x).removesuffix(".0") for x in row) for row in (table + 0).tolist()]
    return Rows(rows, range(1, len(rows) + 1))


def _npy_header(stream: Any) -> tuple[Shape, np.dtype[Any]]:
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read = (
        np.lib.format.read_array_header_1_0
        if is_first_version
        else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read(stream)
    return shape, dtype


def _npy(stream: Any, size: int, source: Source) -> np.ndarray[Any, Any]:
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


def _npz(data: bytes, variable: str | None, wanted: Wanted, source: Source) -> Stored | None:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {m.filename[:-4]: m for m in archive.infolist() if m.filename.endswith(".npy")}
    if not members:
        return None
    unpacked = sum(member.file_size for member in members.values())
    limits.require(unpacked, limits.DATA_FILE_BYTES, f"bytes packed in {source.name}", _TOO_LARGE)

    def load(name: str) -> np.ndarray[Any, Any]:
        return _npy(archive.open(members[name]), members[name].file_size, source)

    if {"format", "shape", "data"} <= members.keys():
        from scipy.sparse import load_npz

        _require_nodes(tuple(load("shape").tolist()), source)
        return Stored(load_npz(io.BytesIO(data)))
    headers = {name: _npy_header(archive.open(member)) for name, member in members.items()}
    shapes = {name: shape for name, (shape, dtype) in headers.items() if dtype.kind not in "US"}
    chosen = _choose(shapes, variable, wanted, source)
    named = next((name for name in _LABEL_VARIABLES if name in members and name != chosen), None)
    return Stored(load(chosen), None if named is None else _labels(load(named)))


def _mat(data: bytes, variable: str | None, wanted: Wanted, source: Source) -> Stored:
    from scipy.io import loadmat, whosmat

    # SciPy's stubs allow only paths here, though it takes open files too.
    stream: Any = io.BytesIO(data)
    listed = {name: (shape, kind) for name, shape, kind in whosmat(stream)}

    def load(name: str) -> Any:
        shape, kind = listed[name]
        _require_nodes(shape, source)
        if kind not in ("sparse", "logical"):
            what = f"bytes packed in {source.name}"
            limits.require(8 * math.prod(shape), limits.DATA_FILE_BYTES, what, _TOO_LARGE)
        with warnings.catch_warnings(action="ignore"):
            return loadmat(stream, variable_names=[name])[name]

    shapes = {
        name: tuple(shape)
        for name, (shape, kind) in listed.items()
        if kind.startswith(_MATLAB_NUMBERS)
    }
    chosen = _choose(shapes, variable, wanted, source)
    named = next((name for name in _LABEL_VARIABLES if name in listed and name != chosen), None)
    return Stored(load(chosen), None if named is None else _labels(load(named)))


def _require_nodes(shape: Shape, source: Source) -> None:
    limits.require(max(shape), limits.OSCILLATORS, f"rows in {source.name}", "Check the file.")


def _labels(array: np.ndarray[Any, Any]) -> list[str]:
    # MATLAB wraps each text of a cell array in an array of its own.
    items = [np.asarray(item).item() for item in array.ravel()]
    texts = [item.decode() if isinstance(item, bytes) else item for item in items]
    return [t.strip() if isinstance(t, str) else repr(t).removesuffix(".0") for t in texts]


def _choose(
    shapes: Mapping[str, Shape], variable: str | None, wanted: Wanted, source: Source
) -> str:
    if not shapes:
        raise source.error("it holds no numeric array. Save the array itself, not a structure.")
    if variable is None:
        arrays = [name for name in shapes if name not in _LABEL_VARIABLES]
        fitting = [name for name in arrays if wanted.fits(shapes[name])]
        usual = [name for name in fitting if name.lower() in wanted.usual_names]
        variable = next((found[0] for found in (usual, fitting, arrays) if len(found) == 1), None)
        problem = "it holds several arrays"
    else:
        problem = f"it has no numeric array {quoted(variable)}"
    if variable is None or variable not in shapes:
        names = some([quoted(name) for name in shapes], shown=16)
        raise source.error(f"{problem}. Set {source.option('variable')} to one of {names}.")
    source.decisions.append(f"variable {quoted(variable)}")
    return variable
