"""Fail the n-th file operation of a run, for every n, and resume.

A seed chooses the error, and whether it passes or lasts for the rest of the run. Set
KURATUI_DISK_SEEDS to try more seeds than one.
"""

import builtins
import contextlib
import errno
import io
import itertools
import os
import random
import re
import shutil
import threading
from pathlib import Path

import pytest

import kuratui
from kuratui.errors import KuratuiError
from kuratui.results import lock
from kuratui.running import pool, runner
from tests.recorded import saved_bytes

PRESET = """
frequencies: omega.csv
t_end: 1
dt: 0.5
k: 1
study: hysteresis
record: [metastability, trace]
panels: [{}]
"""
ERRORS = (errno.EIO, errno.ENOSPC, errno.ESTALE, errno.EACCES, errno.EDQUOT, errno.EMFILE)
BY_PATH = ("stat", "lstat", "listdir", "scandir", "mkdir", "replace", "rename", "unlink", "statvfs")


class Disk:
    """Counts the operations below `root`, and fails the n-th."""

    def __init__(self, root, n, generator):
        self.root, self.n, self.failed = str(root), n, None
        self.error, self.lasts = generator.choice(ERRORS), generator.random() < 0.5
        self.counter = itertools.count(1)

    def operate(self, name, path):
        if next(self.counter) == self.n or (self.failed and self.lasts):
            self.failed = self.failed or f"{name} of {path}"
            raise OSError(self.error, os.strerror(self.error), str(path))

    def holds(self, path):
        return isinstance(path, str | Path) and str(path).startswith(self.root)

    @contextlib.contextmanager
    def mounted(self):
        with pytest.MonkeyPatch.context() as patch:
            for name in BY_PATH:
                patch.setattr(os, name, self._guarded(name, getattr(os, name)))
            patch.setattr(os, "fsync", lambda _: self.operate("fsync", "a file"))
            for module in (io, builtins):
                patch.setattr(module, "open", self._opener(module.open))
            yield

    def _guarded(self, name, function):
        def guarded(path, *arguments, **options):
            if self.holds(path):
                self.operate(name, path)
            return function(path, *arguments, **options)

        return guarded

    def _opener(self, real_open):
        def opened(path, mode="r", buffering=-1, *arguments, **options):
            if not self.holds(path):
                return real_open(path, mode, buffering, *arguments, **options)
            self.operate("open", path)
            file = File(self, path, mode.strip("bt"))
            if buffering:
                file = io.BufferedReader(file) if "r" in mode else io.BufferedWriter(file)
            return file if "b" in mode else io.TextIOWrapper(file, *arguments, **options)

        return opened


class File(io.FileIO):
    def __init__(self, disk, path, mode):
        super().__init__(path, mode)
        self.disk = disk

    def write(self, data):
        try:
            self.disk.operate("write", self.name)
        except OSError:
            super().write(data[: len(data) // 2])
            raise
        return super().write(data)

    def readinto(self, buffer):
        self.disk.operate("read", self.name)
        return super().readinto(buffer)

    def readall(self):
        self.disk.operate("read", self.name)
        return super().readall()

    def close(self):
        written = not self.closed and self.writable()
        super().close()
        if written:
            self.disk.operate("close", self.name)


def run(folder, out, realizations):
    return kuratui.run(folder / "a.yaml", out=folder / out, realizations=realizations, workers=1)


def runs_in(folder):
    return len(kuratui.load(folder).table("runs")["r"])


def state_of(folder):
    """Many failures leave the same files behind, but for random names and the lock's heartbeat."""
    return frozenset(
        (
            re.sub("[0-9a-f]{16}", "", str(path)),
            path.is_file() and "claim" not in path.name and path.read_bytes(),
        )
        for path in folder.rglob("*")
    )


@pytest.mark.filterwarnings("error::UserWarning", "error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("KURATUI_DISK_SEEDS", 1))))
@pytest.mark.parametrize("earlier", [0, 1], ids=["a new folder", "one that holds runs"])
def test_any_file_operation_may_fail(tmp_path, monkeypatch, seed, earlier):
    monkeypatch.setattr(runner, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(pool.Threads, "_LONGEST_SECONDS", 1e9)
    monkeypatch.setattr(lock, "STALE_SECONDS", 0)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    (tmp_path / "a.yaml").write_text(PRESET)
    (tmp_path / "omega.csv").write_text("name,omega\na,1\nb,2\nc,4\n")
    unbroken = saved_bytes(run(tmp_path, "unbroken", earlier + 1).folder)
    kept = runs_in(run(tmp_path, "earlier", earlier).folder) if earlier else 0
    generator, out, threads = random.Random(seed), tmp_path / "out", set(threading.enumerate())
    resumed = set()

    for n in itertools.count(1):
        shutil.rmtree(out, ignore_errors=True)
        if earlier:
            shutil.copytree(tmp_path / "earlier", out)
        disk = Disk(tmp_path, n, generator)
        try:
            with disk.mounted():
                run(tmp_path, "out", earlier + 1)
        except KuratuiError as error:
            assert re.search(f"{os.strerror(disk.error)}|no permission", str(error)), disk.failed
            for thread in set(threading.enumerate()) - threads:
                thread.join()
            assert not earlier or runs_in(out) >= kept, disk.failed
        else:
            assert saved_bytes(out) == unbroken, disk.failed
        if not disk.failed:
            break
        if not out.exists() or (state := state_of(out)) in resumed:
            continue
        resumed.add(state)
        run(tmp_path, "out", earlier + 1)
        assert saved_bytes(out) == unbroken, disk.failed
        assert not list(out.rglob(".*")), disk.failed
    assert n > 100


def test_a_neighbour_that_cannot_be_read_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    keys = {"n": 4, "k": 1, "t_end": 1}
    neighbour = kuratui.run(realizations=1, **keys).folder
    disk = Disk(neighbour / "checkpoints", 1, random.Random(0))
    with disk.mounted():
        assert kuratui.run(realizations=2, **keys).complete
    assert disk.failed
