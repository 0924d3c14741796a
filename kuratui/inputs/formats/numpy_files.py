"""NumPy's .npy and .npz files, and SciPy's sparse .npz. No file is ever unpickled."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kuratui import limits
from kuratui.arrays import Matrix
from kuratui.inputs.arrays import NamedArray
from kuratui.inputs.formats.archive import Archive, Shape, pick, require_rows
from kuratui.inputs.formats.format import File, Format, starts
from kuratui.inputs.formats.packed import require_unpacked_size
from kuratui.inputs.grid import Case
from kuratui.inputs.source import Source


def _npy_header(stream: Any) -> tuple[Shape, np.dtype[Any]]:
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    return shape, dtype


def _array(stream: Any, size: int, source: Source) -> np.ndarray[Any, Any]:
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


def _read_npy(file: File) -> NamedArray:
    return NamedArray(_array(io.BytesIO(file.data), len(file.data), file.source))


def _is_npz(file: File) -> bool:
    return bool(file.members) and all(name.endswith(".npy") for name in file.members)


def _read_npz(file: File) -> NamedArray | Case:
    packed, source = file.zip, file.source
    members = {m.filename[:-4]: m for m in packed.infolist()}
    require_unpacked_size(sum(member.file_size for member in members.values()), source)

    def load(name: str) -> np.ndarray[Any, Any]:
        return _array(packed.open(members[name]), members[name].file_size, source)

    headers = {name: _npy_header(packed.open(member)) for name, member in members.items()}
    shapes = {name: shape for name, (shape, dtype) in headers.items() if dtype.kind not in "US"}
    archive = Archive(shapes, headers.keys() - shapes.keys(), load)
    if {"format", "shape", "data"} <= members.keys():
        from scipy.sparse import load_npz

        require_rows(tuple(load("shape").tolist()), source)
        matrix = load_npz(io.BytesIO(file.data))
        return NamedArray(matrix, archive.labels(), lists_links="lists_links" in members)
    return pick(archive, source)


def require_dense_size(n: int) -> None:
    limits.require(n, limits.DENSE_OSCILLATORS, "rows in a dense matrix", "Write .mtx or .csv.")


def _write_npy(matrix: Matrix, _labels: Sequence[str] | None) -> bytes:
    require_dense_size(matrix.shape[0])
    dense = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
    np.save(stream := io.BytesIO(), np.asarray(dense, dtype=np.float64), allow_pickle=False)
    return stream.getvalue()


NPY = Format("NumPy .npy", starts(rb"\x93NUMPY"), _read_npy, write=_write_npy, suffix=".npy")
NPZ = Format("NumPy .npz", _is_npz, _read_npz)
