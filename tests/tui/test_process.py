import signal
import subprocess
import sys
from pathlib import Path

import pytest

termios = pytest.importorskip("termios")

from tests.tui.terminal import Terminal  # noqa: E402

# Hours of work, so that an exit which waited for it would fail the test.
BUSY = ("explore", "--set", "realizations=100000", "--set", "t_end=1e6", "--set", "k_over_kc=0.5")


@pytest.mark.parametrize(
    ("keys", "number", "code"), [("q", None, 0), ("\x03", None, 130), ("", signal.SIGTERM, 143)]
)
def test_leaving_in_mid_computation_restores_the_terminal(keys, number, code):
    with Terminal(*BUSY) as terminal:
        terminal.wait_for("busy")
        terminal.send(keys)
        if number:
            terminal.process.send_signal(number)
        assert terminal.wait_for_exit() == code
        assert termios.tcgetattr(terminal.slave) == terminal.modes_before
        for undone in (b"\x1b[?1049l", b"\x1b[?25h", b"\x1b[?1000l"):
            assert undone in terminal.output
        assert "Traceback" not in terminal.text


@pytest.mark.parametrize("controlling", [True, False])
def test_a_lost_terminal_ends_the_process(controlling):
    with Terminal(*BUSY, controlling=controlling) as terminal:
        terminal.wait_for("busy")
        terminal.hang_up()
        assert terminal.wait_for_exit() == 129


def test_the_screen_is_up_and_answers_while_numba_compiles(tmp_path):
    with Terminal("--ascii", env={"NUMBA_CACHE_DIR": str(tmp_path)}) as terminal:
        terminal.wait_for("Compiling the integrator")
        assert terminal.output.isascii()
        terminal.send("\r1.375\r")
        terminal.wait_for(r"K/K_c = 1\.375")
        assert terminal.output.isascii()
        terminal.send("q")
        assert terminal.wait_for_exit() == 0


def test_own_frequencies_from_the_command_line_without_colour():
    Path("f.txt").write_text("1\n2\n4\n")
    with Terminal("explore", "--set", "frequencies=f.txt", env={"NO_COLOR": "1"}) as terminal:
        terminal.wait_for("3 values")
        terminal.wait_for("100/100")
        assert b"38;2;" not in terminal.output
        assert b"38;5;" not in terminal.output


def test_without_a_terminal_it_points_to_run():
    done = subprocess.run([sys.executable, "-m", "kuratui"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert "kuratui run" in done.stderr
