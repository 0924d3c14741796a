"""Driving the explorer by keys, and reading its screen."""

import asyncio
import contextlib
import time

from textual import events
from textual.keys import _character_to_key

from kuratui.charts.terminal.look import Look
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.studies.preset import build_preset
from kuratui.tui.app import Explorer
from kuratui.tui.knobs import KNOBS, Fold
from kuratui.tui.shell import Options

SMALL = {"n": 32, "realizations": 6, "k_over_kc": 1.2}
# A loaded machine may have to compile the engine first.
_PATIENCE_SECONDS = 180


def preset_of(folder, **keys):
    return build_preset(ParsedYaml("test", keys), "test", folder)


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
        return self.app.main.cursor.rows(self.app.session.study)

    async def _move_to(self, row):
        while steps := self._rows().index(row) - self._rows().index(self.app.main.cursor.row):
            await self.press("j" if steps > 0 else "k")

    async def set(self, key, value):
        await self.select(key)
        await self.press("enter", *str(value), "enter")


@contextlib.asynccontextmanager
async def exploring(preset=None, *, size=(80, 24), look=None, worker=None, paused=True, **options):
    app = Explorer(Options(look or Look(), preset, **{"workers": 2} | options), worker)
    app.session.paused = paused
    async with app.run_test(size=size, notifications=True) as pilot:
        yield Driver(app, pilot)
