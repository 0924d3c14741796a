"""Print the tables of docs/performance.md. Run it on an otherwise idle machine."""

import argparse
import os

# One core each. This must be set before numpy loads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from tests.benchmarks import ratios, scaling


def print_table(rows):
    for index, row in enumerate(rows):
        print("| " + " | ".join(row) + " |", flush=True)
        if index == 0:
            print("|---" * len(row) + "|")
    print()


parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
parser.add_argument("--short", action="store_true", help="leave out `run all` and the slow rivals")
parser.add_argument("--realizations", type=int, default=8, help="for each row at N = 512")
options = parser.parse_args()
print_table(scaling.report(not options.short))
print_table(ratios.report(options.realizations, not options.short))
