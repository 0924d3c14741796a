"""How recorded arrays get from a Dask worker to the results folder, which it cannot reach.

The worker writes them to its own disk, and the command fetches them piece by piece. So neither of
the two, nor the scheduler between them, ever holds a whole array.
"""

import contextlib
import secrets
import tempfile
import weakref
from collections.abc import Awaitable, Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

from kuratui.results.atomic import PIECE_BYTES, read_in_pieces, write_errors
from kuratui.results.run_files import RunFiles

# The name of an array, the number of its run, and the next bytes of its file.
Piece: TypeAlias = tuple[str, int, bytes]

_alive: "weakref.WeakValueDictionary[str, Spool]" = weakref.WeakValueDictionary()


class SpoolLost(Exception):
    """The files are gone, or their worker is. The batch must be run again."""


class Spool:
    """The files of one batch. They go when Dask drops the batch's result, which holds this.

    A copy that is sent elsewhere has only the `worker` and the `token` to ask for them by.
    """

    def __init__(self, worker: str, parent: Path) -> None:
        self.worker, self.token = worker, secrets.token_hex(8)
        with write_errors(parent):
            self._scratch = tempfile.TemporaryDirectory(prefix="kuratui-", dir=parent)
        self.files = RunFiles(Path(self._scratch.name))
        self.pieces = _pieces(self.files.folder)
        _alive[self.token] = self

    def __getstate__(self) -> dict[str, Any]:
        return {"worker": self.worker, "token": self.token}


def next_pieces(token: str) -> list[Piece]:
    """On the worker. Empty after the last."""
    if (spool := _alive.get(token)) is None:
        raise SpoolLost
    taken, size = [], 0
    for piece in spool.pieces:
        taken.append(piece)
        if (size := size + len(piece[2])) >= PIECE_BYTES:
            break
    return taken


async def fetch(ask: Callable[[], Awaitable[list[Piece]]], files: RunFiles) -> None:
    """Write what `ask` brings from `next_pieces`. A file that breaks off never appears."""
    with contextlib.ExitStack() as current:
        place = None
        while pieces := await ask():
            for name, run, data in pieces:
                if (name, run) != place:
                    current.close()
                    place, write = (name, run), current.enter_context(files.creating(name, run))
                write(data)


def _pieces(folder: Path) -> Iterator[Piece]:
    for path in list(folder.glob("*/*.npy")):
        for data in read_in_pieces(path):
            yield path.parent.name, int(path.stem), data
