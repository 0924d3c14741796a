"""Time against N and against workers, and the times that a user waits for."""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from kuratui.running.pool import Threads, computed
from kuratui.studies.settings import Settings
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study
from tests.benchmarks.ratios import BUDGETS, timed
from tests.command import COMMAND

TURNS = 7
TINY = "n: 16\nk_over_kc: [0.5, 1, 1.5]\nrealizations: 4\n"
# A child's peak memory starts from its parent's, so commands get a small parent of their own.
WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def time_per_oscillator(p):
    """Nanoseconds for one evaluation within a step, at N = 10,000 and 100,000, taking turns."""
    studies = [Study.load(Settings(n=n, p=p, k_over_kc=1.09)) for n in (10_000, 100_000)]
    simulations = [Simulation(study, study.cases[0], 0) for study in studies]
    times = [[], []]
    for _ in range(TURNS):
        for simulation, record in zip(simulations, times, strict=True):
            flow = simulation.flow()
            seconds, _ = timed(flow.advance, 40)
            record.append(seconds * 1e9 / flow.integrator.control.evaluations / len(flow.phases))
    return [statistics.median(record) for record in times]


def two_workers_over_one():
    """For an ensemble, and for bare kernels that share nothing: the most that the machine gives."""
    study = Study.load(Settings(k_over_kc=BUDGETS, realizations=500))
    simulation = Simulation(study, study.cases[0].at(k_over_kc=0.3), 0)

    def bare(workers):
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(lambda _: simulation.flow().advance(40_000), range(2)))

    def seconds(workers):
        with contextlib.closing(Threads(workers)) as pool:
            return timed(computed, study, pool, threading.Event())[0]

    seconds(2)
    ratios = [(seconds(1) / seconds(2), timed(bare, 1)[0] / timed(bare, 2)[0]) for _ in range(15)]
    return [statistics.median(column) for column in zip(*ratios, strict=True)]


def command(*arguments, preset="", cold=False):
    """Seconds and peak megabytes of the real command, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "preset.yaml").write_text(preset)
        environment = os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {})
        watched = [sys.executable, "-c", WATCHER, *COMMAND, *arguments]
        printed = subprocess.check_output(watched, cwd=folder, env=environment)
        return tuple(map(float, printed.split()))


def typical_seconds(*arguments, **options):
    return statistics.median(command(*arguments, **options)[0] for _ in range(TURNS))


def report(with_all_figures):
    run = ("run", "preset.yaml")
    yield ["Work", "Measured"]
    yield ["`--help`", f"{typical_seconds('--help'):.2f} s"]
    yield ["A tiny run, warm cache", f"{typical_seconds(*run, preset=TINY):.2f} s"]
    yield ["The same, compiling", f"{command(*run, preset=TINY, cold=True)[0]:.1f} s"]
    seconds, megabytes = command(*run, preset="n: 1e6\nk_over_kc: 1.09\nrealizations: 1")
    yield ["One run, N = 1,000,000", f"{seconds:.1f} s, {megabytes:.0f} MB"]
    if with_all_figures:
        yield ["`kuratui run all`", f"{command('run', 'all')[0] / 60:.1f} min"]
    ensemble, bare = two_workers_over_one()
    yield ["Two workers over one", f"{ensemble:.2f}× (bare kernels: {bare:.2f}×)"]
    for p in (1, 1.5):
        small, large = time_per_oscillator(p)
        measured = f"{large / small:.2f}× ({large:.1f} and {small:.1f} ns)"
        yield [f"Time per oscillator, N = 100,000 over 10,000, p = {p}", measured]
