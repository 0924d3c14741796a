"""Files that appear whole or not at all, on NFS too."""

import contextlib
import errno
import os
import secrets
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from kuratui.errors import KuratuiError

UNFINISHED_SUFFIX = ".unfinished"
PIECE_BYTES = 2 * 1024**2


def write_atomically(path: Path, data: bytes | Iterable[bytes]) -> None:
    with atomic_file(path) as write:
        for piece in [data] if isinstance(data, bytes) else data:
            write(piece)


@contextlib.contextmanager
def atomic_file(path: Path) -> Iterator[Callable[[bytes], object]]:
    """Write beside `path` and, unless the block fails, flush to the disk and rename."""
    draft = path.with_name(f".{secrets.token_hex(8)}{UNFINISHED_SUFFIX}")
    try:
        with write_errors(path):
            with draft.open("xb") as file:
                yield file.write
                file.flush()
                # NFS reports a full disk only here, or at close.
                os.fsync(file.fileno())
            draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def write_errors(path: Path) -> Iterator[None]:
    """Report a failed write with the fix that suits its cause."""
    try:
        yield
    except OSError as error:
        fix = "Choose a place that you can write to."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            fix = "Free some space and try again."
        elif error.errno in (errno.EIO, errno.ESTALE, errno.ETIMEDOUT, errno.EMFILE, errno.ENFILE):
            fix = "Such a fault often passes, so try again."
        raise KuratuiError(f"Cannot write {path}: {error.strerror}. {fix}") from error


@contextlib.contextmanager
def read_errors(path: Path, *, missing_ok: bool = False) -> Iterator[None]:
    """Report a failed read. It may pass, so it never counts as damage, which gets deleted."""
    try:
        yield
    except OSError as error:
        if not (missing_ok and isinstance(error, FileNotFoundError | NotADirectoryError)):
            raise KuratuiError(f"{path} cannot be read: {error.strerror}. Try again.") from None


def read_in_pieces(path: Path) -> Iterator[bytes]:
    with read_errors(path), path.open("rb") as file:
        while piece := file.read(PIECE_BYTES):
            yield piece


def make_folder(path: Path) -> None:
    with write_errors(path):
        path.mkdir(parents=True, exist_ok=True)
