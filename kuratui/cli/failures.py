"""How a command ends when it does not succeed: with a message and an exit code."""

import contextlib
import errno
import math
import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from typing import NoReturn

from kuratui.cli.flags import COMMAND_LINE
from kuratui.cli.output import say
from kuratui.errors import Cancelled, InputError, KuratuiError, Message
from kuratui.running.address_limit import limit_advice
from kuratui.running.memory import address_limit, address_room
from kuratui.running.threads import NO_THREAD, start_thread

# Batch systems announce the end of a job with the last three.
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU")
_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
# After a signal, this long is given to save and leave in good order.
LAST_RESORT_SECONDS = 4.0
# With less room than this, a library's odd error is taken for a failed allocation.
_TIGHT_BYTES = 50e6
_LONGEST_MESSAGE = 1200


@contextlib.contextmanager
def reporting_failures() -> Iterator[None]:
    """Turn the failures that users can mend into a message and an exit code."""
    try:
        yield
    except KuratuiError as error:
        _leave(Message("Error: ", error.message), 2 if isinstance(error, InputError) else 1)
    except Exception as error:
        if isinstance(error, RuntimeError) and "start new thread" in str(error):
            _leave(f"Error: {NO_THREAD}", 1)
        if _memory_is_short(error):
            _leave(f"Error: {_memory_advice()}", 1)
        if isinstance(error, OSError):
            cause = f"{error.filename or 'output'}: {error.strerror}." if error.strerror else error
            _leave(f"Error: {cause}", 1)
        raise


def _memory_is_short(error: Exception) -> bool:
    if isinstance(error, OSError) and error.errno:
        return error.errno == errno.ENOMEM
    unloadable = isinstance(error, ImportError | OSError) and "failed to map segment" in str(error)
    at_the_limit = address_limit() < math.inf and (unloadable or address_room() < _TIGHT_BYTES)
    return isinstance(error, MemoryError) or at_the_limit


def _memory_advice() -> str:
    fix = limit_advice() if address_limit() < math.inf else "Ask for more, or use a smaller n."
    return f"Memory is short. {fix} `kuratui run --dry-run` estimates the need."


@contextlib.contextmanager
def stop_on_signals(farewell: str = "Stopped.") -> Iterator[threading.Event]:
    """Ctrl+C, SIGTERM and their like set the event, and the command exits 128 + signal.

    Python runs a handler only when the main thread comes back to it, which a hung file system or
    a full pipe can prevent. So a thread hears the signal, sets the event, and keeps the deadline.
    """
    stop, received = threading.Event(), []
    # Under nohup, SIGHUP is ignored and must stay so.
    watched = [n for n in _SIGNALS if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    ear, bell = socket.socketpair()

    def listen() -> None:
        while heard := ear.recv(1):
            if heard[0] in watched:
                stop.set()
                time.sleep(LAST_RESORT_SECONDS)
                _abandon(farewell, 128 + heard[0])

    with ear, bell:
        bell.setblocking(False)
        listener = start_thread(listen, daemon=True)
        earlier_bell = signal.set_wakeup_fd(bell.fileno())
        before = {n: signal.signal(n, lambda number, _: received.append(number)) for n in watched}
        try:
            yield stop
        except (Cancelled, KuratuiError, OSError) as error:
            # Once the terminal has hung up, drawing on it fails too.
            if not received:
                raise
            if isinstance(error, KuratuiError):
                farewell = Message("Stopped. ", error.message)
        finally:
            if not received:
                for number, handler in before.items():
                    signal.signal(number, handler)
                signal.set_wakeup_fd(earlier_bell)
                bell.close()
                listener.join()
        if received:
            _leave(farewell, 128 + received[0])


def _leave(message: str, code: int) -> NoReturn:
    # A message may quote a cell or a key of any length. Its file comes first, and its fix last.
    half, message = _LONGEST_MESSAGE // 2, COMMAND_LINE.spell(message)
    say(f"{message[:half]} ... {message[-half:]}" if len(message) > _LONGEST_MESSAGE else message)
    if threading.active_count() == 1:
        sys.exit(code)
    # A worker may be inside the compiler, which cannot be interrupted. All is saved by now.
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    os._exit(code)


def _abandon(message: str, code: int) -> NoReturn:
    """Without `say`, whose stream may be the very thing that hangs."""
    with contextlib.suppress(OSError):
        if select.select([], [2], [], 0)[1]:
            # The progress bar hides the cursor.
            cursor = "\x1b[?25h\n" if os.isatty(2) else ""
            os.write(2, f"{cursor}{message}\n".encode(errors="replace"))
    os._exit(code)
