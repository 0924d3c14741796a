"""The main screen: it lays out the panes, and has them drawn."""

from collections.abc import Sequence
from functools import partial

from textual.app import ComposeResult
from textual.containers import Container
from textual.geometry import Size
from textual.screen import Screen

from kuratui.tui import status
from kuratui.tui.bars import KeyBar
from kuratui.tui.computing.snapshot import Snapshot
from kuratui.tui.editor import Editor
from kuratui.tui.frames import Frames, Order
from kuratui.tui.layout import Layout
from kuratui.tui.panes.base import Pane, Scene
from kuratui.tui.panes.curves import LoopPane, SweepPane
from kuratui.tui.panes.frequencies import FrequenciesPane
from kuratui.tui.panes.histogram import HistogramPane
from kuratui.tui.panes.links import LinksPane
from kuratui.tui.panes.live import LivePane
from kuratui.tui.panes.map import MapPane
from kuratui.tui.panes.matrix import MatrixPane
from kuratui.tui.panes.oscillators import OscillatorsPane
from kuratui.tui.panes.phases import PhasesPane
from kuratui.tui.panes.settings import SettingsPane
from kuratui.tui.remarks import Remarks, remarks_on
from kuratui.tui.session import Session
from kuratui.tui.shell import Shell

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


class PaneScreen(Screen[None]):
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
        # Loading the engine would hold up the first frame.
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
