"""Further processes for the losses of a large network.

A loss is a few dozen short solves, between which Python does most of the work, so threads would
only take turns at the GIL. Each process makes the same `Analysis`, and then answers for one link
after another. They are plain subprocesses, since `multiprocessing` would either fork a process
that has threads, or run the user's script again.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

from kuratui.designing.stress.analysis import Analysis, Loss
from kuratui.errors import KuratuiError
from kuratui.running.threads import start_thread

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from {} import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
# What the pipes raise once a process has ended, as when memory has run out.
_GONE = (OSError, EOFError, ValueError, pickle.UnpicklingError)

Solve = Callable[[int], Loss]
Process = subprocess.Popen[bytes]


@contextlib.contextmanager
def shared_losses(analysis: Analysis, count: int) -> Iterator[Solve]:
    """`analysis.loss` for several threads, with `count` processes beside this one.

    Each joins in once it is ready. This process does the work of any that fails.
    """
    free: queue.SimpleQueue[Solve] = queue.SimpleQueue()
    free.put(own := analysis.loss)
    system, processes = pickle.dumps(analysis.system), list[Process]()

    def join_in(process: Process) -> None:
        with contextlib.suppress(*_GONE):
            _ask(process, system)
            free.put(partial(_ask, process))

    def loss(link: int) -> Loss:
        while (solve := free.get()) is not own:
            with contextlib.suppress(*_GONE):
                found = solve(link)
                free.put(solve)
                return found
        try:
            return own(link)
        finally:
            free.put(own)

    try:
        with contextlib.suppress(OSError, KuratuiError):
            for _ in range(count):
                processes.append(_started())
                start_thread(partial(join_in, processes[-1]), daemon=True)
        yield loss
    finally:
        for process in processes:
            process.kill()
        for process in processes:
            # Leaving it closes its pipes, and waits for its end.
            with contextlib.suppress(OSError), process:
                pass


def serve() -> None:
    """It ends with its input, so it cannot outlive the process that started it for long."""
    asked, answers = sys.stdin.buffer, sys.stdout.buffer
    analysis = Analysis(*pickle.loads(pickle.load(asked)))
    _send(answers, None)
    while True:
        _send(answers, analysis.loss(pickle.load(asked)))


def _started() -> Process:
    """In a session of its own, so that Ctrl+C is for this process to answer."""
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM.format(__name__), *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _ONE_THREAD,
        start_new_session=True,
    )


def _ask(process: Process, question: Any) -> Any:
    assert process.stdin is not None
    assert process.stdout is not None
    _send(process.stdin, question)
    return pickle.load(process.stdout)


def _send(pipe: IO[bytes], value: Any) -> None:
    pickle.dump(value, pipe)
    pipe.flush()
