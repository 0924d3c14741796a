"""Files that appear whole or not at all, on NFS too."""

import contextlib
import errno
import os
import secrets
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from kuratui.errors import KuratuiError

UNFINISHED_SUFFIX = ".unfinished"


def write_atomically(path: Path, data: bytes | Iterable[bytes]) -> None:
    with atomic_file(path) as write:
        for piece in [data] if isinstance(data, bytes) else data:
            write(piece)


@contextlib.contextmanager
def atomic_file(path: Path) -> Iterator[Callable[[bytes], object]]:
    """Write beside `path` and, unless the block fails, flush to the disk and rename."""
    draft = path.with_name(f".{secrets.token_hex(8)}{UNFINISHED_SUFFIX}")
    try:
        with draft.open("xb") as file:
            yield file.write
            file.flush()
            # NFS reports a full disk only here, or at close.
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_failure(path: Path, error: OSError) -> KuratuiError:
    """The error for a failed write, with the fix that suits its cause."""
    fix = "Choose a place that you can write to."
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        fix = "Free some space and try again."
    elif error.errno in (errno.EIO, errno.ESTALE, errno.ETIMEDOUT, errno.EMFILE, errno.ENFILE):
        fix = "Such a fault often passes, so try again."
    return KuratuiError(f"Cannot write {path}: {error.strerror}. {fix}")


def read_failure(path: Path, error: OSError) -> KuratuiError:
    """The error for a failed read, which is no proof of damage."""
    return KuratuiError(f"{path} cannot be read: {error.strerror}. Try again.")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_failure(path, error) from error
