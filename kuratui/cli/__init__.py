"""The commands: parse, call, print. Each imports its heavy machinery only when it runs."""

import atexit
import gc
import os
import sys


def main() -> None:
    # Threads work across runs. BLAS must not add its own, and reads this when numpy loads.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Importing numba makes many lasting objects. Searching them for garbage, over and over and
    # once more at exit, would be a fifth of a short run.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    # A daemon may start us with a stream closed, and Python then has None for it.
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:
            setattr(sys, stream, open(os.devnull, "w"))  # noqa: PTH123, SIM115
    try:
        from kuratui.cli.failures import reporting_failures
        from kuratui.running.address_limit import respect_address_limit

        with reporting_failures():
            respect_address_limit()
            from kuratui.cli.app import app

            app(prog_name="kuratui")
    except KeyboardInterrupt:
        sys.exit(130)
