"""The real explorer in a pseudo-terminal, at N = 512 and p = 1, beside its last release.

python -m tests.benchmarks.explorer [--size 200x50] [--minutes 10] [PART ...]

It needs Linux and the git history.
"""

import argparse
import contextlib
import itertools
import os
import re
import statistics
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil

# So that it runs by its path too.
sys.path.insert(0, str(Path(__file__).parents[2]))

from kuratui.model.frequencies import critical_coupling
from tests.benchmarks.release import LAST_RELEASE, ROOT, released_source
from tests.tui.terminal import Terminal

_COMPLETE = r"100/100(?: runs)? +r̄ = ([\d.]+ ± [\d.]+)"
_HOME = "\x1b[H"
# From K/K_c = 1.1, down and up again through the range where each step changes the mean of r.
_WALK = [("h", k / 100) for k in range(109, 104, -1)] + [("l", k / 100) for k in range(106, 111)]


def first_frame(start):
    with start() as terminal:
        return terminal.wait_for(r"(?s)\A(?=.*realizations)(?=.*Live r\(t\))(?=.*Histogram)")


def key_under_load(start):
    """The ensemble is too large to finish, so every worker is busy all the time."""
    numbers, charts = [], []
    with start("k_over_kc=1.1", "realizations=100000") as terminal:
        terminal.wait_for(r"\d{3}/100000")
        for turn, (key, k_over_kc) in enumerate(_WALK * 5):
            terminal.watch(0.25 + 0.013 * (turn % 8))
            terminal.send(key)
            numbers.append(terminal.wait_for(f"{k_over_kc * critical_coupling('normal', 1):.5g}"))
            charts.append(terminal.wait_for(rf"K/K_c = {k_over_kc:g}, p = 1"))
    return numbers, charts


def with_map(start):
    """The first coarse grid ends in the upper right corner. The map is then busy for a minute."""
    settings, cursor = [], []
    with start("k_over_kc=1.1") as terminal:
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
        samples.append(psutil.Process(terminal.process.pid).memory_info().rss / 1e6)
    return samples


def loads(terminals, seconds=4):
    """For each, the share of a core that it takes, and the kB that it sends in a second."""

    def totals():
        times = [sum(psutil.Process(each.process.pid).cpu_times()[:2]) for each in terminals]
        return np.array([times, [len(each.output) for each in terminals]])

    before = totals()
    watch(terminals, seconds)
    return (totals() - before) / seconds * [[100], [1e-3]]


def watch(terminals, seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        for terminal in terminals:
            terminal.watch(0.01)


def starting(start):
    yield "First frame (ms)", [first_frame(start) for _ in range(5)]


def under_load(start):
    numbers, charts = key_under_load(start)
    yield "Key to new settings, workers busy (ms)", numbers
    yield "Key to redrawn charts, workers busy (ms)", charts


def mapping(start):
    coarse, cursor, settings = with_map(start)
    yield "Key to a coarse map (ms)", [coarse]
    yield "Key to the cursor, as the map computes (ms)", cursor
    yield "Key to settings, as the map computes (ms)", settings


def realizations(start):
    for name, noise in (("realizations", 0), ("noisy realizations", 0.05)):
        with start("k_over_kc=1.1", f"noise={noise}") as terminal:
            terminal.wait_for(_COMPLETE)
            yield f"Key to 100 {name} (ms)", ensembles(terminal)


def playing(starts):
    """Both at once, so that they meet the same load. Drifting phases change the most cells."""
    for state, budget in (("locked", 1.2), ("drifting", 0.8)):
        with contextlib.ExitStack() as stack:
            terminals = []
            for start in starts:
                terminals.append(terminal := stack.enter_context(start(f"k_over_kc={budget}")))
                terminal.wait_for(_COMPLETE)
                terminal.send(" ")
                # A large screen has a curve to finish, and falls silent only then.
                terminal.wait_for(r"(?s)\A(?!.*(busy|computing)).*paused", timeout=600)
            watch(terminals, 1)
            paused = loads(terminals)[0]
            for terminal in terminals:
                terminal.send(" ")
            # Until r(t) fills its pane.
            watch(terminals, 10)
            shares, rates = np.stack([loads(terminals) for _ in range(4)], axis=-1)
        yield f"CPU while playing, {state} (%)", *shares
        yield f"Sent while playing, {state} (kB/s)", *rates
    yield "CPU while paused (%)", *paused[:, None]


def in_turn(part, starts):
    for (name, old), (_, new) in zip(*(list(part(start)) for start in starts), strict=True):
        yield name, old, new


PARTS = {
    **{
        part.__name__: partial(in_turn, part)
        for part in (starting, under_load, mapping, realizations)
    },
    "playing": playing,
}


def explorer(source, size, *settings):
    words = [word for setting in settings for word in ("--set", setting)]
    return Terminal("explore", *words, size=size, cwd=source, env={"PYTHONPATH": str(source)})


def compare(part, starts):
    for name, old, new in part(starts):
        scale = 1e3 if name.endswith("(ms)") else 1
        medians = [scale * statistics.median(each) for each in (old, new)]
        cells = "".join(
            f"{median:9.1f} {f'({scale * max(each):.0f})':<7}"
            for median, each in zip(medians, (old, new), strict=True)
        )
        ratio = f"{medians[1] / medians[0]:.2f}" if medians[0] else "-"
        print(f"{name:<45}{cells}{ratio}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument(
        "--minutes", type=float, default=0, help="length of a run that watches memory"
    )
    parser.add_argument("--size", default="80x24", help="columns and rows of the terminal")
    arguments = parser.parse_args()
    size = tuple(map(int, arguments.size.split("x")))
    print(f"{arguments.size}, {len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f}")
    print(f"{'Median (worst)':<45}{LAST_RELEASE:>9}{'now':>17}{'ratio':>13}")
    with released_source() as source:
        starts = [partial(explorer, folder, size) for folder in (source, ROOT)]
        for start in starts:
            # This compiles.
            with start("noise=0.05") as terminal:
                terminal.wait_for(_COMPLETE, timeout=600)
        for name in arguments.parts or PARTS:
            compare(PARTS[name], starts)
    if arguments.minutes:
        with explorer(ROOT, size) as terminal:
            terminal.wait_for(_COMPLETE)
            megabytes = " ".join(f"{mb:.0f}" for mb in memory(terminal, arguments.minutes))
            print(f"MB over {arguments.minutes:g} minutes: {megabytes}")


if __name__ == "__main__":
    main()
