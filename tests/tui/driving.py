"""Driving the explorer by keys, and reading its screen."""

import asyncio
import contextlib
import csv
import time
from pathlib import Path

from textual import events
from textual.keys import _character_to_key

from kuratui.charts.terminal.look import Look
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.studies.preset import build_preset
from kuratui.tui.app import Explorer
from kuratui.tui.computing.live_run import SAMPLES
from kuratui.tui.knobs import KNOBS, Fold
from kuratui.tui.shell import Options
from kuratui.tui.spans import followable

SMALL = {"n": 32, "realizations": 6, "k_over_kc": 1.2}
# For the map, whose 1,353 points would otherwise take seconds.
TINY = {"n": 8, "realizations": 1, "k_over_kc": 1.2, "t_end": 3, "tolerance": 1e-3}
# A loaded machine may have to compile the engine first.
_PATIENCE_SECONDS = 180


def preset_of(folder, **keys):
    return build_preset(ParsedYaml("test", keys), "test", folder)


def rows_of(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Driver:
    def __init__(self, app, pilot):
        self.app, self.pilot = app, pilot

    @property
    def settings(self):
        return self.app.session.study.settings

    @property
    def snapshot(self):
        return self.app.session.worker.snapshot()

    @property
    def text(self):
        strips = self.app.screen._compositor.render_strips()
        return "\n".join(strip.text.rstrip() for strip in strips) + "\n"

    async def press(self, *keys):
        """Pilot's own `press` waits for an idle processor, which a busy worker never grants."""
        for key in keys:
            name = _character_to_key(key) if len(key) == 1 else key
            self.app.post_message(events.Key(name, key if len(key) == 1 else None))
            for _ in range(2):
                await self.pilot.pause(0)

    async def until(self, condition):
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not condition():
            assert self.app.is_running and time.monotonic() < deadline, self.text
            await asyncio.sleep(0.01)

    async def sees(self, *texts):
        await self.until(lambda: all(text in self.text for text in texts))

    async def on_main(self):
        await self.until(lambda: self.app.screen is self.app.main)
        # A dialog's answer is handed over after it has closed.
        for _ in range(2):
            await self.pilot.pause(0)

    async def settle(self):
        """Only a paused explorer comes to rest."""
        frames = self.app.main.frames
        await self.until(
            lambda: self.snapshot.settled and frames._due is None and not frames._drawing
        )
        await self.pilot.pause(0)
        return self.snapshot

    async def select(self, key):
        (knob,) = (knob for knob in KNOBS if knob.key == key)
        if knob not in self._rows():
            await self._move_to(Fold(knob.parameter.group))
            await self.press("enter")
        await self._move_to(knob)

    def _rows(self):
        return self.app.main.editor.cursor.rows(self.app.session.study)

    async def _move_to(self, row):
        while steps := self._rows().index(row) - self._rows().index(
            self.app.main.editor.cursor.row
        ):
            await self.press("j" if steps > 0 else "k")

    async def play(self, runs=1):
        """Let the live run go on for that many run lengths."""
        for _ in range(round(4 * runs)):
            await self.until(lambda: self.snapshot.settled)
            self.app.session.worker.advance(SAMPLES // 4)
        await self.until(lambda: self.snapshot.settled)
        self.app.main.update()
        return (await self.settle()).live

    async def follow(self, axis, key, span=""):
        await self.press(axis)
        await self.sees("Range")
        keys = [knob.key for knob in followable(self.app.session.study)]
        rows = keys.index(key) - keys.index(getattr(self.app.session.spans, axis).key)
        await self.press(*("j" if rows > 0 else "k") * abs(rows), *span, "enter")
        await self.on_main()

    async def export(self, name):
        await self.press("e")
        await self.sees("Export this")
        await self.press(*name, "enter")
        await self.sees(f"Wrote {name}")
        return Path(name)

    async def set(self, key, value):
        await self.select(key)
        await self.press("enter", *str(value), "enter")


@contextlib.asynccontextmanager
async def exploring(preset=None, *, size=(80, 24), look=None, worker=None, paused=True, **options):
    app = Explorer(Options(look or Look(), preset, **{"workers": 2} | options), worker)
    app.session.paused = paused
    async with app.run_test(size=size) as pilot:
        yield Driver(app, pilot)
