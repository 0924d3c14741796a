"""What makes a command start and end sooner must lose nothing."""

import subprocess
import sys

SCRIPT = """
import atexit, gc, sys, weakref
from kuratui.cli import process
class Cycle: pass
with process.command_process():
    atexit.register(print, "cleaned up", end="")
    cycle = Cycle(); cycle.itself = cycle; alive = weakref.ref(cycle); del cycle
    gc.collect(); print(bool(alive()))
    process._LOADING_SECONDS = 0
    gc.collect(); gc.collect(); print(bool(alive()))
    sys.exit(0)
"""


def test_garbage_is_collected_later_and_exit_handlers_and_buffers_are_served():
    assert (
        subprocess.check_output([sys.executable, "-c", SCRIPT], text=True)
        == "True\nFalse\ncleaned up"
    )
