"""One writer to a folder, without flock and without comparing the clocks of two machines.

A lock is a numbered file, created exclusively, that its owner keeps rewriting. The highest number
owns the folder, so of two processes that take over from a dead one, only one succeeds.
"""

import contextlib
import os
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path

from kuratui.errors import Cancelled, KuratuiError
from kuratui.results.atomic import write_failure

LOCK_PREFIX = ".claim-"
HEARTBEAT_SECONDS = 1.0
# A lock from another machine is dead after this long without a heartbeat.
PATIENCE_SECONDS = 20.0


class FolderLock:
    """Held for as long as its `with` block lasts. Entering raises if another process has it."""

    def __init__(self, folder: Path, warn: Callable[[str], None], stop: threading.Event) -> None:
        self._folder, self._warn, self._stop = folder, warn, stop
        self._released = threading.Event()
        self._number = 0
        self._heart = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> "FolderLock":
        while True:
            latest = max(self._numbers(), default=0)
            if latest:
                self._wait_until_dead(self._path(latest))
            try:
                self._file = self._path(latest + 1).open("xb", buffering=0)
                break
            except FileExistsError:
                continue
            except OSError as error:
                raise write_failure(self._folder, error) from error
        self._number = latest + 1
        self._sign(0)
        self._heart.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._heart.join()
        held = self._held()
        with contextlib.suppress(OSError):
            # NFS keeps a hidden copy of a file that is removed while open.
            self._file.close()
            if held:
                for number in sorted(self._numbers()):
                    self._path(number).unlink()

    def check(self) -> None:
        """Call before writing: a process that was suspended for long may have been replaced."""
        if not self._held():
            raise KuratuiError(
                f"{self._folder} was removed, or taken over by another process. This one stops."
            )

    def _held(self) -> bool:
        with contextlib.suppress(OSError):
            ours = os.path.samestat(self._path(self._number).stat(), os.fstat(self._file.fileno()))
            return ours and max(self._numbers()) == self._number
        return False

    def _path(self, number: int) -> Path:
        return self._folder / f"{LOCK_PREFIX}{number}"

    def _numbers(self) -> list[int]:
        paths = self._folder.glob(f"{LOCK_PREFIX}*")
        names = (path.name.removeprefix(LOCK_PREFIX) for path in paths)
        return [int(name) for name in names if name.isdecimal()]

    def _sign(self, beat: int) -> None:
        # On a full disk the run itself fails, with a better message than this could give.
        with contextlib.suppress(OSError):
            self._file.seek(0)
            self._file.write(f"{socket.gethostname()}\n{os.getpid()}\n{beat}\n".encode())
            os.fsync(self._file.fileno())

    def _beat(self) -> None:
        beat = 0
        while not self._released.wait(HEARTBEAT_SECONDS):
            beat += 1
            self._sign(beat)

    def _wait_until_dead(self, path: Path) -> None:
        first = _signature(path)
        start, told = time.monotonic(), False
        while (waited := time.monotonic() - start) < PATIENCE_SECONDS:
            now = _signature(path)
            if now is None or _is_dead_here(now):
                return
            if now != first and len(now) == 3:
                raise KuratuiError(
                    f"{self._folder} is in use by process {now[1]} on {now[0]}. "
                    "Wait for it to end, or choose another folder with --out."
                )
            if waited > 3 * HEARTBEAT_SECONDS and not told:
                told = True
                self._warn(
                    f"Another process left a lock on {self._folder}. "
                    f"Waiting {PATIENCE_SECONDS:g} s to be sure that it has ended."
                )
            if self._stop.wait(0.1):
                raise Cancelled


def _signature(path: Path) -> list[str] | None:
    """Host, process and beat. Opening the file anew makes NFS fetch its current content."""
    try:
        return path.read_text(errors="replace").split()
    except FileNotFoundError:
        return None
    except OSError:
        return []


def _is_dead_here(signature: list[str]) -> bool:
    if len(signature) != 3 or signature[0] != socket.gethostname() or os.name != "posix":
        return False
    try:
        os.kill(int(signature[1]), 0)
        # A killed process that its parent has not yet collected still takes signals.
        return Path(f"/proc/{signature[1]}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except ProcessLookupError:
        return True
    except (OSError, ValueError, OverflowError):
        return False
