"""A seeded fuzzer: whatever the input, kuratui gives a result or a clear error, soon.

python -m tests.fuzzing.fuzzer --seconds 600           # every target in turn
python -m tests.fuzzing.fuzzer graphs --first 17 --cases 1    # one case again
"""

import argparse
import collections
import contextlib
import faulthandler
import os
import random
import resource
import shutil
import signal
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from kuratui.errors import KuratuiError
from tests.fuzzing.samples import write_data_files
from tests.fuzzing.targets import TARGETS, sound_runs

MEMORY_BYTES = 3 * 10**9
# Of processor time. A run may have to compile its kernels first.
SECONDS = collections.defaultdict(lambda: 10, runs=90)


class TooSlow(BaseException):
    """Not an Exception, which a reader might take for damage."""


def out_of_time(*_):
    raise TooSlow


def processor_seconds():
    return sum(os.times()[:4])


def outcome(name, seed):
    """A result or an error. Anything else is raised."""
    shutil.rmtree("out", ignore_errors=True)
    signal.setitimer(signal.ITIMER_PROF, SECONDS[name])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("error", RuntimeWarning)
            TARGETS[name](random.Random(f"{name} {seed}"))
    except KuratuiError:
        return "error"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return "result"


def fuzz(names, seeds, seconds):
    """The target that has had the least time goes next. Ctrl+C ends the round early."""
    counts = {name: collections.Counter() for name in names}
    left, spent, seen = {name: iter(seeds) for name in names}, dict.fromkeys(names, 0.0), set()
    while left and sum(spent.values()) < seconds:
        name, started = min(left, key=spent.get), processor_seconds()
        if (seed := next(left[name], None)) is None:
            del left[name]
            continue
        try:
            counts[name][outcome(name, seed)] += 1
        except KeyboardInterrupt:
            break
        except (Exception, TooSlow) as error:
            counts[name]["FAULT"] += 1
            frames = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in frames if f"{os.sep}kuratui{os.sep}" in frame.filename]
            place = (ours or frames)[-1]
            if (kind := (name, type(error), place.filename, place.lineno)) not in seen:
                seen.add(kind)
                print(
                    f"{name} {seed}: {error!r:.300} at {place.filename}:{place.lineno}", flush=True
                )
        spent[name] += processor_seconds() - started
    return counts


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("targets", nargs="*", default=list(TARGETS), help=", ".join(TARGETS))
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--cases", type=int, default=10**9, help="for each target")
    parser.add_argument("--seconds", type=float, default=600, help="of processor time, in all")
    given = parser.parse_args()
    faulthandler.enable()
    signal.signal(signal.SIGPROF, out_of_time)
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_data_files(Path())
        if {"records", "checkpoints", "results"} & {*given.targets}:
            sound_runs()
        counts = fuzz(given.targets, range(given.first, given.first + given.cases), given.seconds)
    for name, count in counts.items():
        print(
            f"{name}: {count['result']} results, {count['error']} errors, {count['FAULT']} faults"
        )
    print(f"{processor_seconds():.0f} s of processor time")
    sys.exit(any(count["FAULT"] for count in counts.values()))


if __name__ == "__main__":
    main()
