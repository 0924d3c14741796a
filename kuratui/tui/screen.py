"""The main screen: it lays out the panes, and turns keys into changes of the session."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from textual import events
from textual.app import ComposeResult
from textual.containers import Container
from textual.geometry import Size
from textual.screen import Screen

from kuratui.errors import InputError
from kuratui.model.parameters import INPUTS
from kuratui.tui import explored, status
from kuratui.tui.bars import KeyBar
from kuratui.tui.commands import ACTIONS, CURSOR_ACTIONS
from kuratui.tui.computing.live_run import LiveRun
from kuratui.tui.computing.snapshot import Snapshot
from kuratui.tui.computing.worker import Action
from kuratui.tui.editor import Editor
from kuratui.tui.frames import Frames, Order
from kuratui.tui.knobs import Knob
from kuratui.tui.layout import ORDER, Layout
from kuratui.tui.panes.base import Pane, Scene
from kuratui.tui.panes.curves import LoopPane, SweepPane
from kuratui.tui.panes.frequencies import FrequenciesPane
from kuratui.tui.panes.histogram import HistogramPane
from kuratui.tui.panes.links import LinksPane
from kuratui.tui.panes.live import LivePane
from kuratui.tui.panes.map import MapPane
from kuratui.tui.panes.matrix import MatrixPane
from kuratui.tui.panes.naming import plain_label
from kuratui.tui.panes.oscillators import OscillatorsPane
from kuratui.tui.panes.phases import PhasesPane
from kuratui.tui.panes.settings import SettingsPane
from kuratui.tui.remarks import Remarks, remarks_on
from kuratui.tui.session import Session
from kuratui.tui.shell import Shell
from kuratui.tui.spans import knob_of
from kuratui.tui.wording import explained

_CHARTS = {
    "live": LivePane,
    "histogram": HistogramPane,
    "phases": PhasesPane,
    "frequencies": FrequenciesPane,
    "matrix": MatrixPane,
    "sweep": SweepPane,
    "loop": LoopPane,
    "map": MapPane,
    "oscillators": OscillatorsPane,
    "links": LinksPane,
}
_MESSAGE_SECONDS = 10
_FRAME_RATES = (1, 2, 5, 10, 20, 30)


class MainScreen(Screen[None]):
    app: Shell

    def __init__(self, session: Session, layout: Layout, frames_per_second: float) -> None:
        super().__init__()
        self.session, self.arrangement, self.editor = session, layout, Editor(session)
        answered = partial(self.call_after_refresh, session.worker.go_on)
        self.frames = Frames(self._plan_frame, self._fail, answered, frames_per_second)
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
        self.app.messages.changed = self._show_messages
        self.session.worker.finished = self.frames.hasten
        self.lay_out(self.arrangement)

    def on_unmount(self) -> None:
        self.frames.close()

    def on_resize(self) -> None:
        self.lay_out(self.arrangement)

    def on_screen_resume(self) -> None:
        self.lay_out(self.arrangement)

    def on_screen_suspend(self) -> None:
        self.session.worker.want(())

    @property
    def current(self) -> Pane:
        return self.panes[self.arrangement.current]

    def scene(self, pane: Pane, now: Snapshot | None = None) -> Scene:
        session, pointing = self.session, self.arrangement.pointing and pane is self.current
        now = now or session.worker.snapshot()
        return Scene(
            now, session.pinned, self.app.look, pane.state, pointing, measure=session.measure
        )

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
            parts = {part for name in self._shown for part in self.panes[name].parts()}
            self.session.worker.want({*parts, "graph_warnings"})
        self.update()

    def update(self) -> None:
        """The settings and the bars change at once, and the charts with the next frame."""
        session, look, cursor = self.session, self.app.look, self.editor.cursor
        if size := self._shown.get("settings"):
            self._settings.update(session.study, session.index, cursor, size, look)
        self.app.messages.report(remarks_on(session.study))
        self._update_bars(session.worker.snapshot())
        self.frames.request()

    def _update_bars(self, now: Snapshot) -> None:
        app, layout, cursor = self.app, self.arrangement, self.editor.cursor
        look, width = app.look, app.size.width
        has_links = bool(self.session.study.links(self.session.study.cases[0]))
        state = status.state(self.session, now, look, self.frames.per_second, width)
        self._tabs.show(status.tabs(layout.current, width, has_links), look, state)
        if app.messages.fresh:
            hints, line = status.news(app.messages, width, look)
            self._footer.show(hints, look, line, status_first=True)
            return
        hidden = "settings" not in self._shown and not layout.pointing
        readout = status.readout(self.session, cursor, look) if hidden else None
        hints = status.footer(self.session, layout, cursor, self.current.CURSOR_HINTS)
        self._footer.show(hints, look, readout)

    def _show_messages(self) -> None:
        self._update_bars(self.session.worker.snapshot())
        if self.app.messages.fresh:
            newest = self.app.messages.log[-1]
            self.set_timer(_MESSAGE_SECONDS, lambda: self.app.messages.clear(newest))

    def _plan_frame(self, seconds: float) -> tuple[Sequence[Order], bool]:
        session, now = self.session, self.session.worker.snapshot()
        self._frames_planned += 1
        # Loading numba would hold up the first frame.
        if self._frames_planned == 2:
            session.worker.start()
        if now.graph_warnings is not None:
            self.app.messages.report(Remarks([], list(now.graph_warnings)), "graphs")
        self._update_bars(now)
        shown = [(self.panes[name], size) for name, size in self._shown.items()]
        if self.arrangement.pointing:
            # The cursor is what the person is watching, so it is drawn first.
            shown.sort(key=lambda each: each[0] is not self.current)
        orders = [pane.order(self.scene(pane, now), size) for pane, size in shown]
        moving = self.is_active and not session.paused and "live" not in now.problems
        if moving and now.live:
            session.let_pass(seconds)
        more = moving or (self.is_active and not now.settled)
        return [order for order in orders if order], more

    def _fail(self, error: Exception) -> None:
        def rethrow() -> None:
            raise error

        self.call_later(rethrow)

    async def on_key(self, event: events.Key) -> None:
        """Not by bindings: those run later, and a burst such as Enter 1 . 1 would be misread."""
        if not self.is_active:
            return
        actions = ACTIONS | CURSOR_ACTIONS if self.arrangement.pointing else ACTIONS
        actions = actions | self.current.KEYS
        # Esc takes a message away, and does no more than that.
        cleared = self.app.messages.clear() and event.key == "escape"
        if self.editor.cursor.typed is not None:
            self.editor.type(event.key, (event.character or "") * event.is_printable)
            self.update()
        elif event.key not in actions:
            return
        elif not cleared:
            await self.run_action(actions[event.key])
        event.stop()
        event.prevent_default()

    def on_paste(self, event: events.Paste) -> None:
        if self.editor.cursor.typed is not None:
            self.editor.type("", event.text.strip())
            self.update()

    def on_click(self, event: events.Click) -> None:
        if isinstance(event.widget, Pane) and event.widget.id:
            self.lay_out(self.arrangement.showing(event.widget.id))
            if event.chain == 2:
                self.action_fill()

    def on_settings_pane_pointed(self, event: SettingsPane.Pointed) -> None:
        self.editor.rest(event.row)
        if event.nudge:
            self.editor.nudge(event.nudge, False)
        elif event.again:
            self.action_edit()
        self.lay_out(replace(self.arrangement, pointing=False))

    def action_select(self, step: int) -> None:
        self.editor.select(step)
        self.update()

    def action_nudge(self, direction: int, coarse: bool) -> None:
        self.editor.nudge(direction, coarse)
        self.update()

    def action_edit(self) -> None:
        if isinstance(row := self.editor.cursor.row, Knob) and row.key in INPUTS:
            self.call_later(self.run_action, f"app.open('{row.key}')")
        else:
            self.editor.enter()
        self.update()

    def action_undo(self) -> None:
        self.editor.rest(problem="" if self.session.undo() else "Nothing to undo.")
        self.update()

    def action_redo(self) -> None:
        self.editor.rest(problem="" if self.session.redo() else "Nothing to redo.")
        self.update()

    def action_point(self) -> None:
        if self.current.CURSOR_HINTS:
            self.lay_out(replace(self.arrangement, pointing=not self.arrangement.pointing))
        else:
            self.app.tell("This pane has no cursor. Panes 2, 6 to 9 and g have one.")

    def action_move(self, right: int, up: int) -> None:
        self.current.move(self.scene(self.current), right, up)
        self.update()

    def action_choose(self) -> None:
        try:
            self.current.choose(self.scene(self.current), self.session)
        except InputError as error:
            self.app.tell(explained(error), warning=True)
        self.update()

    def action_jump(self) -> None:
        if self.current.jump(self.scene(self.current)):
            self.lay_out(replace(self.arrangement, pointing=True))
        else:
            self.app.tell("M finds the highest point of the curve or the map, panes 6 and 8.")

    def action_measure(self) -> None:
        self.session.next_measure()
        layout = self.arrangement
        self.lay_out(layout if layout.current in ("sweep", "map") else layout.showing("sweep"))

    def action_switch_scheme(self) -> None:
        """Whichever key holds the budget, it stays the same."""
        study = self.session.study
        keys = explored.UNIFORM_COUPLING | {"p": float(explored.is_uniform(study))}
        try:
            self.session.change(study := explored.changed(study, **keys))
        except InputError as error:
            self.app.tell(explained(error), warning=True)
        else:
            scheme = "Weights follow the detuning" if keys["p"] else plain_label(study).capitalize()
            budget = knob_of("k").text(study, self.session.index)
            self.app.tell(f"{scheme} (p = {keys['p']:g}), at K = {budget}. S switches back.")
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

    def action_restart(self, realizations_on: int, aligned: bool = False) -> None:
        self.session.restart(self.session.index + realizations_on, aligned)
        self.update()

    def action_kick(self) -> None:
        self._act(LiveRun.kick)

    def action_scale_link(self, factor: float) -> None:
        if ends := self._chosen_link():
            self._act(lambda run: run.scale_link(ends, factor))

    def action_kick_end(self, end: int) -> None:
        if ends := self._chosen_link():
            self._act(lambda run: run.kick_node(ends[end]))

    def _chosen_link(self) -> tuple[int, int] | None:
        if isinstance(pane := self.current, LinksPane):
            return pane.hold_link(self.scene(pane))
        self.action_show("links")
        self.app.tell("Choose a link with the arrows first.")
        return None

    def _act(self, action: Action) -> None:
        self.session.worker.act(action)
        self.update()

    def action_show(self, name: str) -> None:
        if name == self.arrangement.current:
            self.current.turn(self.scene(self.current))
        self.lay_out(self.arrangement.showing(name))

    def action_cycle(self, direction: int) -> None:
        self.action_show(ORDER[(ORDER.index(self.arrangement.current) + direction) % len(ORDER)])

    def action_fill(self) -> None:
        self.lay_out(replace(self.arrangement, filled=not self.arrangement.filled))

    def action_back(self) -> None:
        self.editor.rest()
        if (layout := self.arrangement).pointing:
            self.lay_out(replace(layout, pointing=False))
        else:
            self.lay_out(replace(layout, filled=False) if layout.filled else Layout())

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
