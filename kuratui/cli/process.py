"""Settings of the interpreter that suit a command, whose start and end are much of a short run."""

import atexit
import contextlib
import gc
import os
import sys
import time
from collections.abc import Iterator

# Of CPU time. By then the libraries are loaded.
_LOADING_SECONDS = 2.0


@contextlib.contextmanager
def command_process() -> Iterator[None]:
    """For all of `main`, since it must come before numpy and pydantic load."""
    # Threads work across runs, and BLAS must not add its own.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Looking for plugins reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # A daemon may start us with a stream closed, and Python then has None for it.
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:
            setattr(sys, stream, open(os.devnull, "w"))  # noqa: PTH123, SIM115
    gc.set_threshold(20_000)
    gc.callbacks.append(_postpone_collection)
    succeeded: list[bool] = []
    # The first to be registered is the last to run.
    atexit.register(_skip_teardown, succeeded)
    try:
        yield
    except SystemExit as end:
        succeeded.append(not end.code)
        raise


def keep_loaded_objects() -> None:
    """Never search them for garbage, which would be a hitch in the explorer."""
    with contextlib.suppress(ValueError):
        gc.callbacks.remove(_postpone_collection)
    gc.freeze()


def _postpone_collection(phase: str, _: object) -> None:
    """Imports make many lasting objects. Searching them would be a tenth of a short run."""
    if time.process_time() < _LOADING_SECONDS:
        gc.freeze()
    elif phase == "stop":
        gc.callbacks.remove(_postpone_collection)
        gc.unfreeze()


def _skip_teardown(succeeded: list[bool]) -> None:
    """All files are closed by now, and the system frees the memory faster than Python does."""
    gc.freeze()
    if any(succeeded):
        with contextlib.suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)
