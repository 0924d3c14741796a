"""The main screen: it lays out the panes, and turns keys into changes of the session."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from textual import events
from textual.app import ComposeResult
from textual.containers import Container
from textual.geometry import Size
from textual.screen import Screen

from kuratui.errors import InputError
from kuratui.model.parameters import INPUTS
from kuratui.studies.study import Study
from kuratui.studies.validation import BadKey
from kuratui.tui import status
from kuratui.tui.bars import KeyBar
from kuratui.tui.commands import ACTIONS
from kuratui.tui.dialogs import opening
from kuratui.tui.frames import Frames, Order
from kuratui.tui.knobs import Fold, Knob
from kuratui.tui.layout import ORDER, Layout
from kuratui.tui.panes.base import Pane, Scene
from kuratui.tui.panes.circle import CirclePane
from kuratui.tui.panes.curves import LoopPane, SweepPane
from kuratui.tui.panes.frequencies import FrequenciesPane
from kuratui.tui.panes.histogram import HistogramPane
from kuratui.tui.panes.live import LivePane
from kuratui.tui.panes.matrix import MatrixPane
from kuratui.tui.panes.settings import Cursor, SettingsPane
from kuratui.tui.session import Session
from kuratui.tui.shell import Shell

_CHARTS = {
    "live": LivePane,
    "histogram": HistogramPane,
    "circle": CirclePane,
    "frequencies": FrequenciesPane,
    "matrix": MatrixPane,
    "sweep": SweepPane,
    "loop": LoopPane,
}
_FRAME_RATES = (1, 2, 5, 10, 20, 30)
_LONGEST_VALUE = 40


class MainScreen(Screen[None]):
    app: Shell

    def __init__(self, session: Session, frames_per_second: float) -> None:
        super().__init__()
        self.session, self.arrangement, self.cursor = session, Layout(), Cursor()
        self.frames = Frames(self._plan_frame, self._fail, frames_per_second)
        self._settings = SettingsPane("settings")
        self.panes: dict[str, Pane] = {name: kind(name) for name, kind in _CHARTS.items()}
        self.panes["settings"] = self._settings
        self._tabs, self._footer = KeyBar("tabs"), KeyBar("footer")
        self._shown: dict[str, Size] = {}
        self._frames_planned = 0

    def compose(self) -> ComposeResult:
        yield self._tabs
        yield Container(*self.panes.values(), id="panes")
        yield self._footer

    def on_mount(self) -> None:
        self.lay_out(self.arrangement)

    def on_unmount(self) -> None:
        self.frames.close()

    def on_resize(self) -> None:
        self.lay_out(self.arrangement)

    def on_screen_resume(self) -> None:
        self.lay_out(self.arrangement)

    def on_screen_suspend(self) -> None:
        self.session.worker.want(())

    def scene(self) -> Scene:
        return Scene(self.session.worker.snapshot(), self.session.pinned, self.app.look)

    def lay_out(self, arrangement: Layout) -> None:
        self.arrangement, (width, height) = arrangement, self.app.size
        regions, self._shown = arrangement.regions(width, max(height - 2, 1)), {}
        for name, pane in self.panes.items():
            pane.display = name in regions
            pane.set_class(name == arrangement.current, "current")
            if region := regions.get(name):
                pane.styles.offset = region.offset
                pane.styles.width, pane.styles.height = region.size
                sides = 2 if pane is self._settings else 4
                self._shown[name] = Size(max(region.width - sides, 0), max(region.height - 2, 0))
        if self.is_active:
            self.session.worker.want({p for name in self._shown for p in self.panes[name].PARTS})
        self.update()

    def update(self) -> None:
        """The settings and the bars change at once, and the charts with the next frame."""
        session, look = self.session, self.app.look
        if size := self._shown.get("settings"):
            self._settings.update(session.study, session.index, self.cursor, size, look)
        hidden = "settings" not in self._shown
        readout = status.readout(session, self.cursor, look) if hidden else None
        self._footer.show(status.footer(session, self.arrangement, self.cursor), look, readout)
        self._update_tabs(self.scene())
        self.frames.request()

    def _update_tabs(self, scene: Scene) -> None:
        width = self.app.size.width
        state = status.state(self.session, scene, self.frames.per_second, width)
        self._tabs.show(status.tabs(self.arrangement.current, width), scene.look, state)

    def _plan_frame(self, seconds: float) -> tuple[Sequence[Order], bool]:
        scene, session = self.scene(), self.session
        self._frames_planned += 1
        # Loading numba would hold up the first frame.
        if self._frames_planned == 2:
            session.worker.start()
        self._update_tabs(scene)
        orders = [self.panes[name].order(scene, size) for name, size in self._shown.items()]
        moving = self.is_active and not session.paused and "live" not in scene.now.problems
        if moving and scene.now.live:
            session.let_pass(seconds)
        more = moving or (self.is_active and not scene.now.settled)
        return [order for order in orders if order], more

    def _fail(self, error: Exception) -> None:
        def rethrow() -> None:
            raise error

        self.call_later(rethrow)

    async def on_key(self, event: events.Key) -> None:
        """Not by bindings: those run later, and a burst such as Enter 1 . 1 would be misread."""
        if not self.is_active:
            return
        if self.cursor.typed is not None:
            self._type(event)
        elif event.key in ACTIONS:
            await self.run_action(ACTIONS[event.key])
        else:
            return
        event.stop()
        event.prevent_default()

    def on_paste(self, event: events.Paste) -> None:
        if self.cursor.typed is not None:
            self.cursor.typed = (self.cursor.typed + event.text.strip())[:_LONGEST_VALUE]
            self.update()

    def on_click(self, event: events.Click) -> None:
        if isinstance(event.widget, Pane) and event.widget.id:
            self.action_show(event.widget.id)
            if event.chain == 2:
                self.action_fill()

    def on_settings_pane_pointed(self, event: SettingsPane.Pointed) -> None:
        self.cursor = self.cursor.at(event.row)
        if event.nudge:
            self.action_nudge(event.nudge, False)
        elif event.again:
            self.action_edit()
        self.update()

    def _type(self, event: events.Key) -> None:
        cursor, typed = self.cursor, self.cursor.typed or ""
        if event.key == "escape" or (event.key == "enter" and not typed.strip()):
            self.cursor = cursor.at()
        elif event.key == "enter":
            self._try(lambda knob, study: knob.typed(study, typed))
        elif event.key in ("backspace", "ctrl+h", "ctrl+u"):
            cursor.typed = "" if event.key == "ctrl+u" else typed[:-1]
        elif event.is_printable:
            cursor.typed = f"{typed}{event.character}"[:_LONGEST_VALUE]
        self.update()

    def _try(self, change: Callable[[Knob, Study], Study]) -> None:
        if not isinstance(knob := self.cursor.row, Knob):
            return
        try:
            self.session.change(change(knob, self.session.study))
            self.cursor = self.cursor.at()
        except InputError as error:
            own = isinstance(error, BadKey) and error.path[:1] == (knob.key,)
            self.cursor.problem = error.problem if isinstance(error, BadKey) and own else str(error)

    def action_select(self, step: int) -> None:
        rows = self.cursor.rows(self.session.study)
        self.cursor = self.cursor.at(rows[(rows.index(self.cursor.row) + step) % len(rows)])
        self.update()

    def action_nudge(self, direction: int, coarse: bool) -> None:
        row, index = self.cursor.row, self.session.index
        if isinstance(row, Fold) and (row.group in self.cursor.opened) != (direction > 0):
            self.action_edit()
        self._try(lambda knob, study: knob.nudged(study, index, direction, coarse))
        self.update()

    def action_edit(self) -> None:
        if isinstance(knob := self.cursor.row, Fold):
            self.cursor = Cursor(knob, self.cursor.opened ^ {knob.group})
            self.update()
            return
        if knob.key in INPUTS:
            self.action_open(knob.key)
            return
        try:
            knob.require_free(self.session.study)
            self.cursor = replace(self.cursor.at(), typed="")
        except InputError as error:
            self.cursor.problem = str(error)
        self.update()

    def action_undo(self) -> None:
        self.cursor = self.cursor.at(problem="" if self.session.undo() else "Nothing to undo.")
        self.update()

    def action_redo(self) -> None:
        self.cursor = self.cursor.at(problem="" if self.session.redo() else "Nothing to redo.")
        self.update()

    def action_pause(self) -> None:
        self.session.paused = not self.session.paused
        self.update()

    def action_step(self) -> None:
        self.session.step()
        self.update()

    def action_speed(self, direction: int) -> None:
        self.session.change_speed(direction)
        self.update()

    def action_restart(self, realizations_on: int) -> None:
        self.session.restart(realizations_on)
        self.update()

    def action_show(self, name: str) -> None:
        self.lay_out(self.arrangement.showing(name))

    def action_cycle(self, direction: int) -> None:
        self.action_show(ORDER[(ORDER.index(self.arrangement.current) + direction) % len(ORDER)])

    def action_fill(self) -> None:
        self.lay_out(replace(self.arrangement, filled=not self.arrangement.filled))

    def action_back(self) -> None:
        self.cursor = self.cursor.at()
        self.app.clear_notifications()
        self.lay_out(
            replace(self.arrangement, filled=False) if self.arrangement.filled else Layout()
        )

    def action_pin(self) -> None:
        self.session.pinned = self.session.worker.snapshot()
        self.update()

    def action_unpin(self) -> None:
        self.session.pinned = None
        self.update()

    def action_frame_rate(self, direction: int) -> None:
        now = self.frames.per_second
        beyond = [rate for rate in _FRAME_RATES[::direction] if (rate - now) * direction > 0]
        self.frames.per_second = beyond[0] if beyond else now
        self.update()

    def action_help(self) -> None:
        opening.show_help(self.app)

    def action_browse(self) -> None:
        opening.browse(self.app, self._adopt)

    def action_open(self, key: str) -> None:
        opening.open_data(self.app, key, self.session.study, self._adopt)

    def _adopt(self, study: Study | None) -> None:
        if study:
            self.session.change(study)
            self.action_select(0)
            opening.report_data(self.app, study)

    def action_save(self) -> None:
        opening.save_preset(self.app, self.session.study)

    def action_export(self) -> None:
        name = self.arrangement.current
        opening.export(self.app, name, self.panes[name].exported(self.scene()))
