"""`stress` on a grid and on large networks, and `thresholds` on all pairs, as whole commands.

`python -m tests.benchmarks.stress` prints the tables. The last needs the git history.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import save_npz

from tests.benchmarks.release import ROOT, released_source
from tests.grids import margin_by_splu, power_grid

# Those of MATPOWER's case1354pegase.
BUSES, BRANCHES = 1354, 1710
SAMPLED_LOSSES = 20
LARGE = 100_000


class Measured(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    printed: str

    def cells(self):
        return [f"{self.seconds:.1f} s", f"{self.cpu_seconds:.1f} s", f"{self.megabytes:,.0f} MB"]


def measured(command, omega, network=None, source=ROOT):
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "omega.npy"), omega)
        arguments = [sys.executable, "-m", "kuratui", *command.split(), "omega.npy"]
        if network is not None:
            save_npz(Path(folder, "links.npz"), network)
            arguments += ["--network", "links.npz"]
        environment, start = os.environ | {"PYTHONPATH": str(source)}, time.perf_counter()
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        with subprocess.Popen(arguments, cwd=folder, env=environment, **pipes) as child:
            printed = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, arguments
    cpu_seconds = usage.ru_utime + usage.ru_stime
    return Measured(time.perf_counter() - start, cpu_seconds, usage.ru_maxrss / 1000, printed)


def losses():
    """SciPy's time is that of an even sample of the losses, scaled to all."""
    yield ["All losses of a grid", "Time", "CPU", "Memory", "SciPy's CPU / ours", "Differs by"]
    power, weights = power_grid(BUSES, BRANCHES)
    measured("stress --losses 1", power, weights)
    ours = measured("stress --json", power, weights)
    rows = [row for row in json.loads(ours.printed)["links"] if not row["splits"]]
    sample, start = rows[:: len(rows) // SAMPLED_LOSSES], time.process_time()
    plain = [margin_by_splu(power, weights, (row["source"], row["target"])) for row in sample]
    ratio = (time.process_time() - start) * len(rows) / len(sample) / ours.cpu_seconds
    error = np.abs(np.array([row["margin_without"] for row in sample]) / plain - 1).max()
    yield [f"{BUSES:,} buses, {len(rows):,} losses", *ours.cells(), f"{ratio:.0f}×", f"{error:.0e}"]


def intact(size=LARGE):
    yield [f"Intact state of {size:,} nodes", "Time", "CPU", "Memory"]
    omega, command = np.random.default_rng(0).normal(size=size), "stress --losses none"
    yield ["grid", *measured(command, *power_grid(size, size * BRANCHES // BUSES)).cells()]
    for topology in ("square", "small_world", "scale_free"):
        generated = f"{command} --budget 40 --topology {topology}"
        yield [topology, *measured(generated, omega).cells()]


def thresholds(size=5000):
    yield ["`thresholds` on all pairs", "Time", "CPU", "Memory", "k_lock", "Last release / now"]
    omega, command = np.random.default_rng(0).normal(size=LARGE), "thresholds --json"
    measured(command, omega[:2000])
    with released_source() as released:
        old = measured(command, omega[:size], source=released)
    new = measured(command, omega[:size])
    for name, one, ratio in [
        (f"N = {size:,}, last release", old, "-"),
        (f"N = {size:,}", new, f"{old.cpu_seconds / new.cpu_seconds:.0f}×"),
        (f"N = {LARGE:,}", measured(command, omega), "-"),
    ]:
        yield [name, *one.cells(), f"{json.loads(one.printed)['k_lock']:.7f}", ratio]


if __name__ == "__main__":
    for table in (losses, intact, thresholds):
        for cells in table():
            print(" | ".join(cells), flush=True)
