"""A signal ends a command, whatever its main thread is stuck in."""

import re
import signal
import subprocess
import sys

import pytest

SCRIPT = """
import ctypes, sys
from kuratui.cli import failures
from kuratui.errors import Cancelled, KuratuiError
failures.LAST_RESORT_SECONDS = {patience}
with failures.reporting_failures(), failures.stop_on_signals() as stop:
    print("ready", flush=True)
    {work}
"""
# A C call that signals do not interrupt, as on a file server that hangs.
IN_C = "held = ctypes.c_buffer(64); [ctypes.CDLL(None).pthread_mutex_lock(held) for _ in 'ab']"


def signalled(work, number, patience=0.2):
    command = [sys.executable, "-c", SCRIPT.format(work=work, patience=patience)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            process.stdout.readline()
            process.send_signal(number)
            return process.wait(30), process.stderr.read()
        finally:
            process.kill()


@pytest.mark.skipif(sys.platform != "linux", reason="takes zeros for a mutex")
def test_a_call_that_never_returns():
    assert signalled(IN_C, signal.SIGINT) == (130, "Stopped.\n")


def test_a_log_that_nobody_reads():
    assert signalled("sys.stderr.write('x' * 10**7)", signal.SIGTERM)[0] == 143


@pytest.mark.parametrize("name", ["SIGUSR1", "SIGUSR2", "SIGXCPU"])
def test_the_warnings_of_batch_systems_stop_in_good_order(name):
    number = getattr(signal, name)
    work = "stop.wait(); print('saved', file=sys.stderr); raise Cancelled"
    assert signalled(work, number, patience=60) == (128 + number, "saved\nStopped.\n")


def test_an_error_on_the_way_out_is_still_told():
    work = "stop.wait(); raise KuratuiError('The disk is full.')"
    assert signalled(work, signal.SIGTERM, patience=60) == (143, "Stopped. The disk is full.\n")


def test_a_message_that_quotes_a_huge_cell_keeps_its_start_and_end():
    work = "stop.wait(); raise KuratuiError('a.csv: ' + 'x' * 10**4 + '. Mend it.')"
    log = signalled(work, signal.SIGTERM, patience=60)[1]
    assert re.fullmatch(r"Stopped. a.csv: x{,999} ... x{,999}. Mend it.\n", log)
