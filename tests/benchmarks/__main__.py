"""Print the tables of docs/performance.md. Run it on an otherwise idle machine."""

import argparse
import os

# One core each. This must be set before numpy loads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from tests.benchmarks import (
    design,
    dynamics,
    events,
    networks,
    ratios,
    records,
    release,
    scaling,
    start,
    stress,
)

TABLES = {
    "records": lambda _: records.memory(),
    "large": lambda _: dynamics.scaling(),
    "waiting": lambda options: scaling.report(not options.short),
    "start": lambda _: start.report(),
    "graphs": lambda _: records.graphs(),
    "all-pairs": lambda options: ratios.report(options.realizations, not options.short),
    "dynamics": lambda options: dynamics.report(options.realizations),
    "halving": lambda _: dynamics.halved_steps(),
    "lags": lambda _: events.lags(),
    "cuts": lambda _: events.cuts(),
    "release": lambda _: release.report(),
    "paper": lambda _: release.whole_paper(),
    "stress": lambda _: stress.losses(),
    "intact": lambda _: stress.intact(),
    "thresholds": lambda _: stress.thresholds(),
    "design": lambda _: design.report(),
    "design-pairs": lambda _: design.all_pairs(),
    "methods": lambda _: design.methods(),
    "networks": lambda options: networks.report(options.realizations),
}


def print_table(rows):
    for index, row in enumerate(rows):
        print("| " + " | ".join(row) + " |", flush=True)
        if index == 0:
            print("|---" * len(row) + "|")
    print()


parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}; by default all")
parser.add_argument("--short", action="store_true", help="no `run all`, no slow rivals")
parser.add_argument("--realizations", type=int, default=8, help="for each row at N = 512")
options = parser.parse_args()
if unknown := set(options.tables) - set(TABLES):
    parser.error(f"there is no table {min(unknown)}")
for name, table in TABLES.items():
    if name in options.tables or not options.tables:
        if name == "networks":
            # JAX has no setting for its number of threads.
            os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        print_table(table(options))
