"""What records and generated networks cost."""

import time

from kuratui.model.choices import TOPOLOGIES
from kuratui.studies.settings import Settings
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study
from tests.benchmarks.scaling import command

RECORDED = {
    "Every record, N = 512": "record: [metastability, locked, trace, phases, phase_locking]",
    "A trace, N = 16, dt = 0.001": "{n: 16, dt: 0.001, record: [metastability, trace]}",
}
ONE_RUN = ("--set=k_over_kc=1", "--set=realizations=1")


def cpu_seconds(work, turns):
    times = []
    for _ in range(turns):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def memory():
    yield ["Peak memory", "t_end = 500", "t_end = 5,000", "Ratio"]
    for name, preset in RECORDED.items():
        # The first run may have to compile.
        _, short, long = (
            command("run", "preset.yaml", *ONE_RUN, f"--set=t_end={t_end}", preset=preset)[1]
            for t_end in (1, 500, 5000)
        )
        yield [name, f"{short:.0f} MB", f"{long:.0f} MB", f"{long / short:.2f}"]


def building(topology):
    def of(n):
        study = Study.load(Settings(n=n, topology=topology, degree=10, k_over_kc=1.5))
        case = study.cases[0]
        return study, case, cpu_seconds(lambda: study.graph(case, 0), 3)

    sizes = [of(n) for n in (196, 10_000, 1_000_000)]
    shares = [built / cpu_seconds(Simulation(*run, 0).run, 2) for *run, built in sizes[:2]]
    per_link = [2e9 * built / study.links(case) for study, case, built in sizes[1:]]
    return [topology, *(f"{s:.1%}" for s in shares), *(f"{ns:.0f} ns" for ns in per_link)]


def graphs():
    yield ["Building", "Of a run, N = 196", "N = 10,000", "A link, N = 10,000", "N = 1,000,000"]
    yield from map(building, TOPOLOGIES[1:])
