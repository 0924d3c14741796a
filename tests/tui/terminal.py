"""The real program in a pseudo-terminal."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios
import time

from tests.tui.emulator import Emulator

_TAKE_TERMINAL = "import fcntl, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0)\n"


class Terminal:
    """`output` is what the program has written since the last `send`, and `text` its screen.

    Unless the terminal is `controlling`, the program gets no SIGHUP when it goes away.
    """

    def __init__(self, *arguments, size=(80, 24), cwd=None, env=None, controlling=True):
        self.master, self.slave = pty.openpty()
        fcntl.ioctl(self.slave, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
        self.modes_before = termios.tcgetattr(self.slave)
        unwanted = ("COLUMNS", "LINES", "NO_COLOR", "FORCE_COLOR")
        inherited = {key: value for key, value in os.environ.items() if key not in unwanted}
        terminal = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "PYTHONUTF8": "1"}
        program = _TAKE_TERMINAL * controlling + "from kuratui.cli import main; main()"
        self.output, self.since = b"", time.monotonic()
        self.screen = Emulator(*size)
        self.process = subprocess.Popen(
            [sys.executable, "-c", program, *arguments],
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            cwd=cwd,
            env=inherited | terminal | (env or {}),
            start_new_session=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()
        os.close(self.slave)

    @property
    def text(self):
        return self.screen.text

    def send(self, keys):
        self.output, self.since = b"", time.monotonic()
        os.write(self.master, keys.encode())

    def read(self, seconds):
        if self.master is None:
            time.sleep(seconds)
        elif select.select([self.master], [], [], seconds)[0]:
            self.output += (data := os.read(self.master, 1 << 16))
            self.screen.feed(data)
            return True
        return False

    def watch(self, seconds):
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.read(left)

    def wait_for(self, pattern, timeout=120):
        """Seconds from the start, or from the last `send`, until `pattern` is on screen."""
        while not re.search(pattern, self.text):
            assert time.monotonic() < self.since + timeout, f"no {pattern} in {self.text[-2000:]}"
            assert self.read(0.05) or self.process.poll() is None, self.text[-2000:]
        return time.monotonic() - self.since

    def wait_for_exit(self, timeout=30):
        end = time.monotonic() + timeout
        while self.read(0.01) or self.process.poll() is None:
            assert time.monotonic() < end, "the program is still running"
        while self.read(0):
            pass
        return self.process.returncode

    def hang_up(self):
        if self.master is not None:
            os.close(self.master)
            self.master = None
