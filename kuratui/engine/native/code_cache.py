"""Machine code on disk, checked before it runs.

numba's own cache does not serve: it runs damaged code, misses edits to a callee in another file,
and lets jobs on unlike nodes swap the entries of its index. Here each kernel is one file, which
begins with a checksum, in a folder for exactly one source, numba, Python and processor.
"""

import contextlib
import functools
import hashlib
import os
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from kuratui.version import installed_version

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def name_of(function: Callable[..., Any]) -> str:
    """It changes with the function's own file, which may lie outside the engine."""
    source = hashlib.sha256(Path(function.__code__.co_filename).read_bytes()).hexdigest()
    return f"{function.__qualname__}-{source[:16]}"


def cached(name: str) -> bytes | None:
    """What `keep` was given under this name, or None if that is missing or damaged."""
    if path := _path(name):
        with contextlib.suppress(OSError):
            content = path.read_bytes()
            checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(path, body):
                return body
    return None


def keep(name: str, body: bytes) -> None:
    """Does nothing on a full disk. Of jobs that write at once, the last rename wins."""
    if path := _path(name):
        draft = path.with_name(f".{secrets.token_hex(8)}")
        with contextlib.suppress(OSError):
            try:
                draft.write_bytes(_checksum(path, body) + body)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)


def _checksum(path: Path, body: bytes) -> bytes:
    """The file's place counts too, as whole code for another kernel or processor also crashes."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + body).digest()


def _path(name: str) -> Path | None:
    folder = _folder()
    return folder / f"{name}.code" if folder else None


@functools.cache
def _folder() -> Path | None:
    """In the first root that can be written to."""
    from kuratui.engine.native.machine_code import processor

    build = (installed_version("numba"), installed_version("llvmlite"), sys.version, processor())
    digest = hashlib.sha256(repr(build).encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    for root in _roots():
        folder = root / digest.hexdigest()[:16]
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "kuratui")
    with contextlib.suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "kuratui")
    with contextlib.suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir(), f"kuratui-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        # The cache holds code, so nobody else may have been able to write to it.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
