"""Kernels: the entry points of compiled code.

Each is a C function on raw pointers. It runs without the GIL and without reference counting, and
the stepper calls any operator through its address. So each piece compiles once, and only when it
is first needed.
"""

import contextlib
import ctypes
import functools
import gc
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from kuratui.engine.native import code_cache
from kuratui.engine.native.language import Pointer, SinglePointer
from kuratui.engine.native.sharing import lasting_property

# Compilations with less than this many seconds between them are announced as one.
_PAUSE = 5.0
_last_compiled = -math.inf
_loading = threading.Lock()
# Set while any thread is in the compiler.
compiling = threading.Event()


class Kernel:
    """Compiled, or loaded from the cache, on first use.

    Its `signature` has the types of the parameters, and last that of the result. Each is `int`,
    `float`, a kind of pointer, or a record, which is passed by its address.
    """

    def __init__(self, function: Callable[..., Any], signature: tuple[Any, ...]) -> None:
        if function.__closure__:
            raise TypeError("A kernel is cached by its name, so it cannot be a closure.")
        self._function, self.signature = function, signature
        self._address = 0

    @property
    def address(self) -> int:
        if not self._address:
            with _loading:
                self._address = self._address or self._load()
        return self._address

    def __call__(self, *arguments: Any) -> Any:
        """Call with addresses for pointers. ctypes releases the GIL meanwhile."""
        return self._callable(*arguments)

    @functools.cached_property
    def _callable(self) -> Any:
        scalars: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, None: None}
        *arguments, returned = (scalars.get(kind, ctypes.c_void_p) for kind in self.signature)
        return ctypes.CFUNCTYPE(returned, *arguments)(self.address)

    @lasting_property
    def in_single_precision(self) -> "Kernel":
        """The same function, with pointers to singles in place of those to doubles."""
        kinds = tuple(SinglePointer if kind == Pointer else kind for kind in self.signature)
        return Kernel(self._function, kinds)

    def _load(self) -> int:
        from kuratui.engine.native import machine_code

        name = code_cache.name_of(self._function) + "-single" * (SinglePointer in self.signature)
        symbol = f"kuratui-{name}"
        if not (code := code_cache.cached(name)):
            with _announced():
                from kuratui.engine.native.compiler.pipeline import object_code

                code = object_code(self._function, self.signature, symbol)
            code_cache.keep(name, code)
        return machine_code.address_of(symbol, code)


@contextlib.contextmanager
def _announced() -> Iterator[None]:
    """Without a handler, logging writes to standard error."""
    global _last_compiled
    if time.monotonic() - _last_compiled > _PAUSE:
        logging.getLogger("kuratui").warning(
            "Compiling a part of kuratui for this machine. That takes a few seconds, once."
        )
    # The compiler makes millions of lasting objects, and searching them is a tenth of its time.
    collecting = gc.isenabled()
    gc.disable()
    compiling.set()
    try:
        yield
    finally:
        compiling.clear()
        _last_compiled = time.monotonic()
        if collecting:
            gc.enable()


def kernel(function: Callable[..., Any]) -> Kernel:
    """Mark a function as an entry point. Its annotations are its C signature."""
    return Kernel(function, tuple(function.__annotations__.values()))
