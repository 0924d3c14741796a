"""Too little memory, too few threads, and the estimate that warns of both."""

import threading

import pytest

import kuratui
from kuratui.errors import KuratuiError
from kuratui.running import memory
from kuratui.studies.simulation import Simulation
from tests.command import csv_bytes

KEYS = {"n": 16, "k_over_kc": [0.5, 1, 1.5], "realizations": 8}


@pytest.fixture
def one_run_to_a_batch(monkeypatch):
    monkeypatch.setattr("kuratui.running.pool.Threads.batch_seconds", 0)


def test_runs_that_do_not_fit_together_are_made_one_by_one(
    tmp_path, monkeypatch, one_run_to_a_batch
):
    whole = kuratui.run(out=tmp_path / "whole", **KEYS)
    room, crowded, run = threading.Lock(), threading.Event(), Simulation.run

    def with_room_for_one(*arguments):
        if not room.acquire(blocking=False):
            crowded.set()
            raise MemoryError
        try:
            crowded.wait(30)
            return run(*arguments)
        finally:
            room.release()

    monkeypatch.setattr(Simulation, "run", with_room_for_one)
    with pytest.warns(UserWarning, match=r"Using \d of 4 threads"):
        short = kuratui.run(out=tmp_path / "short", workers=4, **KEYS)
    assert csv_bytes(short.folder) == csv_bytes(whole.folder)


def test_a_run_that_does_not_fit_alone_is_an_error(tmp_path, monkeypatch):
    def too_large(*_):
        raise MemoryError

    monkeypatch.setattr(Simulation, "run", too_large)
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
