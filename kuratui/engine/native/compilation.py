"""How kernels are compiled, and where the machine code is kept.

Every entry point is a C function on raw pointers. It runs without the GIL and without reference
counting, and the stepper calls any operator through its address, so each piece compiles once,
and only when first needed.
"""

import contextlib
import ctypes
import functools
import hashlib
import os
import shutil
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.registry import CPUDispatcher, cpu_target

Function = TypeVar("Function", bound=Callable[..., Any])

REALS = types.CPointer(types.float64)
INTS = types.CPointer(types.int64)

# No fastmath: it may drop the NaN checks, and the rounding in sincos must not be reassociated.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_compiling = threading.Lock()


class _Routine(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], *, forceinline: bool) -> None:
        wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        options = {"nopython": True, "forceinline": forceinline, **wrappers, **_OPTIONS}
        super().__init__(function, targetoptions=options)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # numba would compile the routine anew for each constant that it is called with.
        return super().get_call_template([types.unliteral(each) for each in args], kws)


def routine(function: Function) -> Function:
    """Mark a function that only kernels call."""
    return cast(Function, _Routine(function, forceinline=False))


def inlined(function: Function) -> Function:
    """A routine that must melt into its caller, whose constants then simplify it."""
    return cast(Function, _Routine(function, forceinline=True))


class Kernel:
    """An entry point, compiled or loaded from the cache on first use."""

    def __init__(self, signature: Any, function: Callable[..., Any]) -> None:
        self.signature = signature
        self._function = function
        self._compiled: Any = None

    @property
    def address(self) -> int:
        return int(self._load().address)

    def __call__(self, *arguments: Any) -> Any:
        """Call with addresses for pointers. ctypes releases the GIL meanwhile."""
        return self._callable(*arguments)

    @functools.cached_property
    def _callable(self) -> Any:
        scalars = {types.int64: ctypes.c_int64, types.float64: ctypes.c_double, types.void: None}
        kinds = (self.signature.return_type, *self.signature.args)
        returned, *arguments = (scalars.get(kind, ctypes.c_void_p) for kind in kinds)
        return ctypes.CFUNCTYPE(returned, *cast(Any, arguments))(self.address)

    def _load(self) -> Any:
        if self._compiled is None:
            with _compiling:
                if self._compiled is None:
                    self._compiled = self._compile_through_cache() or self._compile(cache=False)
        return self._compiled

    def _compile(self, *, cache: bool) -> Any:
        return numba.cfunc(self.signature, cache=cache, **_OPTIONS)(self._function)

    def _compile_through_cache(self) -> Any:
        folder = _cache_folder()
        if folder is None:
            return None
        try:
            with _numba_cache_in(folder), warnings.catch_warnings():
                warnings.simplefilter("ignore", numba.NumbaWarning)
                return self._compile(cache=True)
        except Exception:
            # A torn file or a full disk raises nearly anything. A real compile error comes back
            # in the attempt without the cache; the next process finds a clean folder.
            shutil.rmtree(folder, ignore_errors=True)
            return None


def kernel(signature: Any) -> Callable[[Callable[..., Any]], Kernel]:
    """Mark a function as an entry point that Python calls, with this C signature."""
    return functools.partial(Kernel, signature)


@contextlib.contextmanager
def _numba_cache_in(folder: Path) -> Iterator[None]:
    """Redirect numba's cache for our kernels alone, not for the importing program's."""
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before


@functools.cache
def _cache_folder() -> Path | None:
    """A writable folder for exactly this source, numba, Python and processor.

    numba itself misses edits to a callee in another file, and jobs on unlike nodes can swap the
    entries of a shared index. Here all writers of a file write the same code, by atomic rename.
    """
    build = (numba.__version__, sys.version, cpu_target.target_context.codegen().magic_tuple())
    digest = hashlib.sha256(repr(build).encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    for root in _cache_roots():
        folder = root / digest.hexdigest()[:16]
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "kuratui")
    with contextlib.suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "kuratui")
    with contextlib.suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir(), f"kuratui-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        # The cache holds code, so nobody else may have been able to write to it.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
