"""`design --method optimize` on a lattice, in this version and the first release, on one core.

It needs the git history. `python -m tests.benchmarks.design [SIDE]` prints the table.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import networkx
import numpy as np
from scipy.sparse import save_npz

from tests.benchmarks.release import ROOT, released_source

COMMAND = "design omega.txt --network lattice.npz --budget 10 --method optimize --workers 1 --json"
KEYS = {"r_locked": "r", "relaxation_rate": "rate", "k_lock": "k_lock", "t_end": "t_end"}
# Large enough to compile every kernel.
WARM_UP_SIDE = 21


def design(source, side, *options):
    """The CPU seconds of the whole command, and its answer."""
    with tempfile.TemporaryDirectory() as folder:
        lattice = networkx.to_scipy_sparse_array(networkx.grid_2d_graph(side, side), dtype=float)
        save_npz(Path(folder, "lattice.npz"), lattice)
        np.savetxt(Path(folder, "omega.txt"), np.random.default_rng(0).normal(size=side**2))
        before = cpu_seconds_of_children()
        done = subprocess.run(
            [sys.executable, "-m", "kuratui", *COMMAND.split(), *options],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            check=True,
        )
    return cpu_seconds_of_children() - before, json.loads(done.stdout)


def cpu_seconds_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def compared(name, old, new):
    cells = ["-" if value is None else f"{value:.6g}" for value in (old, new)]
    return [name, *cells, f"{old / new:.3f}" if old and new else "-"]


def report(side=100):
    yield [f"{side} × {side} lattice", "First release", "Now", "First release / now"]
    results = []
    with released_source() as released:
        for source in (released, ROOT):
            design(source, WARM_UP_SIDE, "--realizations", "1")
            results.append(design(source, side))
    (old_seconds, old), (new_seconds, new) = results
    yield compared("CPU seconds", round(old_seconds, 1), round(new_seconds, 1))
    yield compared("Realizations", old["realizations"], new["realizations"])
    for old_row, new_row in zip(old["rows"], new["rows"], strict=True):
        for key, label in KEYS.items():
            yield compared(f"{old_row['name']}: {label}", old_row[key], new_row[key])


if __name__ == "__main__":
    for cells in report(*map(int, sys.argv[1:])):
        print(" | ".join(cells), flush=True)
