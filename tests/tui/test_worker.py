import threading
import time

import numpy as np
import pytest

from kuratui.errors import KuratuiError
from kuratui.results.completed import CompletedRuns
from kuratui.running.pool import Threads, complete
from kuratui.tui import explored
from kuratui.tui.computing import jobs, parts
from kuratui.tui.computing.worker import Worker
from kuratui.tui.spans import Spans, stepped
from tests.tui.driving import exploring, preset_of


def until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture
def study(small):
    return explored.single_case_of(small.studies[""])


@pytest.fixture
def worker(study):
    worker = Worker(study, 1)
    yield worker
    worker.close()


def configure(worker, study):
    worker.configure(study, Spans.usual(study))


def batch_r(study):
    completed = CompletedRuns(study)
    list(complete(completed, Threads(1), threading.Event()))
    return completed.r[:, 0]


def test_a_late_result_is_dropped_and_a_burst_of_changes_runs_only_the_last(
    study, worker, monkeypatch
):
    started, release, real = [], threading.Event(), jobs.run_batch

    def slow(study, batch, seconds, stop):
        started.append(study.steps[0])
        release.wait()
        return real(study, batch, seconds, None)

    monkeypatch.setattr(jobs, "run_batch", slow)
    worker.want({"ensemble"})
    worker.start()
    until(lambda: started)
    for step in range(1, 31):
        last = explored.changed(study, k_over_kc=step / 100)
        configure(worker, last)
        assert np.isnan(worker.snapshot().ensemble.r).all()
    release.set()
    until(lambda: worker.snapshot().settled)
    assert set(started) == {1.2, 0.3}
    np.testing.assert_array_equal(worker.snapshot().ensemble.r, batch_r(last))


def test_curves_match_the_batch_and_are_kept_while_only_k_moves(study, worker):
    worker.want({"sweep", "ramp"})
    worker.start()
    until(lambda: worker.snapshot().settled)
    before = worker.snapshot()
    assert before.ensemble is None
    for scan, kind in ((before.sweep, "sweep"), (before.ramp, "hysteresis")):
        for row, p in enumerate((1, 0)):
            batch = stepped(study, scan.spans.x, kind, p=p)
            np.testing.assert_array_equal(scan.r[:, row], batch_r(batch))
    configure(worker, explored.changed(study, k_over_kc=0.7))
    assert worker.snapshot().sweep is before.sweep
    worker.want(())
    configure(worker, explored.changed(study, p=2))
    assert worker.snapshot().sweep is None


def test_workers_caps_the_threads_that_run_ensembles(study, monkeypatch):
    threads, real = set(), jobs.run_batch

    def noting(*arguments):
        threads.add(threading.current_thread())
        return real(*arguments)

    monkeypatch.setattr(jobs, "run_batch", noting)
    worker = Worker(study, 1)
    worker.want({"ensemble", "sweep", "ramp"})
    worker.start()
    until(lambda: worker.snapshot().settled)
    worker.close()
    assert len(threads) == 1
    assert threading.current_thread() not in threads


def test_the_matrix_is_the_definition_in_order_of_frequency(tmp_path):
    study = preset_of(tmp_path, frequencies=[3.0, 0.0, 1.0], p=2, k=1).studies[""]
    squares = np.array([[0, 1, 9], [1, 0, 4], [9, 4, 0]])
    np.testing.assert_allclose(parts.weights_of(study, 0).values, squares * 6 / squares.sum())


def test_blocks_of_a_large_network_keep_the_whole_budget(tmp_path):
    (tmp_path / "ring.csv").write_text("".join(f"{i},{(i + 1) % 512}\n" for i in range(512)))
    values = parts.weights_of(preset_of(tmp_path, network="ring.csv").studies[""], 0).values
    assert values.shape == (128, 128)
    assert values.mean() == pytest.approx(511 / 512)


async def test_a_failure_shows_in_its_pane_and_the_next_settings_recover(small, monkeypatch):
    real = jobs.run_batch

    def failing(study, *arguments):
        if study.steps[0] == 1.2:
            raise KuratuiError("Its steps are too short.")
        return real(study, *arguments)

    monkeypatch.setattr(jobs, "run_batch", failing)
    async with exploring(small) as ui:
        await ui.sees("Its steps are too short.")
        await ui.press("l")
        await ui.sees("6/6")


async def test_an_engine_that_does_not_fit_in_memory_is_reported(small, monkeypatch):
    def refused(_):
        raise MemoryError

    monkeypatch.setattr("kuratui.tui.computing.worker.import_module", refused)
    async with exploring(small) as ui:
        await ui.sees("Memory is too short")
        await ui.press("l")
        assert not ui.snapshot.compiling
        assert "Memory is too short" in ui.snapshot.problems["ensemble"]
