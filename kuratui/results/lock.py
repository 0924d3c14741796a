"""One writer to a folder, without flock and without comparing the clocks of two machines.

A lock is a numbered file, created exclusively, that its owner keeps rewriting. The highest number
owns the folder, so of two processes that take over from a dead one, only one succeeds. Every
release reads its three lines: the host, the process id and a count of heartbeats.
"""

import contextlib
import functools
import hashlib
import os
import secrets
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from kuratui.errors import Cancelled, KuratuiError
from kuratui.results.atomic import write_errors
from kuratui.results.record import ANOTHER_FOLDER

_PREFIX = ".claim-"
HEARTBEAT_SECONDS = 1.0
# A lock from another host is dead after this long without a heartbeat.
STALE_SECONDS = 20.0
_WATCHED_HEARTBEATS = 3


class FolderLock:
    """Held for as long as its `with` block lasts. Entering raises if another process has it."""

    def __init__(self, folder: Path, warn: Callable[[str], None], stop: threading.Event) -> None:
        self._folder, self._warn, self._stop = folder, warn, stop
        self._released = threading.Event()
        self._number = 0
        self._heartbeat = threading.Thread(target=self._keep_alive, daemon=True)

    def __enter__(self) -> "FolderLock":
        with write_errors(self._folder):
            while not self._claim():
                pass
        self._write_heartbeat(0)
        try:
            self._heartbeat.start()
        except RuntimeError:
            self._release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._heartbeat.join()
        self._release()

    def check(self) -> None:
        """Call before writing: a process that was suspended for long may have been replaced."""
        # A read error is no takeover. If it lasts, the write that follows fails and says why.
        with contextlib.suppress(OSError):
            if not self._held():
                raise KuratuiError(
                    f"{self._folder} was removed, or taken over by another process. This one stops."
                )

    def _claim(self) -> bool:
        """False if another process moved first, so that all must be looked at again."""
        latest = max(_numbers(self._folder), default=0)
        try:
            if latest:
                self._wait_until_dead(self._path(latest))
        except FileNotFoundError:
            # A link that leads nowhere stays in the list, and is nobody's lock.
            if not self._path(latest).is_symlink():
                return False
        try:
            self._file = self._path(latest + 1).open("xb", buffering=0)
        except FileExistsError:
            return False
        self._number = latest + 1
        return True

    def _release(self) -> None:
        with contextlib.suppress(OSError):
            # NFS keeps a hidden copy of a file that is removed while open.
            with self._file:
                held = self._held()
            for number in sorted(_numbers(self._folder)) if held else ():
                self._path(number).unlink()

    def _held(self) -> bool:
        try:
            there = self._path(self._number).stat()
            latest = max(_numbers(self._folder), default=0)
        except (FileNotFoundError, NotADirectoryError):
            return False
        return latest == self._number and os.path.samestat(there, os.fstat(self._file.fileno()))

    def _path(self, number: int) -> Path:
        return self._folder / f"{_PREFIX}{number}"

    def _write_heartbeat(self, beat: int) -> None:
        # On a full disk the run itself fails, with a better message than this could give.
        with contextlib.suppress(OSError):
            self._file.seek(0)
            self._file.write(f"{_host_id()}\n{os.getpid()}\n{beat}\n".encode())
            os.fsync(self._file.fileno())

    def _keep_alive(self) -> None:
        beat = 0
        while not self._released.wait(HEARTBEAT_SECONDS):
            beat += 1
            self._write_heartbeat(beat)

    def _wait_until_dead(self, path: Path) -> None:
        """Only two readings that are `STALE_SECONDS` apart show silence. Errors show nothing."""
        first, start, told = None, time.monotonic(), False
        while True:
            waited = time.monotonic() - start
            try:
                # Opening the file anew makes NFS fetch its current content.
                now = path.read_text(errors="replace").split()
            except FileNotFoundError:
                raise
            except OSError as error:
                if waited > 2 * STALE_SECONDS:
                    raise KuratuiError(
                        f"The lock {path} cannot be read: {error.strerror}. "
                        "If no run uses this folder, delete that file."
                    ) from None
            else:
                if first is None:
                    first, start, waited = now, time.monotonic(), 0
                if now != first and len(now) == 3:
                    raise KuratuiError(
                        f"{self._folder} is in use by {_process(now)}. "
                        "Wait for it to end, or choose ",
                        ANOTHER_FOLDER,
                    )
                if waited > STALE_SECONDS or _is_dead_here(now):
                    return
            if waited > _WATCHED_HEARTBEATS * HEARTBEAT_SECONDS and not told:
                told = True
                self._warn(
                    f"Another process left a lock on {self._folder}. "
                    f"Waiting {STALE_SECONDS:g} s to be sure that it has ended."
                )
            if self._stop.wait(0.1):
                raise Cancelled


