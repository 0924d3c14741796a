"""How a command ends when it does not succeed: with a message and an exit code."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator
from types import FrameType
from typing import NoReturn

from kuratui.cli.output import say
from kuratui.errors import Cancelled, InputError, KuratuiError

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


@contextlib.contextmanager
def reporting_failures() -> Iterator[None]:
    """Turn the failures that users can mend into a message and an exit code."""
    try:
        yield
    except KuratuiError as error:
        _leave(f"Error: {error}", 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        _leave("Error: out of memory. Use fewer --workers or a smaller n; see --dry-run.", 1)
    except OSError as error:
        _leave(f"Error: {error.filename or 'output'}: {error.strerror}.", 1)


@contextlib.contextmanager
def stop_on_signals(farewell: str = "Stopped.") -> Iterator[threading.Event]:
    """Ctrl+C, SIGTERM and SIGHUP set the event. The Cancelled that follows exits 128 + signal."""
    stop, received = threading.Event(), []

    def on_signal(number: int, _: FrameType | None) -> None:
        received.append(number)
        stop.set()

    # Under nohup, SIGHUP is ignored and must stay so.
    watched = [n for n in _SIGNALS if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, on_signal) for number in watched}
    try:
        yield stop
    except (Cancelled, OSError):
        # Once the terminal has hung up, drawing on it fails too.
        if not received:
            raise
        _leave(farewell, 128 + received[0])
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _leave(message: str, code: int) -> NoReturn:
    say(message)
    if threading.active_count() == 1:
        sys.exit(code)
    # A worker may be inside the compiler, which cannot be interrupted. All is saved by now.
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    os._exit(code)
