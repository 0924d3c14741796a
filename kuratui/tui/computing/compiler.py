"""Telling when numba compiles, which each kind of coupling needs once. Importing this loads it."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

# The package first: a thread that starts on a part of it can deadlock with one that imports it.
import numba


def watching_compiler(count: Callable[[int], None]) -> AbstractContextManager[Any]:
    """`count` gets +1 when any thread enters the compiler, and −1 when it leaves."""

    class Listener(numba.core.event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            count(1)

        def on_end(self, _: object) -> None:
            count(-1)

    # The screen says so itself, and a line on standard error would be written across it.
    logging.getLogger("kuratui").addHandler(logging.NullHandler())
    return numba.core.event.install_listener("numba:compiler_lock", Listener())
