"""What the keys and the mouse do on the main screen."""

from dataclasses import replace

from textual import events

from kuratui.errors import InputError
from kuratui.model.parameters import INPUTS
from kuratui.tui import explored
from kuratui.tui.commands import ACTIONS, CURSOR_ACTIONS
from kuratui.tui.computing.live_run import LiveRun
from kuratui.tui.computing.worker import Action
from kuratui.tui.knobs import Knob
from kuratui.tui.layout import ORDER, Layout
from kuratui.tui.panes.base import Pane
from kuratui.tui.panes.links import LinksPane
from kuratui.tui.panes.naming import plain_label
from kuratui.tui.panes.settings import SettingsPane
from kuratui.tui.screen import PaneScreen
from kuratui.tui.spans import knob_of
from kuratui.tui.wording import explained

_FRAME_RATES = (1, 2, 5, 10, 20, 30)


class MainScreen(PaneScreen):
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
