"""Too little memory, too few threads, and the estimate that warns of both."""

import re
import resource
import subprocess
import sys
import threading

import pytest

import kuratui
from kuratui.engine.flow import Flow
from kuratui.errors import KuratuiError
from kuratui.running import memory
from tests.command import csv_bytes
from tests.command import kuratui as command

KEYS = {"n": 16, "k_over_kc": [0.5, 1, 1.5], "realizations": 8}


@pytest.fixture
def one_run_to_a_batch(monkeypatch):
    monkeypatch.setattr("kuratui.running.pool.Threads.batch_seconds", 0)


def test_runs_that_do_not_fit_together_are_made_one_by_one(
    tmp_path, monkeypatch, one_run_to_a_batch
):
    whole = kuratui.run(out=tmp_path / "whole", **KEYS)
    room, crowded, advance = threading.Lock(), threading.Event(), Flow.advance

    def with_room_for_one(*arguments, stop):
        if not room.acquire(blocking=False):
            crowded.set()
            raise MemoryError
        try:
            crowded.wait(30)
            return advance(*arguments, stop=stop)
        finally:
            room.release()

    monkeypatch.setattr(Flow, "advance", with_room_for_one)
    with pytest.warns(UserWarning, match=r"Using \d of 4 threads"):
        short = kuratui.run(out=tmp_path / "short", workers=4, **KEYS)
    assert csv_bytes(short.folder) == csv_bytes(whole.folder)


def test_a_run_that_does_not_fit_alone_is_an_error(tmp_path, monkeypatch):
    def too_large(*_, **__):
        raise MemoryError

    monkeypatch.setattr(Flow, "__init__", too_large)
    with pytest.warns(UserWarning, match="Using"), pytest.raises(MemoryError):
        kuratui.run(out=tmp_path, workers=4, **KEYS)


def allow_threads(monkeypatch, count):
    start, most = threading.Thread.start, threading.active_count() + count

    def limited(thread):
        if not thread.daemon and threading.active_count() >= most:
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", limited)


def test_a_run_goes_on_with_the_threads_that_it_gets(tmp_path, monkeypatch, one_run_to_a_batch):
    allow_threads(monkeypatch, 3)
    with pytest.warns(UserWarning, match=r"Using \d of 20 threads"):
        assert kuratui.run(out=tmp_path, workers=20, **KEYS | {"n": 2000}).complete


def test_no_thread_at_all_is_a_clear_error(tmp_path, monkeypatch):
    allow_threads(monkeypatch, 0)
    with pytest.raises(KuratuiError, match="No thread can be started"):
        kuratui.run(out=tmp_path, **KEYS)


def test_threads_are_fitted_into_the_memory_of_a_job(monkeypatch):
    monkeypatch.setattr(memory, "memory_limits", lambda: [memory.resident_bytes() + 350e6])
    assert [memory.threads_that_fit(8, each) for each in (1e6, 100e6, 1e9)] == [8, 3, 1]


linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore the limit")


def under_limit(megabytes, *arguments, cwd):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes * 10**6,) * 2)

    (cwd / "f.txt").write_text("".join(f"{i**0.5}\n" for i in range(300)))
    (cwd / "a.yaml").write_text("n: 64\nk: [1, 2]\nrealizations: 200\n")
    return command(*arguments, cwd=cwd, preexec_fn=limit)


@linux_only
@pytest.mark.parametrize(
    ("arguments", "limits"),
    [("run a.yaml", (100, 220, 380)), ("thresholds f.txt", (200, 240, 270, 300))],
)
def test_under_any_ulimit_a_command_works_or_says_that_memory_is_short(tmp_path, arguments, limits):
    ends = [under_limit(megabytes, *arguments.split(), cwd=tmp_path) for megabytes in limits]
    assert ends[0].returncode == 1
    for done in ends:
        assert done.returncode == 0 or "memory is short" in done.stderr.lower(), done.stderr
        assert "Traceback" not in done.stderr


@linux_only
@pytest.mark.parametrize(("first", "megabytes"), [("pass", 100), ("import numpy", 330)])
def test_python_raises_memory_error_where_the_libraries_do_not_fit(first, megabytes):
    limit = f"resource.setrlimit(resource.RLIMIT_AS, ({megabytes * 10**6},) * 2)"
    script = f"import resource; {first}; {limit}; import kuratui; kuratui.simulate(n=4)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=60
    )
    assert f"MemoryError: `ulimit -v` or `ulimit -d` allows {megabytes} MB" in done.stderr


NO_ROOM_TO_COMPILE = """
import resource, llvmlite.binding, kuratui.api.trajectory
from kuratui.running import address_limit, memory
resource.setrlimit(resource.RLIMIT_AS, (10**12,) * 2)
address_limit.respect_address_limit()
resource.setrlimit(resource.RLIMIT_AS, (int(10**12 - memory.address_room() + 65e6),) * 2)
kuratui.simulate(n=400, p=1.3, k=3)
"""


@linux_only
def test_the_compiler_does_not_start_without_room_to_finish(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    done = subprocess.run(
        [sys.executable, "-c", NO_ROOM_TO_COMPILE], capture_output=True, text=True, timeout=60
    )
    assert "MemoryError: `ulimit -v` or `ulimit -d` allows" in done.stderr
    assert not list(tmp_path.rglob("*.code"))


@linux_only
def test_too_many_threads_for_a_ulimit_become_fewer(tmp_path):
    done = under_limit(900, "run", "a.yaml", "--workers", 300, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "of 300 threads" in done.stderr


@linux_only
def test_a_dry_run_counts_what_reading_the_inputs_took(tmp_path):
    (tmp_path / "a.yaml").write_text("n: 8\n")
    # As a reader would, that needs 500 MB for a moment.
    script = "len(b'x' * 500_000_000); from kuratui.cli import main; main()"
    dry_run = [sys.executable, "-c", script, "run", "a.yaml", "--dry-run"]
    table = subprocess.check_output(dry_run, cwd=tmp_path, text=True)
    assert 500 < int(re.search(r"(\d+) MB", table)[1]) < 700
