"""How kernels are compiled.

Every entry point is a C function on raw pointers. It runs without the GIL and without reference
counting, and the stepper calls any operator through its address, so each piece compiles once,
and only when first needed.
"""

import contextlib
import ctypes
import functools
import gc
import logging
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

from kuratui.engine.native import code_cache
from kuratui.engine.native.routine_library import RoutineCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

REALS = types.CPointer(types.float64)
_SINGLES = types.CPointer(types.float32)
INTS = types.CPointer(types.int64)

# No fastmath: it may drop the NaN checks, and the rounding in sincos must not be reassociated.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
# Compilations with less than this many seconds between them are announced as one.
_PAUSE = 5.0
_last_compiled = -math.inf


class _Routine(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], *, forceinline: bool) -> None:
        wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        options = {"nopython": True, "forceinline": forceinline, **wrappers, **_OPTIONS}
        super().__init__(function, targetoptions=options, pipeline_class=RoutineCompiler)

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
        if function.__closure__:
            raise TypeError("A kernel is cached by its name, so it cannot be a closure.")
        self.signature = signature
        self._function = function
        self._address = 0

    @property
    def address(self) -> int:
        if not self._address:
            with global_compiler_lock:
                self._address = self._address or self._load()
        return self._address

    def __call__(self, *arguments: Any) -> Any:
        """Call with addresses for pointers. ctypes releases the GIL meanwhile."""
        return self._callable(*arguments)

    @functools.cached_property
    def _callable(self) -> Any:
        scalars = {types.int64: ctypes.c_int64, types.float64: ctypes.c_double, types.void: None}
        kinds = (self.signature.return_type, *self.signature.args)
        returned, *arguments = (scalars.get(kind, ctypes.c_void_p) for kind in kinds)
        return ctypes.CFUNCTYPE(returned, *cast(Any, arguments))(self.address)

    @functools.cached_property
    def in_single_precision(self) -> "Kernel":
        """The same function, with pointers to singles in place of those to doubles."""
        kinds = (_SINGLES if kind == REALS else kind for kind in self.signature.args)
        return Kernel(self.signature.return_type(*kinds), self._function)

    def _load(self) -> int:
        """The address of the code, which lasts only as long as its library does."""
        name = code_cache.name_of(self._function) + "-single" * (_SINGLES in self.signature.args)
        if found := code_cache.cached(name):
            symbol, code = found
            self._library = cpu_target.target_context.codegen().unserialize_library(code)
        else:
            with _compiling():
                compiled = numba.cfunc(self.signature, **_OPTIONS)(self._function)
            symbol, self._library = compiled.native_name, compiled._library
            # Dynamic globals are addresses, which mean nothing in another process.
            if not self._library.has_dynamic_globals:
                code_cache.keep(name, (symbol, self._library.serialize_using_object_code()))
        return int(self._library.get_pointer_to_function(symbol))


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    """Only under the compiler's lock. Without a handler, logging writes to standard error."""
    global _last_compiled
    if time.monotonic() - _last_compiled > _PAUSE:
        logging.getLogger("kuratui").warning(
            "Compiling a part of kuratui for this machine. That takes some seconds, once."
        )
    # Kernels on raw pointers cannot run as Python, so the user's switch is not for them.
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    # The compiler makes millions of lasting objects, and searching them is a tenth of its time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        numba.config.DISABLE_JIT, _last_compiled = disabled, time.monotonic()
        if collecting:
            gc.enable()


def kernel(signature: Any) -> Callable[[Callable[..., Any]], Kernel]:
    """Mark a function as an entry point that Python calls, with this C signature."""
    return functools.partial(Kernel, signature)
