"""The runs inside a parent folder, for `kuratui show`."""

import contextlib
import time
from pathlib import Path

from kuratui.cli.output import table_lines
from kuratui.errors import KuratuiError
from kuratui.results.record import RECORD, read_record

_LONGEST_TITLE = 60


def runs_inside(parent: Path) -> list[Path]:
    """Newest first. They may be two levels down, as after `run all --out results/paper`."""
    changed = {}
    for path in (*parent.glob(f"*/{RECORD}"), *parent.glob(f"*/*/{RECORD}")):
        with contextlib.suppress(OSError):
            changed[path.parent] = path.stat().st_mtime
    return sorted(changed, key=lambda folder: (-changed[folder], folder))


def listing_lines(parent: Path, folders: list[Path]) -> list[str]:
    rows = [(str(folder.relative_to(parent)), *_described(folder)) for folder in folders]
    return table_lines(("folder", "date", "state", "title"), rows)


def _described(folder: Path) -> tuple[str, str, str]:
    """run.json is written when a run starts and when it ends, which gives the date."""
    try:
        record, changed = read_record(folder), (folder / RECORD).stat().st_mtime
    except (KuratuiError, OSError):
        return "-", "unreadable", ""
    state = ("complete" if record.complete else "partial") + (", quick" if record.quick else "")
    title = " ".join(str(record.settings.get("title") or record.name).split())
    title = title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 1]}…"
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(changed)), state, title
