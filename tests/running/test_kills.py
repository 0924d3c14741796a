"""Real processes, broken off and resumed."""

import random
import re
import resource
import signal
import socket

import pytest

from tests.command import csv_bytes, kuratui, wait_until
from tests.running.killing import EAGER, SIGNALS, finish, kill_once, start

# At the start, in each study and among the tables, so that few kills come too late.
MOMENTS = [
    ".claim-*",
    *[f"{study}/checkpoints/*.npz" for study in ("sweep", "ramp", "ramp", "frequencies")],
    "sweep/*.csv",
]


def running(folder):
    process = start(folder, "out", "--workers", "1", command=EAGER)
    wait_until(lambda: list(folder.glob("out/sweep/checkpoints/*.npz")))
    return process


def test_kills_at_random_moments_change_no_byte(folder, unbroken):
    generator = random.Random(0)
    # The first kill is certain to land, however fast the machine.
    first = running(folder)
    first.kill()
    assert first.wait() == -signal.SIGKILL
    for number, moment in zip(SIGNALS * 2, MOMENTS, strict=False):
        kill_once(folder, "out", number, generator.uniform(0, 0.03), EAGER, moment)
    assert finish(folder, "out") > 0
    assert csv_bytes(folder / "out") == unbroken
    assert not list((folder / "out").rglob(".*"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_exits_128_plus_its_number_and_says_how_to_resume(folder, number):
    process = running(folder)
    process.send_signal(number)
    assert "the same command resumes" in process.communicate()[1]
    assert process.returncode == 128 + number


def test_a_live_run_can_be_shown_but_not_joined(folder):
    (folder / "long.yaml").write_text("studies: {sweep: {realizations: 100000}}\npanels: [{}]")
    process = running(folder)
    try:
        shown = kuratui("show", "out", cwd=folder).stdout
        state = rf"Running as process {process.pid} on {socket.gethostname()}: [1-9][\d,]* of 4,1"
        assert re.match(state, shown)
        assert "PARTIAL" in shown
        second = kuratui("run", "long.yaml", "--out", "out", cwd=folder)
        assert second.returncode == 1
        assert f"in use by process {process.pid}" in second.stderr
        assert process.poll() is None
    finally:
        process.kill()
    process.wait()
    assert "partial, killed at 0%" in kuratui("show", ".", cwd=folder).stdout


def test_processes_that_start_together_leave_a_right_folder(folder, unbroken):
    processes = [start(folder, "out") for _ in range(3)]
    logs = [process.communicate()[1] for process in processes]
    assert 0 in [process.returncode for process in processes]
    assert all("in use" in log or "runs computed" in log for log in logs), logs
    assert csv_bytes(folder / "out") == unbroken


def test_a_full_disk_is_a_clear_error_and_the_run_resumes(folder, unbroken):
    def small_quota():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    done = kuratui("run", "long.yaml", "--out", "out", cwd=folder, preexec_fn=small_quota)
    assert done.returncode == 1
    assert "Free some space" in done.stderr
    assert "Traceback" not in done.stderr
    finish(folder, "out")
    assert csv_bytes(folder / "out") == unbroken
