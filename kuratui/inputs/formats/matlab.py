"""MATLAB's .mat files, read in a process of their own.

SciPy's reader and the HDF5 library trust the sizes and types that a file states, so a damaged one
can crash them or make them loop, and no exception tells of it.
"""

import functools
import io
import math
import os
import pickle
import subprocess
import sys
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from kuratui.errors import InputError
from kuratui.inputs.arrays import NamedArray
from kuratui.inputs.formats.archive import Archive, pick, require_rows
from kuratui.inputs.formats.format import File, Format, damage_reported, optional_library
from kuratui.inputs.formats.packed import require_unpacked_size
from kuratui.inputs.grid import Case
from kuratui.inputs.source import Source

_NUMBERS = ("double", "single", "int", "uint", "logical", "sparse")
_HEADER, _TAG, _COMPRESSED = 128, 8, 15
_DEEPEST_STRUCTURE = 3
_SECONDS_TO_START, _SLOWEST_BYTES_PER_SECOND = 60, 1e5


def _fits(file: File) -> bool:
    data, suffix = file.data, file.suffix
    # Version 4 starts with a small number, in either byte order.
    is_version_4 = suffix == ".mat" and b"\0\0" in (data[:2], data[2:4])
    is_version_5 = data.startswith((b"MATLAB", b"Octave")) and data[126:128] in (b"IM", b"MI")
    return is_version_4 or is_version_5 or _is_version_7_3(data, suffix)


def _is_version_7_3(data: bytes, suffix: str) -> bool:
    is_marked = data.startswith(b"MATLAB") and (data[7:10] == b"7.3" or data[512:516] == b"\x89HDF")
    return is_marked or (suffix == ".mat" and data.startswith(b"\x89HDF"))


def _read(file: File) -> NamedArray | Case:
    data, source = file.data, file.source
    if _is_version_7_3(data, ".mat"):
        optional_library("h5py", "MATLAB v7.3", source)
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            input=pickle.dumps((data, source)),
            capture_output=True,
            check=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            timeout=_SECONDS_TO_START + len(data) / _SLOWEST_BYTES_PER_SECOND,
        )
    except subprocess.SubprocessError:
        raise source.error(
            "its reader stopped: the file is damaged, or memory is short. Save it again."
        ) from None
    found, source.decisions[:], source.warnings[:] = pickle.loads(done.stdout)
    if isinstance(found, InputError):
        raise found
    return found


def serve() -> None:
    """The other process: the file comes in, and what is picked from it goes out."""
    data, source = pickle.load(sys.stdin.buffer)
    found: NamedArray | Case | InputError
    try:
        with damage_reported(source):
            opened = _version_7_3 if _is_version_7_3(data, ".mat") else _earlier_version
            found = pick(opened(data, source), source)
    except InputError as error:
        found = error
    pickle.dump((found, source.decisions, source.warnings), sys.stdout.buffer)


def _earlier_version(data: bytes, source: Source) -> Archive:
    from scipy.io import loadmat, whosmat

    # SciPy's stubs allow only paths here, though it takes open files too.
    stream: Any = io.BytesIO(data)
    listed = {name: (tuple(shape), kind) for name, shape, kind in whosmat(stream)}
    fields: dict[str, Any] = {}
    variable = source.options.variable

    def load(name: str) -> Any:
        if name in fields:
            return fields[name]
        shape, kind = listed[name]
        require_rows(shape, source)
        if kind not in ("sparse", "logical"):
            require_unpacked_size(8 * math.prod(shape), source)
        require_unpacked_size(_unpacked_size(data, list(listed).index(name), source), source)
        return loadmat(stream, variable_names=[name])[name]

    shapes = {name: shape for name, (shape, kind) in listed.items() if kind.startswith(_NUMBERS)}
    # Here MATLAB keeps the bytes of its tables, strings and functions.
    shapes.pop("__function_workspace__", None)
    texts = [name for name, (_, kind) in listed.items() if kind in ("char", "cell")]
    structures = [name for name, entry in listed.items() if entry == ((1, 1), "struct")]
    has_array = any(math.prod(shape) > 1 for shape in shapes.values())
    if variable not in shapes and (variable or not has_array):
        for name in structures:
            fields |= _fields(name, load(name), _DEEPEST_STRUCTURE)
    elif structures and not variable:
        source.decisions.append(f"structure {structures[0]!r} not searched")
    for name, value in fields.items():
        if value.dtype.kind in "biufc":
            shapes[name] = value.shape
        else:
            texts.append(name)
    return Archive(shapes, texts, load)


def _fields(name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    if not value.dtype.names:
        yield name, value
    elif depth and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item(), depth - 1)


def _unpacked_size(data: bytes, position: int, source: Source) -> int:
    """Of the variable at this position. Cells and sparse matrices do not show it in their shape."""
    order = {b"IM": "<u4", b"MI": ">u4"}.get(data[126:128])
    if order is None or b"\0" in data[:4]:
        return len(data)
    start, kind, length = _HEADER, 0, -_TAG
    for _ in range(position + 1):
        start += length + _TAG
        kind, length = np.frombuffer(data, order, 2, start).tolist()
    if kind != _COMPRESSED:
        return length
    inflater, size = zlib.decompressobj(), 0
    for at in range(start + _TAG, start + _TAG + length, 2**14):
        size += len(inflater.decompress(data[at : min(at + 2**14, start + _TAG + length)]))
        require_unpacked_size(size, source)
    return size


def _version_7_3(data: bytes, source: Source) -> Archive:
    """An HDF5 file, in which MATLAB stores each array transposed."""
    import h5py

    file = h5py.File(io.BytesIO(data))
    shapes, texts = {}, []

    def note(path: str, item: Any) -> None:
        name, kind = path.replace("/", "."), _matlab_class(item)
        if path[0] == "#" or "MATLAB_sparse" in item.parent.attrs or "MATLAB_empty" in item.attrs:
            return
        if "MATLAB_sparse" in item.attrs:
            shapes[name] = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
        elif isinstance(item, h5py.Dataset) and kind in ("char", "cell"):
            texts.append(name)
        elif isinstance(item, h5py.Dataset) and kind.startswith(_NUMBERS):
            shapes[name] = item.shape[::-1]

    file.visititems(note)
    read = functools.partial(_read_dataset, source=source)

    def load(name: str) -> Any:
        item = file[name.replace(".", "/")]
        if "MATLAB_sparse" not in item.attrs:
            return read(item)
        from scipy.sparse import csc_array

        require_rows(shapes[name], source)
        if "data" not in item:
            return csc_array(shapes[name])
        entries, rows, starts = (read(item[part]).ravel() for part in ("data", "ir", "jc"))
        return csc_array((entries, rows.astype(np.int64), starts.astype(np.int64)), shapes[name])

    return Archive(shapes, texts, load)


def _matlab_class(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "double")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _read_dataset(item: Any, source: Source) -> Any:
    if item.external or item.is_virtual:
        raise source.error("its data are kept in other files. Save them in one.")
    require_unpacked_size(item.size * max(item.dtype.itemsize, 8), source)
    array = np.asarray(item[()]).T
    if _matlab_class(item) == "char":
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array)])
    if _matlab_class(item) == "cell":
        return np.array([_read_dataset(item.file[cell], source).item() for cell in array.ravel()])
    return array


MAT = Format("MATLAB .mat", _fits, _read)
