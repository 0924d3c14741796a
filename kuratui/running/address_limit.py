"""Life under `ulimit -v` or `ulimit -d`, which many clusters set.

numpy, SciPy and LLVM do not survive a refused reservation: they abort, or OpenBLAS tries again for
ever. So the room for each is checked before it loads, and a lack of it is a MemoryError.
"""

import contextlib
import math
import os
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from kuratui.running.memory import address_limit, address_room

# What each reserves on Linux, with OpenBLAS's work space. Of that, the code does not count as data.
_BYTES_AND_CODE = {
    "numpy": (130e6, 45e6),
    "scipy.special": (80e6, 35e6),
    "scipy.linalg": (130e6, 45e6),
    "llvmlite.binding": (220e6, 165e6),
    # With numba, and with what LLVM takes to compile the kernels of a run.
    "kuratui.engine.native.compiler": (90e6, 0),
}
# OpenBLAS reserves its work space at the first factorisation, when the data may have left no room.
_FIRST_USE: dict[str, Callable[[Any], object]] = {
    "numpy": lambda numpy: numpy.linalg.cholesky([[1.0]]),
    "scipy.linalg": lambda linalg: linalg.lapack.dpotrf([[1.0]]),
}
# numpy and SciPy each bring an OpenBLAS, which reserves a stack and a buffer for each thread.
_BLAS_THREAD_BYTES = 42e6
_SCIPY_BLAS = {"scipy.special", "scipy.linalg"}
_MOST_BLAS_THREADS = 64
# From glibc's malloc.h.
_M_ARENA_MAX = -8


def respect_address_limit() -> None:
    """Guards the libraries that are not loaded yet. Without a limit, this does nothing."""
    room = address_room()
    if room < math.inf and not any(isinstance(each, _RoomCheck) for each in sys.meta_path):
        import ctypes

        # glibc reserves 64 MB for the heap of each thread. One heap to a GB leaves most for data.
        with contextlib.suppress(AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, max(1, min(512, int(room / 1e9))))
        for name in _FIRST_USE.keys() & sys.modules.keys():
            _require_room(_BLAS_THREAD_BYTES)
            _FIRST_USE[name](sys.modules[name])
        sys.meta_path.insert(0, _RoomCheck())


def limit_advice() -> str:
    """The cause and the fix of a lack of memory under a limit."""
    threads = " set OPENBLAS_NUM_THREADS=1," if _blas_threads() > 1 else ""
    return (
        f"`ulimit -v` or `ulimit -d` allows {address_limit() / 1e6:,.0f} MB, and the libraries "
        f"alone can reserve 650 MB. Raise the limit,{threads} or use a smaller n."
    )


def _require_room(needed: float, code: float = 0) -> None:
    if address_room(code) < needed:
        raise MemoryError(limit_advice())


def _blas_threads() -> int:
    """The command sets one. A Python program may leave OpenBLAS to take every core."""
    cores = min(len(os.sched_getaffinity(0)), _MOST_BLAS_THREADS)
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        if (told := os.environ.get(variable, "")).isdecimal() and int(told):
            return min(cores, int(told))
    return cores


class _RoomCheck:
    def find_spec(
        self, name: str, path: Sequence[str] | None, _: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _BYTES_AND_CODE:
            return None
        needed, code = _BYTES_AND_CODE[name]
        if name == "numpy" or (name in _SCIPY_BLAS and _SCIPY_BLAS.isdisjoint(sys.modules)):
            needed += _BLAS_THREAD_BYTES * (_blas_threads() - 1)
        _require_room(needed, code)
        spec: Any = PathFinder.find_spec(name, path)
        if spec and name in _FIRST_USE:
            load = spec.loader.exec_module
            spec.loader.exec_module = lambda module: (load(module), _FIRST_USE[name](module))
        return spec
