"""What a lag on each link and a cut cost, in CPU time."""

import numpy as np

from kuratui.model.topologies import graph
from tests.benchmarks.records import cpu_seconds
from tests.engine.flows import simulation

NODES = 1000


def seconds_per_step(**keys):
    """Far below locking, so that no run stops early. Building the operator is left out."""
    run, flows = simulation(k_over_kc=0.8, t_end=100, **keys), []

    def integrate():
        flows[:] = [run.flow()]
        flows[0].advance(100)

    seconds, steps = cpu_seconds(integrate, 5), flows[0].integrator
    return seconds / (steps.clock if "inertia" in keys else steps.control).steps


def lags():
    draw = np.random.default_rng(0)
    angles, sizes = draw.uniform(0, 0.6, (2, NODES, NODES))
    sparse = graph("random", NODES, 10, 0, 0, 0).toarray()
    networks = {"10 links each": sparse, "dense": sizes + sizes.T, "dense, directed": sizes}
    own = {"alike both ways": (angles + angles.T) / 2, "all different": angles}
    yield ["A step, N = 1,000", "Lags", "Inertia", "`phase_lag`", "`lags`", "Ratio"]
    for name, network in networks.items():
        for keys in ({}, {"inertia": 0.5}):
            common = seconds_per_step(network=network, phase_lag=0.3, **keys)
            for kind, matrix in own.items():
                each = seconds_per_step(network=network, lags=matrix * (network > 0), **keys)
                times = (f"{seconds * 1e6:,.0f} µs" for seconds in (common, each))
                yield [name, kind, str(keys.get("inertia", 0)), *times, f"{each / common:.2f}"]


def cuts():
    events = [{"t": 2, "cut": [0, 1]}, {"t": 8, "restore": [0, 1]}]
    yield ["All pairs, t_end = 10", "N", "Intact", "With a cut", "For each oscillator", "Ratio"]
    for p in (0, 1):
        for n in (25_000, 100_000, 400_000):
            keys = {"n": n, "p": p, "k_over_kc": 1, "t_end": 10, "tolerance": 1e-5}
            intact, cut = (cpu_seconds(simulation(**keys, events=e).run, 3) for e in ([], events))
            times = f"{intact * 1e3:.0f} ms", f"{cut * 1e3:.0f} ms", f"{cut / n * 1e6:.2f} µs"
            yield [f"p = {p}", f"{n:,}", *times, f"{cut / intact:.2f}"]