class Activity(NamedTuple):
    """A run that is `stopped` gave its lock back, and one that was `killed` left it behind.

    A `silent` one is dead, suspended or cut off: only its own host could tell which.
    """

    state: Literal["running", "silent", "killed", "stopped"]
    process: str = ""


def activities(folders: Iterable[Path]) -> dict[Path, Activity]:
    """Only reads. All locks are watched together, for a few heartbeats at the most."""
    first = {folder: _latest_lock(folder) for folder in folders}
    found = dict.fromkeys(first, Activity("silent"))
    deadline = time.monotonic() + _WATCHED_HEARTBEATS * HEARTBEAT_SECONDS
    while True:
        for folder in [folder for folder in found if found[folder].state == "silent"]:
            if (now := _latest_lock(folder)) is None:
                found[folder] = Activity("stopped")
            elif _is_dead_here(now):
                found[folder] = Activity("killed", _process(now))
            elif len(now) == 3:
                beats = now != first[folder]
                found[folder] = Activity("running" if beats else "silent", _process(now))
        if time.monotonic() > deadline or all(each.state != "silent" for each in found.values()):
            return found
        time.sleep(HEARTBEAT_SECONDS / 10)


def _latest_lock(folder: Path) -> list[str] | None:
    """Its lines, which are none if it cannot be read. None without a lock."""
    with contextlib.suppress(OSError):
        if not (latest := max(_numbers(folder), default=0)):
            return None
        return (folder / f"{_PREFIX}{latest}").read_text(errors="replace").split()
    return []


def _numbers(folder: Path) -> list[int]:
    """Not by glob, to which a folder that cannot be read is empty."""
    names = (path.name for path in folder.iterdir())
    ends = (name.removeprefix(_PREFIX) for name in names if name.startswith(_PREFIX))
    return [int(end) for end in ends if end.isdecimal() and end == str(int(end))]


def _process(fields: list[str]) -> str:
    return f"process {fields[1]} on {fields[0].split('/')[0]}"


@functools.cache
def _host_id() -> str:
    """The host's name, and a mark for the space in which its process ids mean something.

    Containers share a name and not their ids, and many machines are called localhost.
    """
    space = ""
    if sys.platform == "linux":
        try:
            boot = Path("/proc/sys/kernel/random/boot_id").read_text()
            space = f"{boot}{Path('/proc/self/ns/pid').readlink()}"
        except OSError:
            space = secrets.token_hex()
    host = "_".join(socket.gethostname().split())
    return f"{host}/{hashlib.sha256(space.encode()).hexdigest()[:12]}"


def _is_dead_here(fields: list[str]) -> bool:
    if len(fields) != 3 or fields[0] != _host_id() or os.name != "posix":
        return False
    try:
        os.kill(int(fields[1]), 0)
        # In a container, /proc may list the host's processes.
        if Path("/proc/self").readlink().name != str(os.getpid()):
            return False
        # A killed process that its parent has not yet collected still takes signals.
        return Path(f"/proc/{fields[1]}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except ProcessLookupError:
        return True
    except (OSError, ValueError, OverflowError):
        return False
