"""The table `trace`, made from the runs' files. It can be far larger than memory."""

import contextlib
import functools
import threading
from collections.abc import Iterator

import numpy as np

from kuratui.errors import InputError
from kuratui.results.atomic import read_errors
from kuratui.results.run_files import RunFiles
from kuratui.results.tables import Table, csv_chunks
from kuratui.results.tabulate import until_stopped
from kuratui.studies.columns import RUN
from kuratui.studies.grid import Grid

_ROWS_AT_ONCE = 20_000


def trace_table(study: Grid, runs: Table, files: RunFiles, samples: range | None = None) -> Table:
    """For these rows of `runs`, at the samples with these numbers or else at all."""
    samples = range(study.intervals + 1) if samples is None else samples
    traces = [files.rows("trace", run, samples) for run in runs[RUN].tolist()]
    own = {
        "t": np.tile(study.times(np.array(samples)), len(traces)),
        "r": np.concatenate([np.empty(0), *traces]),
    }
    return {
        name: own[name] if name in own else np.repeat(runs[name], len(samples))
        for name in study.trace_columns
    }


def trace_csv(study: Grid, runs: Table, files: RunFiles) -> Iterator[bytes]:
    """What `csv_chunks` makes of `trace_table`, without holding it or writing a cell twice."""
    names, samples = study.trace_columns, range(study.intervals + 1)
    yield next(csv_chunks({name: np.empty(0) for name in names}))

    @functools.lru_cache(maxsize=1)
    def lines_without_r(piece: range) -> str:
        return "".join(f"{t},%r\n" for t in _lines({"t": study.times(np.array(piece))}))

    place = names.index("t")
    before = _lines({name: runs[name] for name in names[:place]})
    after = _lines({name: runs[name] for name in names[place + 2 :]})
    for run in runs[RUN].tolist():
        start, end = f"{next(before)},", f",{cells}\n" if (cells := next(after, "")) else "\n"
        for first in samples[::_ROWS_AT_ONCE]:
            piece = samples[first : first + _ROWS_AT_ONCE]
            lines = lines_without_r(piece) % tuple(files.rows("trace", run, piece).tolist())
            lines = lines.replace(".0\n", "\n")[:-1]
            yield (start + lines.replace("\n", end + start) + end).encode()


def runs_unlike_trace_csv(
    study: Grid, realizations: int, files: RunFiles, stop: threading.Event
) -> list[int]:
    """Those whose file differs from the table that was written of this many realizations."""
    path, unlike = files.folder / "trace.csv", []
    in_order = np.arange(realizations * study.points).reshape(realizations, -1).T.ravel()
    with read_errors(path, missing_ok=True), path.open("rb") as lines:
        header = lines.readline().rstrip().split(b",")
        column = header.index(b"r") if b"r" in header else len(header)
        for run in until_stopped(in_order.tolist(), stop):
            cells = (lines.readline().split(b",")[column:] for _ in range(study.intervals + 1))
            written = np.fromiter(map(_first_number, cells), float)
            # A file that cannot be read at all is computed again in any case.
            with contextlib.suppress(InputError):
                unlike += [] if np.array_equal(written, files.mapped("trace", run)) else [run]
    return unlike


def _first_number(cells: list[bytes]) -> float:
    try:
        return float(cells[0])
    except (IndexError, ValueError):
        return np.nan


def _lines(table: Table) -> Iterator[str]:
    chunks = csv_chunks(table)
    next(chunks)
    return (line for chunk in chunks for line in chunk.decode().splitlines())
