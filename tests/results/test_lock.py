"""One writer to a folder, whatever the other process can or cannot see."""

import errno
import os
import shutil
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import kuratui
from kuratui.errors import KuratuiError
from kuratui.results import lock
from kuratui.results.lock import FolderLock

# Above any limit on process ids.
NO_PROCESS = 2**30


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.02)


def lock_on(folder):
    return FolderLock(folder, print, threading.Event())


def failing(*_, **__):
    raise OSError(errno.EIO, os.strerror(errno.EIO))


def test_a_process_in_a_container_does_not_take_a_live_folder(tmp_path):
    contained = ["unshare", "--user", "--pid", "--fork"]
    if not shutil.which("unshare") or subprocess.run([*contained, "true"]).returncode:
        pytest.skip("needs the right to make a namespace of process ids")
    script = (
        "import pathlib, threading; from kuratui.results.lock import FolderLock; "
        f"FolderLock(pathlib.Path({str(tmp_path)!r}), print, threading.Event()).__enter__()"
    )
    with lock_on(tmp_path) as ours:
        done = subprocess.run([*contained, sys.executable, "-c", script], capture_output=True)
        assert f"in use by process {os.getpid()} on {socket.gethostname()}.".encode() in done.stderr
        ours.check()


@pytest.mark.parametrize("place", ["{host}", "{host}/container"], ids=["format 1", "container"])
def test_a_heartbeat_counts_although_its_process_cannot_be_seen(tmp_path, monkeypatch, place):
    def beating(*_, **__):
        return f"{place.format(host=socket.gethostname())}\n{NO_PROCESS}\n{next(beats)}\n"

    beats = iter(range(1000))
    (tmp_path / ".claim-1").touch()
    lock._host_id()
    monkeypatch.setattr(Path, "read_text", beating)
    with pytest.raises(KuratuiError, match="in use"), lock_on(tmp_path):
        pass


def test_the_lock_has_three_lines_and_no_bare_host_name_which_format_1_would_trust(tmp_path):
    with lock_on(tmp_path):
        place, process, _ = (tmp_path / ".claim-1").read_text().split()
    assert place != socket.gethostname()
    assert process == str(os.getpid())


def test_a_dead_process_of_this_place_is_replaced_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "STALE_SECONDS", 1e9)
    (tmp_path / ".claim-1").write_text(f"{lock._host_id()}\n{NO_PROCESS}\n7\n")
    with FolderLock(tmp_path, pytest.fail, threading.Event()) as ours:
        ours.check()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("operation", ["stat", "iterdir"])
def test_a_read_error_is_no_takeover(tmp_path, monkeypatch, operation):
    with lock_on(tmp_path) as ours:
        with monkeypatch.context() as patch:
            patch.setattr(Path, operation, failing)
            ours.check()
        (tmp_path / ".claim-1").unlink()
        with pytest.raises(KuratuiError, match="was removed"):
            ours.check()


def test_a_lock_that_cannot_be_read_is_not_taken_for_dead(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "STALE_SECONDS", 0.1)
    with lock_on(tmp_path) as ours:
        monkeypatch.setattr(Path, "read_text", failing)
        with pytest.raises(KuratuiError, match="cannot be read: Input/output"), lock_on(tmp_path):
            pass
        ours.check()


def test_onlookers_tell_the_living_from_the_dead_and_write_nothing(tmp_path):
    folders = [tmp_path / name for name in ("running", "silent", "killed", "stopped")]
    for folder, host in zip(folders, ("", "far/1", lock._host_id(), ""), strict=True):
        folder.mkdir()
        if host:
            (folder / ".claim-1").write_text(f"{host}\n{NO_PROCESS}\n7\n")
    with lock_on(folders[0]), pytest.MonkeyPatch.context() as patch:
        patch.setattr(lock, "_WATCHED_HEARTBEATS", 100)
        found = lock.activities(folders)
    assert [each.state for each in found.values()] == [folder.name for folder in folders]
    assert found[folders[1]].process == f"process {NO_PROCESS} on far"
    assert len(list(tmp_path.glob("*/*"))) == 2


def test_a_folder_with_only_clutter_counts_as_empty(tmp_path):
    clutter = [tmp_path / name for name in (".DS_Store", "._x", "Thumbs.db", "slurm-17.out")]
    for path in clutter:
        path.write_text("theirs")
    assert kuratui.run(out=tmp_path, n=4, k=1, realizations=1).complete
    assert {path.read_text() for path in clutter} == {"theirs"}
