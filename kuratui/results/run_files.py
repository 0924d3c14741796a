"""The arrays that a study records, as `<name>/<run number>.npy` in its folder."""

import contextlib
import io
import math
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from kuratui.arrays import Floats, Ints
from kuratui.errors import InputError
from kuratui.results.atomic import atomic_file, make_folder, read_errors
from kuratui.studies.records import Shapes, Sinks

_TYPE = np.dtype("<f8")


@dataclass(frozen=True)
class RunFiles:
    """A run's files are whole before a checkpoint names it. Threads may share this."""

    folder: Path

    def path(self, name: str, run: int) -> Path:
        return self.folder / name / f"{run}.npy"

    @contextlib.contextmanager
    def writing(self, run: int, shapes: Shapes) -> Iterator[Sinks]:
        """Rows go to the disk as they come. The files appear when the block ends well."""
        with contextlib.ExitStack() as files:
            sinks = {}
            for name, shape in shapes.items():
                write = files.enter_context(self.creating(name, run))
                write(_header(shape))
                sinks[name] = _sink(write)
            yield sinks

    def creating(
        self, name: str, run: int
    ) -> contextlib.AbstractContextManager[Callable[[bytes], object]]:
        make_folder(self.folder / name)
        return atomic_file(self.path(name, run))

    def are_whole(self, run: int, shapes: Shapes) -> bool:
        """Judged by their sizes, as reading them all would take as long as making them."""
        return all(
            _size(self.path(name, run)) == len(_header(shape)) + _TYPE.itemsize * math.prod(shape)
            for name, shape in shapes.items()
        )

    def mapped(self, name: str, run: int) -> Floats:
        """Read-only, and read from the disk only where it is used."""
        with self._opened(name, run) as (file, shape):
            return np.asarray(np.memmap(file, _TYPE, "r", file.tell(), shape))

    def rows(self, name: str, run: int, rows: range | Ints, columns: Ints | None = None) -> Floats:
        """Only these. Unlike the pages of a mapped file, the others never count as memory."""
        with self._opened(name, run) as (file, shape):
            origin, row_bytes = file.tell(), _TYPE.itemsize * math.prod(shape[1:])

            def read(first: int, count: int) -> Floats:
                if first + count > shape[0]:
                    raise ValueError("it is shorter than the settings say")
                file.seek(origin + first * row_bytes)
                found = np.frombuffer(file.read(count * row_bytes), _TYPE).reshape(-1, *shape[1:])
                return found if columns is None else found[:, columns]

            if isinstance(rows, range) and rows.step == 1 and columns is None:
                return read(rows.start, len(rows))
            return np.concatenate([read(int(row), 1) for row in rows])

    @contextlib.contextmanager
    def _opened(self, name: str, run: int) -> Iterator[tuple[BinaryIO, tuple[int, ...]]]:
        path = self.path(name, run)
        try:
            with read_errors(path, missing_ok=True), path.open("rb") as file:
                shape = _shape_in(file)
                size = file.tell() + _TYPE.itemsize * math.prod(shape)
                if not shape or size != os.fstat(file.fileno()).st_size:
                    raise ValueError("it is cut short")
                yield file, shape
                return
            cause = "missing"
        except ValueError:
            cause = "damaged"
        raise InputError(
            f"{path} cannot be read (it is {cause}). Delete it if it is there, and run the same "
            "command again."
        )


def _size(path: Path) -> int:
    with read_errors(path, missing_ok=True):
        return path.stat().st_size
    return 0


def _header(shape: tuple[int, ...]) -> bytes:
    described = {"descr": _TYPE.str, "fortran_order": False, "shape": shape}
    npy.write_array_header_1_0(header := io.BytesIO(), described)
    return header.getvalue()


def _shape_in(file: BinaryIO) -> tuple[int, ...]:
    """Only a header that we would write is taken. numpy's parser raises all sorts for others."""
    start = file.read(len(_header(())))
    found = re.search(rb"'shape': \(([\d, ]*)\)", start)
    shape = tuple(map(int, re.findall(rb"\d+", found[1]))) if found else ()
    if start != _header(shape):
        raise ValueError("its header is not ours")
    return shape


def _sink(write: Callable[[bytes], object]) -> Callable[[Floats], None]:
    def take(rows: Floats) -> None:
        write(rows.astype(_TYPE, copy=False).tobytes())

    return take
