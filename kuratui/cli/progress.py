"""Progress on standard error: a bar on a terminal, occasional plain lines in a job's log."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from kuratui.cli.output import duration, say

# (what is being done, the fraction done)
Report = Callable[[str, float], None]

_LOG_SECONDS = 10.0


@contextlib.contextmanager
def progress_display() -> Iterator[Report]:
    clock = _TimeLeft()
    if not sys.stderr.isatty():
        yield _log_lines(clock)
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=None),
        TaskProgressColumn(),
        TextColumn("{task.fields[left]}"),
    )
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, refresh_per_second=5) as bar:
        task = bar.add_task("starting", total=1, left="")

        def report(text: str, fraction: float) -> None:
            bar.update(task, description=text, completed=fraction, left=clock.left(fraction))

        yield report


def _log_lines(clock: "_TimeLeft") -> Report:
    started = time.monotonic()
    due = started + _LOG_SECONDS

    def report(text: str, fraction: float) -> None:
        nonlocal due
        left, now = clock.left(fraction), time.monotonic()
        if now >= due:
            say(", ".join(filter(None, (text, f"{fraction:.0%}", left))))
            # Ever rarer, so that a job of days leaves a short log.
            due = now + max(_LOG_SECONDS, (now - started) / 10)

    return report


class _TimeLeft:
    """The pace counts from the first advance, which leaves out compiling and what was resumed."""

    def __init__(self) -> None:
        self._initial: float | None = None
        self._since: tuple[float, float] | None = None

    def left(self, fraction: float) -> str:
        now = time.monotonic()
        if self._initial is None:
            self._initial = fraction
        if self._since is None and fraction > self._initial:
            self._since = (now, fraction)
        if self._since is None or not self._since[1] < fraction < 1:
            return ""
        then, before = self._since
        return f"{duration((1 - fraction) * (now - then) / (fraction - before))} left"
