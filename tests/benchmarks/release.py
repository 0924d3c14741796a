"""This version against the last release, through `kuratui.run` on one core, taking turns.

It needs the git history.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse import save_npz

from tests.benchmarks import networks
from tests.benchmarks.ratios import BUDGETS
from tests.command import COMMAND

LAST_RELEASE = "a6888e0"
ROOT = Path(__file__).parents[2]
TURNS = 5
# Both versions answer each line of keys with their CPU seconds, and with r of each run.
SERVER = """
import json, sys, tempfile, time, kuratui
for line in sys.stdin:
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        result = kuratui.run(out=folder, workers=1, **json.loads(line))
        seconds, runs = time.process_time() - start, result.table("runs")
    print(json.dumps([seconds, runs["r"][runs["realization"] < 4].tolist()]), flush=True)
"""
_NETWORK_REALIZATIONS = (24, 16, 3, 100, 24, 600, 100)
_SMALLEST = ("6 lasers", "karate club", "N = 6, drawn", "N = 16")
_ALL_PAIRS = {
    "p = 4 to 8": {"p": [4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 8], "realizations": 4},
    "Cauchy, p = 0 to 4, 20 K_c": {
        "distribution": "cauchy",
        "p": [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4],
        "k_over_kc": 20,
        "t_end": 1000,
        "realizations": 4,
    },
    "p = 0.5": {"p": 0.5, "realizations": 40},
    "p = 1.3": {"p": 1.3, "realizations": 40},
    "ε = 0.5": {"epsilon": 0.5, "realizations": 60},
    **{f"p = {p}": {"p": p, "realizations": 100} for p in (0, 1, 2)},
    "keep = 0.2": {"keep": 0.2, "realizations": 60},
    "N = 6, drawn": {"n": 6, "realizations": 400},
    "N = 16": {"n": 16, "realizations": 200},
    "N = 128": {"n": 128, "realizations": 150},
    "N = 4,096": {"n": 4096, "realizations": 16},
    "N = 100,000": {"n": 100_000, "realizations": 1},
    "ramps, p = 2": {"study": "hysteresis", "p": 2, "realizations": 60},
}


@contextlib.contextmanager
def released_source():
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", LAST_RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


@contextlib.contextmanager
def server(source):
    with subprocess.Popen(
        [sys.executable, "-c", SERVER],
        cwd=source,
        env=os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def ask(keys):
            print(json.dumps(keys), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield ask


def works(folder):
    for name, count in zip(networks.NAMES, _NETWORK_REALIZATIONS, strict=True):
        save_npz(path := folder / "network.npz", networks.network(name))
        yield name, networks.keys_for(name) | {"network": str(path), "realizations": count}
    for name, keys in _ALL_PAIRS.items():
        yield name, {"k_over_kc": list(BUDGETS)} | keys


def report():
    yield [
        "Work",
        "A run, last release",
        "A run now",
        "Ratio",
        "Error, last release",
        "Error now",
    ]
    with released_source() as source, server(source) as old, server(ROOT) as new:
        for name, keys in works(source):
            few = keys | {"realizations": min(4, keys["realizations"])}
            found = [np.array(version(few)[1]) for version in (old, new)]
            turns = [(old(keys)[0], new(keys)[0]) for _ in range(1 + TURNS)]
            # The first turn compiles the methods that only a few of the runs need.
            seconds = np.sum(turns[1:], axis=0)
            each = (
                1e3 * seconds / TURNS / (len(found[0]) / few["realizations"] * keys["realizations"])
            )
            row = [name, *(f"{ms:,.3g} ms" for ms in each), f"{seconds[0] / seconds[1]:.2f}×"]
            exact = old(few | {"tolerance": 1e-11 if name in _SMALLEST else 1e-9})[1]
            yield row + [f"{np.median(np.abs(r - exact)):.0e}" for r in found]


def whole_paper():
    """Both run at once, with a worker each, so that the machine's drift is the same for both."""
    yield ["Command", "CPU time, last release", "Now", "Ratio"]
    with released_source() as source, tempfile.TemporaryDirectory() as folder:
        # The first turn compiles.
        for turn, options in enumerate((["--quick"], [])):
            command = [*COMMAND, "run", "all", "--workers", "1", *options]
            started = [
                subprocess.Popen(
                    [*command, "--out", f"{turn}-{version.name}"],
                    cwd=folder,
                    env=os.environ | {"PYTHONPATH": str(version)},
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
                for version in (source, ROOT)
            ]
            then, now = map(_cpu_seconds, started)
        yield ["`run all`", f"{then:,.0f} s", f"{now:,.0f} s", f"{then / now:.2f}×"]


def _cpu_seconds(process):
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return usage.ru_utime + usage.ru_stime
