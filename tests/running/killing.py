"""Kill real runs at random moments. `python -m tests.running.killing 50` does so 50 times."""

import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.command import COMMAND, csv_bytes, kuratui, wait_until

# Chaotic runs, so that any slip in the resumed state would show in the last digit.
PRESET = """
n: 256
p: [0, 1]
k_over_kc: {from: 0.8, to: 1.2, step: 0.02}
studies:
  sweep: {realizations: %d}
  ramp: {study: hysteresis, realizations: 2, t_end: %d, k_over_kc: {from: 0.5, to: 1, step: 0.02}}
  frequencies: {study: frequencies, realizations: 2}
  jolt: {n: 24, p: 1, realizations: 1, start: locked, events: [{t: 85, kick: {2: 3}}]}
panels: [{study: sweep}]
"""
SIGNALS = (signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGTERM, signal.SIGHUP)
# A batch and a checkpoint for every run, so that kills land inside their writing.
EAGER = [
    sys.executable,
    "-c",
    "import kuratui.cli, kuratui.running.runner as r; r.CHECKPOINT_SECONDS = 0; "
    "r.Threads.batch_seconds = r.Threads._LONGEST_SECONDS = 0; kuratui.cli.main()",
]


def write_preset(folder, realizations=4, t_end=100):
    (folder / "long.yaml").write_text(PRESET % (realizations, t_end))


def start(folder, out, *more, command=COMMAND):
    return subprocess.Popen(
        [*command, "run", "long.yaml", "--out", out, *more],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )


def kill_once(folder, out, number, delay, command=COMMAND, after=".claim-*"):
    """Whether the signal came before the end. The delay counts from a new file like `after`."""
    before = set((folder / out).glob(after))
    process = start(folder, out, command=command)
    wait_until(lambda: set((folder / out).glob(after)) - before or process.poll() is not None)
    time.sleep(delay)
    process.send_signal(number)
    log = process.communicate()[1]
    assert "Traceback" not in log
    assert "damaged" not in log
    assert process.returncode in (0, 128 + number, -number), log
    return process.returncode != 0


def finish(folder, out):
    """The number of runs that the resumed command found done."""
    done = kuratui("run", "long.yaml", "--out", out, cwd=folder)
    assert done.returncode == 0, done.stderr
    found = re.search(r"([\d,]+) found already done", done.stderr)
    return int(found[1].replace(",", "")) if found else 0


def main(wanted):
    generator, kills, rounds = random.Random(0), 0, 0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_preset(folder, 96, 3200)
        finish(folder, "unbroken")
        while kills < wanted:
            rounds, history = rounds + 1, []
            while kills < wanted and len(history) < 5:
                number, delay = SIGNALS[kills % len(SIGNALS)], generator.uniform(0, 4.5)
                if not kill_once(folder, f"round{rounds}", number, delay):
                    break
                kills += 1
                history.append(f"{number.name} at {delay:.1f} s")
            kept = finish(folder, f"round{rounds}")
            same = csv_bytes(folder / f"round{rounds}") == csv_bytes(folder / "unbroken")
            print(f"{', '.join(history)}: {kept} runs kept, {'same' if same else 'OTHER'} bytes")
            assert same
    print(f"{kills} kills in {rounds} runs")


if __name__ == "__main__":
    main(int(sys.argv[1]))
