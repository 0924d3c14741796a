"""A real Dask scheduler and real worker processes, on loopback."""

import json
import os
import platform
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import distributed
import numba
import numpy as np
import pytest
from distributed import Client

import kuratui as package
from kuratui.errors import KuratuiError
from kuratui.running import cluster, connecting
from kuratui.running.runner import Observer, Run
from kuratui.studies.preset import load_preset
from tests.command import csv_bytes, kuratui, wait_until
from tests.recorded import EVERYTHING, saved_bytes
from tests.running.killing import start

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    def __init__(self, folder):
        self.file = folder / "scheduler.json"
        # Nothing of the command's folder is visible from here by a relative path.
        self.home = folder / "elsewhere"
        self.home.mkdir()
        self.processes, self.client = [], None

    def spawn(self, *arguments, **environment):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = subprocess.Popen(
            [*command, "--scheduler-file", self.file],
            cwd=self.home,
            env=os.environ | environment,
            stderr=subprocess.DEVNULL,
        )
        self.processes.append(process)
        return process

    def workers(self, count, **environment):
        arguments = ("worker", "--nthreads", "1", "--no-nanny")
        started = [self.spawn(*arguments, **environment) for _ in range(count)]
        self.client = Client(self.address, set_as_default=False, timeout=30)
        self.client.wait_for_workers(count, timeout=120)
        return started


@pytest.fixture
def dask(tmp_path):
    dask = Dask(tmp_path)
    try:
        dask.scheduler = dask.spawn("scheduler", "--port", "0")
        wait_until(lambda: dask.file.exists() and dask.file.read_text().rstrip().endswith("}"))
        dask.address = json.loads(dask.file.read_text())["address"]
        yield dask
        if dask.client:
            dask.client.close()
    finally:
        for process in dask.processes:
            process.kill()


def test_a_killed_worker_costs_only_time(folder, unbroken, dask):
    victim, _ = dask.workers(2)
    # In small batches, so that each worker gets some.
    script = "import kuratui.cli, kuratui.running.cluster as c; c.Cluster.batch_seconds = 0.03"
    command = [sys.executable, "-c", f"{script}; kuratui.cli.main()"]
    run = start(folder, "out", "--scheduler", dask.file, command=command)
    wait_until(lambda: all(dask.client.processing().values()) or run.poll() is not None)
    victim.kill()
    assert run.poll() is None
    log = run.communicate(timeout=240)[1]
    assert run.returncode == 0, log
    assert csv_bytes(folder / "out") == unbroken


def test_workers_get_input_files_through_the_scheduler_and_are_credited(tmp_path, dask):
    dask.workers(1)
    dask.client.run(exec, "import platform; platform.node = lambda: 'far-away'", {})
    # Workers are sent the numbers, never a path to read.
    keys = {"frequencies": [1, 2, 4], "network": [[0, 1, 0], [1, 0, 1], [0, 1, 0]], "k": [5, 9]}
    keys |= {"dampings": [1, 2, 1], "lags": 0.1 * np.ones((3, 3)), "start": "locked", "noise": 0.1}
    keys |= {"events": [{"t": 70, "cut": [0, 1]}]}
    remote = package.run(out=tmp_path / "remote", scheduler=dask.address, realizations=3, **keys)
    local = package.run(out=tmp_path / "local", realizations=3, **keys)
    assert csv_bytes(remote.folder) == csv_bytes(local.folder)
    worker, command = json.loads((remote.folder / "run.json").read_text())["machines"]
    assert (worker["host"], command["host"]) == ("far-away", platform.node())
    assert worker["versions"]["numba"] == numba.__version__


@pytest.mark.filterwarnings("ignore:The scheduler")
def test_records_come_through_the_scheduler_even_if_a_worker_dies(tmp_path, dask, monkeypatch):
    async def fetch_from_the_dying(ask, files):
        async def ask_once_more():
            pieces = await ask()
            asked.append(len(pieces))
            if len(asked) == 1:
                victim.kill()
                victim.wait()
                dask.spawn("worker", "--nthreads", "1", "--no-nanny")
            return pieces

        await fetch(ask_once_more, files)

    (victim,), asked, fetch = dask.workers(1), [], cluster.fetch
    monkeypatch.setattr(cluster, "fetch", fetch_from_the_dying)
    # A file of phases takes several pieces.
    keys = {"n": 300, "k_over_kc": [0.5, 2], "realizations": 1, "study": "hysteresis"}
    remote = package.run(out=tmp_path / "remote", scheduler=dask.address, record=EVERYTHING, **keys)
    local = package.run(out=tmp_path / "local", record=EVERYTHING, **keys)
    assert saved_bytes(remote.folder) == saved_bytes(local.folder)
    assert not list(remote.folder.rglob(".*"))
    assert victim.poll() == -signal.SIGKILL


def test_a_worker_of_another_version_is_named(folder, dask):
    other = shutil.copytree(Path(package.__file__).parent, dask.home / "kuratui")
    (other / "version.py").write_text('__version__ = "0.0.1"\n')
    dask.workers(1, PYTHONPATH=str(dask.home))
    done = kuratui("run", "long.yaml", "--scheduler", dask.address, cwd=folder)
    assert done.returncode == 1
    assert "has kuratui 0.0.1" in done.stderr
    assert not (folder / "results").exists()


def waiting_for_workers(folder, dask):
    run = start(folder, "out", "--scheduler", dask.address)
    assert "runs into" in run.stderr.readline()
    assert "no workers" in run.stderr.readline()
    return run


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_lost_scheduler_is_a_clear_error(folder, dask, number):
    run = waiting_for_workers(folder, dask)
    dask.scheduler.send_signal(number)
    (line,) = run.communicate(timeout=120)[1].splitlines()
    assert run.returncode == 1
    assert "broke off" in line


def test_a_scheduler_that_hangs_is_given_up_on_and_delays_no_signal(folder, dask, monkeypatch):
    def hang_when_connected(message):
        warned.append(message)
        dask.scheduler.send_signal(signal.SIGSTOP)

    monkeypatch.setattr(cluster, "SILENCE_SECONDS", 2)
    run, warned = waiting_for_workers(folder, dask), []
    job = Run(load_preset(folder / "long.yaml"), folder / "other")
    with pytest.raises(KuratuiError, match="has not answered for 2 s"):
        job.execute(Observer(warn=hang_when_connected), scheduler=dask.address)
    assert "is silent" in warned[-1]
    run.terminate()
    assert "Stopped" in run.communicate(timeout=30)[1]
    assert run.returncode == 128 + signal.SIGTERM
    assert not list(folder.glob("*/.claim-*"))


def test_a_scheduler_of_another_dask_version_is_named(folder, dask, monkeypatch):
    def refuse(*_):
        raise TypeError("identity() got an unexpected keyword argument")

    theirs = distributed.__version__
    monkeypatch.setattr(distributed, "__version__", "1.0")
    monkeypatch.setattr(Client, "_update_scheduler_info", refuse)
    both = f"scheduler has Dask {theirs}, but this command has 1.0"
    with pytest.warns(UserWarning, match=both), pytest.raises(KuratuiError, match=both):
        package.run(out=folder / "out", scheduler=dask.address)


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr(connecting, "CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(KuratuiError, match="No Dask scheduler answers"):
            package.run(out=tmp_path / "out", scheduler=address)
    with pytest.raises(KuratuiError, match="neither an address"):
        package.run(out=tmp_path / "out", scheduler=str(tmp_path / "missing.json"))
