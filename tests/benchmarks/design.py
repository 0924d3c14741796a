"""`design` on lattices: `optimize` against the last release, and what `robust` and `train` take.

`python -m tests.benchmarks.design [SIDE]` prints the first table, which needs the git history.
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
from scipy.io import mmread
from scipy.sparse import csr_array, save_npz

from kuratui.theory.losses import losses_survived
from tests.benchmarks.release import ROOT, released_source
from tests.benchmarks.scaling import command

COMMON = "--workers 1 --json"
ON_LATTICE = ("--budget", "10", "--method", "optimize")
KEYS = {"r_locked": "r", "relaxation_rate": "rate", "k_lock": "k_lock", "t_end": "t_end"}
# Large enough to compile every kernel.
WARM_UP_SIDE = 21
# The rows and columns of the lattice, or the number of oscillators if all pairs are linked.
METHODS = (
    ((25, 40), "--budget 8 --method robust --survive-loss"),
    ((8, 8), "--budget 6 --method train --phase-lag 0.5"),
    ((64,), "--budget 3.8 --method train --inertia 2"),
)


def write_problem(folder, *shape):
    """Normal frequencies, and the lattice if `shape` has two sides. Gives the arguments."""
    omega, network = Path(folder, "omega.txt"), Path(folder, "lattice.npz")
    np.savetxt(omega, np.random.default_rng(0).normal(size=np.prod(shape)))
    if len(shape) == 1:
        return [str(omega)]
    save_npz(network, networkx.to_scipy_sparse_array(networkx.grid_2d_graph(*shape), dtype=float))
    return [str(omega), "--network", str(network)]


def design(source, shape, *options):
    """The CPU seconds of the whole command, and its answer."""
    with tempfile.TemporaryDirectory() as folder:
        problem = write_problem(folder, *shape)
        before = cpu_seconds_of_children()
        done = subprocess.run(
            [sys.executable, "-m", "kuratui", "design", *problem, *COMMON.split(), *options],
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
    yield [f"{side} × {side} lattice", "Last release", "Now", "Last release / now"]
    results = []
    with released_source() as released:
        for source in (released, ROOT):
            design(source, (WARM_UP_SIDE,) * 2, *ON_LATTICE, "--realizations", "1")
            results.append(design(source, (side, side), *ON_LATTICE))
    (old_seconds, old), (new_seconds, new) = results
    yield compared("CPU seconds", round(old_seconds, 1), round(new_seconds, 1))
    yield compared("Realizations", old["realizations"], new["realizations"])
    for old_row, new_row in zip(old["rows"], new["rows"], strict=True):
        for key, label in KEYS.items():
            yield compared(f"{old_row['name']}: {label}", old_row[key], new_row[key])


def all_pairs(n=5000):
    """The best power law at K_c. At the full size, the last release takes many minutes."""
    yield [f"{n:,} oscillators, all pairs", "Last release", "Now", "Last release / now"]
    results = []
    with released_source() as released:
        for source in (released, ROOT):
            design(source, (64,), "--budget", "1.6", "--realizations", "1")
            results.append(design(source, (n,), "--budget", "1.6"))
    (old_seconds, old), (new_seconds, new) = results
    yield compared("CPU seconds", round(old_seconds, 1), round(new_seconds, 1))
    for key in ("p", "r_locked", "relaxation_rate"):
        yield compared(key, old[key], new[key])


def methods():
    """The whole command, on all cores."""
    yield ["Oscillators", "Options", "Time", "Peak memory", "The saved weights"]
    for shape, options in METHODS:
        with tempfile.TemporaryDirectory() as folder:
            out = str(Path(folder, "coupling.mtx"))
            # The first may have to compile.
            for size in ((12, 12) if "robust" in options else (3, 3), shape):
                problem = write_problem(folder, *size)
                seconds, megabytes = command("design", *problem, *options.split(), "--out", out)
            omega, coupling = np.loadtxt(problem[0]), csr_array(mmread(out))
        name = " × ".join(map(str, shape)) + (" lattice" if len(shape) > 1 else ", all pairs")
        result = "-"
        if "--survive-loss" in options:
            result = "survive {} of {} losses".format(*losses_survived(omega, coupling, 1))
        yield [name, f"`{options}`", f"{seconds:.0f} s", f"{megabytes:.0f} MB", result]


if __name__ == "__main__":
    for cells in report(*map(int, sys.argv[1:])):
        print(" | ".join(cells), flush=True)
