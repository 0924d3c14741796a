"""The commands: parse, call, print. Each imports its heavy machinery only when it runs."""

import os


def main() -> None:
    # Threads work across runs. BLAS must not add its own, and reads this when numpy loads.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    from kuratui.cli.app import app
    from kuratui.cli.failures import reporting_failures

    with reporting_failures():
        app(prog_name="kuratui")
