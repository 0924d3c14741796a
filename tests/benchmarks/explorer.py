"""Time the real explorer in a pseudo-terminal, at N = 512 and p = 1. Linux only.

python -m tests.benchmarks.explorer [--minutes 10] [--size 200x50]
"""

import argparse
import itertools
import os
import re
import statistics
import sys
import time
from pathlib import Path

# So that it runs by its path too.
sys.path.insert(0, str(Path(__file__).parents[2]))

from kuratui.model.frequencies import critical_coupling
from tests.tui.terminal import Terminal

_COMPLETE = r"100/100(?: runs)? +r̄ = ([\d.]+ ± [\d.]+)"
_HOME = "\x1b[H"
# From K/K_c = 1.1, down and up again through the range where each step changes the mean of r.
_WALK = [("h", k / 100) for k in range(109, 104, -1)] + [("l", k / 100) for k in range(106, 111)]


def report(name, seconds):
    median, worst = statistics.median(seconds) * 1e3, max(seconds) * 1e3
    figures = f"median {median:5.0f} ms   worst {worst:5.0f} ms   of {len(seconds):3}"
    print(f"{name:<40}{figures}", flush=True)


def first_frame(size):
    with Terminal(size=size) as terminal:
        return terminal.wait_for(r"(?s)\A(?=.*realizations)(?=.*Live r\(t\))(?=.*Histogram)")


def key_under_load(size):
    """The ensemble is too large to finish, so every worker is busy all the time."""
    settings = ("--set", "k_over_kc=1.1", "--set", "realizations=100000")
    numbers, charts = [], []
    with Terminal("explore", *settings, size=size) as terminal:
        terminal.wait_for(r"\d{3}/100000")
        for turn, (key, k_over_kc) in enumerate(_WALK * 5):
            terminal.watch(0.25 + 0.013 * (turn % 8))
            terminal.send(key)
            numbers.append(terminal.wait_for(f"{k_over_kc * critical_coupling('normal', 1):.5g}"))
            charts.append(terminal.wait_for(rf"K/K_c = {k_over_kc:g}, p = 1"))
    return numbers, charts


def with_map(size):
    """The first coarse grid ends in the upper right corner. The map is then busy for a minute."""
    settings, cursor = [], []
    with Terminal("explore", "--set", "k_over_kc=1.1", size=size) as terminal:
        terminal.wait_for(_COMPLETE)
        terminal.send(f"8{'L' * 5}{_HOME}")
        coarse = terminal.wait_for(r"K/K_c = 2, p = 8: r̄ = \d")
        for step in range(39, 9, -1):
            terminal.watch(0.25 + 0.013 * (step % 8))
            terminal.send("h")
            cursor.append(terminal.wait_for(rf"K/K_c = {step / 20:g}, p = 8"))
        terminal.send("v")
        for turn, (key, k_over_kc) in enumerate(_WALK * 3):
            terminal.watch(0.25 + 0.013 * (turn % 8))
            terminal.send(key)
            settings.append(terminal.wait_for(f"{k_over_kc * critical_coupling('normal', 1):.5g}"))
        terminal.send("v")
        terminal.wait_for(r"refining| 1?\d/20 runs", timeout=5)
    return coarse, cursor, settings


def ensembles(terminal):
    seconds = []
    for key, _ in _WALK * 2:
        terminal.watch(0.3)
        shown = re.escape(re.findall(_COMPLETE, terminal.text)[-1])
        terminal.send(key)
        seconds.append(terminal.wait_for(_COMPLETE.replace("= (", f"= (?!{shown})(")))
    return seconds


def memory(terminal, minutes):
    """Resident megabytes at even times, while settings and views keep changing."""
    keys = itertools.cycle("hl3h3l4h5jhlk6n7r8v9vK1p2P")
    samples, began = [], time.monotonic()
    for tenth in range(1, 11):
        while time.monotonic() < began + 6 * minutes * tenth:
            terminal.send(next(keys))
            terminal.watch(0.25)
        pages = int(Path(f"/proc/{terminal.process.pid}/statm").read_text().split()[1])
        samples.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)
    return samples


def cpu_share(terminal, seconds=4):
    def used():
        fields = Path(f"/proc/{terminal.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    before = used()
    terminal.watch(seconds)
    return (used() - before) / seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10, help="length of the memory run")
    parser.add_argument("--size", default="80x24", help="columns and rows of the terminal")
    arguments = parser.parse_args()
    size = tuple(map(int, arguments.size.split("x")))
    print(f"{arguments.size}, {len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f}")

    report("first frame", [first_frame(size) for _ in range(5)])
    numbers, charts = key_under_load(size)
    report("key to new settings, under full load", numbers)
    report("key to new charts, under full load", charts)
    coarse, cursor, settings = with_map(size)
    report("key to a coarse map", [coarse])
    report("key to the cursor, as the map computes", cursor)
    report("key to settings, as the map computes", settings)
    noisy = ("--set", "k_over_kc=1.1", "--set", "noise=0.05")
    with Terminal("explore", *noisy, size=size) as terminal:
        terminal.wait_for(_COMPLETE)
        report("key to 100 noisy realizations", ensembles(terminal))
    with Terminal("explore", "--set", "k_over_kc=1.1", size=size) as terminal:
        terminal.wait_for(_COMPLETE)
        report("key to 100 realizations", ensembles(terminal))
        terminal.send(" ")
        # A large screen has a curve to finish, and falls silent only then.
        while terminal.read(3):
            pass
        paused = cpu_share(terminal)
        terminal.send(" ")
        print(f"CPU once finished: {cpu_share(terminal):.1%} playing, {paused:.1%} paused")
        megabytes = " ".join(f"{mb:.0f}" for mb in memory(terminal, arguments.minutes))
        print(f"MB over {arguments.minutes:g} minutes: {megabytes}")
        terminal.send("q")
        terminal.wait_for_exit()
        report("q to exit", [time.monotonic() - terminal.since])


if __name__ == "__main__":
    main()
