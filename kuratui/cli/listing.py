"""The state of a run, and the runs inside a parent folder, for `kuratui show`."""

import contextlib
import time
from pathlib import Path

from kuratui.cli.output import table_lines
from kuratui.errors import KuratuiError
from kuratui.results.lock import Activity, activities
from kuratui.results.record import RECORD, Record, read_record
from kuratui.results.saved import runs_done

_LONGEST_TITLE = 60
_STATES = {
    "running": "Running as {process}: {progress}.",
    "silent": "No sign of life from {process}: {progress}. If it has ended, {resume}",
    "killed": "Killed ({process} is gone): {progress}. To go on, {resume}",
    "stopped": "Stopped: {progress}. To go on, {resume}",
}


def state_line(folder: Path) -> str:
    """Empty for a complete run."""
    if read_record(folder).complete:
        return ""
    activity = activities([folder])[folder]
    # It may have come to its end while its lock was watched.
    if (record := read_record(folder)).complete:
        return ""
    done, total = runs_done(folder, record)
    return _STATES[activity.state].format(
        process=activity.process or "its process",
        progress=f"{done:,} of {total:,} runs are saved ({_share(done, total)})",
        resume="repeat its command.",
    )


def listing_lines(parent: Path, folders: list[Path]) -> list[str]:
    records = {}
    for folder in folders:
        with contextlib.suppress(KuratuiError):
            records[folder] = read_record(folder)
    partial = activities(folder for folder, record in records.items() if not record.complete)
    described = dict.fromkeys(folders, ("-", "unreadable", ""))
    for folder, record in records.items():
        with contextlib.suppress(KuratuiError, OSError):
            described[folder] = _described(folder, record, partial.get(folder))
    rows = [(str(folder.relative_to(parent)), *cells) for folder, cells in described.items()]
    return table_lines(("folder", "date", "state", "title"), rows)


def _described(folder: Path, record: Record, activity: Activity | None) -> tuple[str, str, str]:
    """run.json is written when a run starts and when it ends, which gives the date."""
    date = time.strftime("%Y-%m-%d %H:%M", time.localtime((folder / RECORD).stat().st_mtime))
    state = "complete"
    if activity:
        state = f"partial, {activity.state} at {_share(*runs_done(folder, record))}"
    title = " ".join(str(record.settings.get("title") or record.name).split())
    title = title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 1]}…"
    return date, state + (", quick" if record.quick else ""), title


def _share(done: int, total: int) -> str:
    """Rounded down, so that 100% means all."""
    return f"{100 * done // max(1, total)}%"
