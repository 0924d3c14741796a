"""How long short commands take, beside the last release, taking turns."""

import compileall
import os
import resource
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from tests.benchmarks.release import ROOT, released_source
from tests.benchmarks.scaling import TINY, TURNS
from tests.command import COMMAND

_FIRST_RUN = "run tiny.yaml --out out"
WORKS = (
    "--help",
    "presets",
    "run tiny.yaml --dry-run",
    _FIRST_RUN,
    "show out",
    "thresholds omega.txt",
)


def cpu_seconds(source, work, folder, **variables):
    if "--out" in work:
        shutil.rmtree(folder / "out", ignore_errors=True)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"PYTHONPATH": str(source)} | variables
    subprocess.run(
        [*COMMAND, *work.split()], cwd=folder, env=environment, check=True, capture_output=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def report():
    yield ["Command", "CPU time, last release", "Now", "Now over then"]
    with released_source() as old, tempfile.TemporaryDirectory() as scratch:
        folders = {old: Path(scratch, "old"), ROOT: Path(scratch, "new")}
        for source, folder in folders.items():
            # As pip does when it installs.
            compileall.compile_dir(source / "kuratui", quiet=1)
            folder.mkdir()
            (folder / "tiny.yaml").write_text(TINY)
            (folder / "omega.txt").write_text("1\n2\n4\n7\n")
        for work in WORKS:
            turns = [
                [cpu_seconds(source, work, folder) for source, folder in folders.items()]
                for _ in range(1 + TURNS)
            ]
            # The first turn compiles.
            then, now = map(statistics.median, zip(*turns[1:], strict=True))
            yield [f"`{work}`", f"{then:.2f} s", f"{now:.2f} s", f"{now / then:.2f}"]
        turns = [
            [
                cpu_seconds(
                    source, _FIRST_RUN, folder, NUMBA_CACHE_DIR=str(folder / f"cache{turn}")
                )
                for source, folder in folders.items()
            ]
            for turn in range(TURNS)
        ]
        then, now = map(statistics.median, zip(*turns, strict=True))
        yield [f"`{_FIRST_RUN}`, compiling", f"{then:.2f} s", f"{now:.2f} s", f"{now / then:.2f}"]
