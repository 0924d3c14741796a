"""Lost streams, and signals at awkward moments."""

import signal
import socket
import subprocess
import sys

import pytest

from kuratui import load
from tests.command import COMMAND


@pytest.fixture
def folder(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.yaml").write_text("n: 8\nk: 1\nrealizations: 2\n")
    return tmp_path


def after(preparation, folder):
    script = f"import signal, sys\n{preparation}\nfrom kuratui.cli import main\nmain()"
    command = [sys.executable, "-c", script, "run", "a.yaml", "b.yaml", "--out", "out"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("redirection", "code"), [(">&-", 0), ("2>&-", 0), (">/dev/full", 1), ("2>/dev/full", 0)]
)
def test_every_preset_runs_although_a_stream_is_lost(folder, redirection, code):
    command = ["sh", "-c", f'"$@" run a.yaml b.yaml --out out {redirection}', "sh", *COMMAND]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == code
    assert "Traceback" not in done.stderr
    assert "runs into" not in done.stdout
    assert load(folder / "out" / "b").complete


def test_ctrl_c_while_the_commands_load(folder):
    interrupt = "event == 'import' and about[0] == 'typer' and signal.default_int_handler(2, None)"
    done = after(f"sys.addaudithook(lambda event, about: {interrupt})", folder)
    assert (done.returncode, done.stderr) == (130, "")


def test_a_signal_at_the_very_end_of_a_preset_keeps_the_next_from_starting(folder):
    last_file = "event == 'os.remove' and '.claim-' in str(about[0])"
    hook = f"lambda event, about: {last_file} and signal.raise_signal(signal.SIGTERM)"
    assert after(f"sys.addaudithook({hook})", folder).returncode == 128 + signal.SIGTERM
    assert load(folder / "out" / "a").complete
    assert not (folder / "out" / "b").exists()


@pytest.mark.parametrize("scheduler", ["tcp://127.0.0.1:{port}", "missing.json"])
def test_a_signal_ends_the_wait_for_a_scheduler(folder, scheduler):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(120)
        target = scheduler.format(port=silent.getsockname()[1])
        command = [*COMMAND, "run", "a.yaml", "--scheduler", target]
        with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as run:
            assert "runs into" in run.stderr.readline()
            with silent.accept()[0] if ":" in target else silent:
                run.terminate()
                log = run.communicate(timeout=120)[1]
    assert run.returncode == 128 + signal.SIGTERM, log
    assert "Stopped" in log
