"""The real command, in a process of its own."""

import subprocess
import sys
import time
from pathlib import Path

COMMAND = [sys.executable, "-m", "kuratui"]


def kuratui(*arguments, cwd, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=300, **options)


def csv_bytes(folder):
    found = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}
    assert found
    return found


def all_bytes(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return value
