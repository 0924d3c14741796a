"""The explorer as a process: it ends promptly, whatever its threads or its terminal do."""

import asyncio
import contextlib
import gc
import os
import select
import signal
import sys
import threading
from collections.abc import Callable
from typing import NoReturn

from kuratui.tui.app import Explorer
from kuratui.tui.shell import Options

# The screen's thread waits this long for the interpreter, many times for each key.
_SWITCH_SECONDS = 0.0005
_SAVING_SECONDS = 0.45
# A dead terminal can block Textual's own way out for ever.
_LAST_RESORT_SECONDS = 0.7


def launch(options: Options) -> NoReturn:
    """Run the explorer, and end the process when it closes."""
    app = Explorer(options)
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.callbacks.append(_FreezeImports())
    asyncio.run(_serve(app))


class _FreezeImports:
    """A full collection that walks all of SciPy or numba holds up keys for a tenth of a second.

    So once more modules have been loaded, all that exists is exempted before a collection starts.
    """

    def __init__(self) -> None:
        self._modules = len(sys.modules)

    def __call__(self, phase: str, _: dict[str, int]) -> None:
        if phase == "start" and len(sys.modules) > self._modules + 20:
            self._modules = len(sys.modules)
            gc.freeze()


async def _serve(app: Explorer) -> NoReturn:
    loop, received = asyncio.get_running_loop(), []

    def leave(number: int, *_: object) -> None:
        received.append(number)
        app.background.stop()
        loop.call_soon_threadsafe(app.exit)
        threading.Timer(_LAST_RESORT_SECONDS, os._exit, [128 + received[0]]).start()

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), leave)
    if hasattr(select, "poll"):
        threading.Thread(target=_watch_terminal, args=[leave], daemon=True).start()
    try:
        await app.run_async()
    except OSError:
        if not received:
            raise
    app.background.wait(_SAVING_SECONDS)
    with contextlib.suppress(OSError):
        sys.stderr.flush()
    # A worker may be inside the compiler, which cannot be interrupted.
    os._exit(128 + received[0] if received else app.return_code or 0)


def _watch_terminal(leave: Callable[[int], None]) -> None:
    """A terminal can vanish without a SIGHUP, as under setsid or some job launchers."""
    watch = select.poll()
    watch.register(0, select.POLLHUP)
    if any(happened & (select.POLLHUP | select.POLLERR) for _, happened in watch.poll()):
        leave(signal.SIGHUP)
