"""When frames are drawn, and the thread that draws them so that keys never wait for a chart."""

import asyncio
import contextlib
import queue
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

# A drawing, and what to do with it on the screen's thread.
Order = tuple[Callable[[], Any], Callable[[Any], None]]

_KEY_FRAME_SECONDS = 0.1


class Frames:
    """At most one frame is planned or being drawn, however many are asked for.

    `plan` gets the seconds since the last frame, and returns what to draw and whether another
    frame must follow. While none must, no timer runs. `answered` follows a frame for a key.
    """

    def __init__(
        self,
        plan: Callable[[float], tuple[Sequence[Order], bool]],
        fail: Callable[[Exception], None],
        answered: Callable[[], object],
        per_second: float,
    ) -> None:
        self.per_second = per_second
        self._plan, self._fail, self._answered = plan, fail, answered
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._due: float | None = None
        self._last = self._last_for_key = -1.0
        self._drawing = self._closed = self._key_waits = False
        self._orders: queue.SimpleQueue[tuple[Sequence[Order], bool]] = queue.SimpleQueue()
        threading.Thread(target=self._draw, name="kuratui-charts", daemon=True).start()

    def request(self) -> None:
        """A frame at once, unless a key has just had one."""
        now = self._loop.time()
        if self._last_for_key <= now:
            self._last_for_key = max(now, self._last_for_key + _KEY_FRAME_SECONDS)
        self._schedule_urgent(self._last_for_key)

    def hasten(self) -> None:
        """The next frame at once. Any thread may ask."""
        # Once the program has ended, the loop takes no more calls.
        with contextlib.suppress(RuntimeError):
            self._loop.call_soon_threadsafe(self._schedule_urgent, 0.0)

    def close(self) -> None:
        self._closed = True
        self._orders.put(((), False))

    def _schedule_urgent(self, when: float) -> None:
        self._key_waits = True
        self._schedule(when)

    def _schedule(self, when: float) -> None:
        self._due = when if self._due is None else min(when, self._due)
        if self._timer:
            self._timer.cancel()
        if not self._drawing:
            self._timer = self._loop.call_at(self._due, self._begin)

    def _begin(self) -> None:
        if self._closed:
            return
        now, self._due = self._loop.time(), None
        for_key, self._key_waits = self._key_waits, False
        # After a pause or a stall, the live run does not leap ahead.
        passed, self._last = min(now - self._last, 1.5 / self.per_second), now
        try:
            orders, more = self._plan(passed)
        except Exception as error:
            self._fail(error)
            return
        if orders:
            self._drawing = True
            self._orders.put((orders, for_key))
        elif for_key:
            self._answered()
        if more:
            self._schedule(now + 1 / self.per_second)

    def _draw(self) -> None:
        while (frame := self._orders.get())[0]:
            # Once the program has ended, the loop takes no more calls.
            with contextlib.suppress(RuntimeError):
                try:
                    self._draw_frame(*frame)
                except Exception as error:
                    self._loop.call_soon_threadsafe(self._fail, error)

    def _draw_frame(self, orders: Sequence[Order], for_key: bool) -> None:
        """A key's frame appears pane by pane. Any other appears whole, and gives way to a key."""
        drawn = []
        for draw, show in orders:
            if self._key_waits and not for_key:
                break
            drawn.append(partial(show, draw()))
            if for_key:
                self._loop.call_soon_threadsafe(self._show, [drawn.pop()], False)
        self._loop.call_soon_threadsafe(self._show, drawn, True)
        if for_key:
            self._loop.call_soon_threadsafe(self._answered)

    def _show(self, drawn: Sequence[Callable[[], None]], last: bool) -> None:
        if self._closed:
            return
        for show in drawn:
            show()
        if last:
            self._drawing = False
            if self._due is not None:
                self._schedule(self._due)
