"""The arrays that a study records, as `<name>/<run number>.npy` in its folder.

Four bytes follow the numbers, where numpy does not look: the CRC-32 of `<name>/<run number>` and
the file so far. So a file carries its own proof, from a Dask worker too. Format 2 lacks them.
"""

import contextlib
import io
import math
import os
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from kuratui.arrays import Floats, Ints
from kuratui.errors import InputError
from kuratui.results.atomic import (
    PIECE_BYTES,
    atomic_file,
    make_folder,
    read_errors,
    read_in_pieces,
    write_errors,
)
from kuratui.studies.records import Shapes, Sinks

_TYPE = np.dtype("<f8")
_CRC_BYTES = 4


@dataclass(frozen=True)
class RunFiles:
    """A run's files are whole before a checkpoint names it. Threads may share this."""

    folder: Path
    may_lack_crc: bool = False
    """So in format 2. Elsewhere, such a file was cut short or saved anew by another program."""
    _checked: set[Path] = field(default_factory=set, init=False, repr=False, compare=False)

    def path(self, name: str, run: int) -> Path:
        return self.folder / name / f"{run}.npy"

    @contextlib.contextmanager
    def writing(self, run: int, shapes: Shapes) -> Iterator[Sinks]:
        """Rows go to the disk as they come. The files appear when the block ends well."""
        with contextlib.ExitStack() as files:
            sinks = {}
            for name, shape in shapes.items():
                write = files.enter_context(self._sealing(name, run))
                write(_header(shape))
                sinks[name] = _sink(write)
            yield sinks

    def creating(
        self, name: str, run: int
    ) -> contextlib.AbstractContextManager[Callable[[bytes], object]]:
        make_folder(self.folder / name)
        return atomic_file(self.path(name, run))

    def remove(self, name: str, run: int) -> Path:
        with write_errors(path := self.path(name, run)):
            path.unlink(missing_ok=True)
        return path

    def are_whole(self, run: int, shapes: Shapes) -> bool:
        """Judged by their sizes alone."""
        extra = (_size(self.path(name, run)) - _bytes_of(shape) for name, shape in shapes.items())
        return set(extra) <= {0, _CRC_BYTES}

    def is_sound(self, name: str, run: int) -> bool:
        with contextlib.suppress(InputError), self._opened(name, run):
            return True
        return False

    def add_crc(self, name: str, run: int) -> None:
        """To a file of format 2, which is taken to be sound if it has its shape."""
        with contextlib.suppress(InputError), self._opened(name, run) as (file, shape):
            if os.fstat(file.fileno()).st_size == _bytes_of(shape):
                with self._sealing(name, run) as write:
                    for piece in read_in_pieces(self.path(name, run)):
                        write(piece)

    def mapped(self, name: str, run: int) -> Floats:
        """Read-only. It is checked now, and takes memory only where it is used."""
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
    def _sealing(self, name: str, run: int) -> Iterator[Callable[[bytes], object]]:
        crc = _first_crc(name, run)

        def take(data: bytes) -> None:
            nonlocal crc
            crc = zlib.crc32(data, crc)
            write(data)

        with self.creating(name, run) as write:
            yield take
            write(crc.to_bytes(_CRC_BYTES, "little"))

    @contextlib.contextmanager
    def _opened(self, name: str, run: int) -> Iterator[tuple[BinaryIO, tuple[int, ...]]]:
        path = self.path(name, run)
        try:
            with read_errors(path, missing_ok=True), path.open("rb") as file:
                shape = _shape_in(file)
                if path not in self._checked:
                    _check(file, _bytes_of(shape), _first_crc(name, run), self.may_lack_crc)
                    self._checked.add(path)
                file.seek(len(_header(shape)))
                yield file, shape
                return
            cause = "missing"
        except ValueError:
            cause = "damaged"
        raise InputError(
            f"{path} cannot be read (it is {cause}). Run the same command again to compute it."
        )


def _check(file: BinaryIO, size: int, crc: int, may_lack_crc: bool) -> None:
    extra = os.fstat(file.fileno()).st_size - size
    if extra == _CRC_BYTES:
        file.seek(0)
        for start in range(0, size, PIECE_BYTES):
            crc = zlib.crc32(file.read(min(PIECE_BYTES, size - start)), crc)
        if file.read() != crc.to_bytes(_CRC_BYTES, "little"):
            raise ValueError("its CRC differs")
    elif extra or not may_lack_crc:
        raise ValueError("it is cut short")


def _first_crc(name: str, run: int) -> int:
    """A sound file in the place of another would be as wrong as a damaged one."""
    return zlib.crc32(f"{name}/{run}".encode())


def _bytes_of(shape: tuple[int, ...]) -> int:
    return len(_header(shape)) + _TYPE.itemsize * math.prod(shape)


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
    if not shape or start != _header(shape):
        raise ValueError("its header is not ours")
    return shape


def _sink(write: Callable[[bytes], object]) -> Callable[[Floats], None]:
    def take(rows: Floats) -> None:
        write(rows.astype(_TYPE, copy=False).tobytes())

    return take
