"""The Textual app: the theme, the palette, the dialogs, and the worker's lifetime."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import SystemCommand
from textual.binding import Binding, BindingType
from textual.driver import Driver
from textual.filter import ANSIToTruecolor, LineFilter
from textual.screen import Screen

from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.changed_cells import sending_changes
from kuratui.tui.commands import COMMANDS
from kuratui.tui.computing.worker import Worker
from kuratui.tui.controls import MainScreen
from kuratui.tui.knobs import GAIN, leads_with_gain
from kuratui.tui.layout import Layout
from kuratui.tui.opening import Opening, opening_of
from kuratui.tui.session import Session
from kuratui.tui.shell import Options, Shell
from kuratui.tui.spans import Span
from kuratui.tui.theme import AsciiOnly, theme_for

if TYPE_CHECKING:
    from kuratui.tui.dialogs.designer import Designer

_INTERRUPTED = 130


class Explorer(Shell):
    TITLE = "kuratui"
    CSS_PATH = "app.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+c", "interrupt", priority=True),
        Binding("ctrl+l", "redraw", priority=True),
        Binding("ctrl+z", "suspend_process", priority=True),
    ]

    def __init__(self, options: Options, worker: Worker | None = None) -> None:
        self._ascii_only = AsciiOnly()
        super().__init__(options)
        preset = options.preset
        opening = Opening(explored.first_study())
        if preset:
            opening = opening_of(explored.main_study(preset), preset.panels)
        self.session = Session(opening, worker or Worker(opening.study, options.workers))
        self._first_layout = Layout().showing("map") if opening.has_map else Layout()
        self._designer: Designer | None = None
        self.animation_level = "none"
        self._use_theme()

    def get_driver_class(self) -> type[Driver]:
        # On Windows, Textual cuts a frame into pieces at any character.
        driver = super().get_driver_class()
        return driver if sys.platform == "win32" else sending_changes(driver)

    def get_default_screen(self) -> MainScreen:
        self.main = MainScreen(self.session, self._first_layout, self.options.frames_per_second)
        return self.main

    def on_ready(self) -> None:
        preset = self.options.preset
        if preset and self.options.run:
            from kuratui.tui.dialogs.figure import FigureScreen

            self.push_screen(FigureScreen(preset))
        elif preset and not (explored.is_single_case(preset) or self._first_layout.pointing):
            self.tell(f"This is one point of {preset.name}. To run all of it, press b, then r.")

    def on_unmount(self) -> None:
        self.session.worker.close()
        self.background.stop()
        self.scratch.remove()

    def get_line_filters(self) -> Sequence[LineFilter]:
        # No style of the full themes has an ANSI colour to convert.
        usual = (f for f in super().get_line_filters() if not isinstance(f, ANSIToTruecolor))
        return [*usual, *[self._ascii_only] * self.look.ascii]

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for command in COMMANDS:
            if command.action != "app.command_palette":
                title = f"{self.look.words(command.title):<32}{self.look.words(command.shown)}"
                yield SystemCommand(title, "", partial(self.run_action, command.action, self.main))

    def action_command_palette(self) -> None:
        if self.screen is self.main:
            super().action_command_palette()

    # Each dialog is imported when it is first needed, which keeps the first frame early.

    def action_help(self) -> None:
        from kuratui.tui.dialogs.help import HelpDialog

        self.push_screen(HelpDialog())

    def action_messages(self) -> None:
        from kuratui.tui.dialogs.text import messages_dialog

        self.push_screen(messages_dialog(self))

    def action_browse(self) -> None:
        from kuratui.tui.dialogs.browser import PresetBrowser

        self.push_screen(PresetBrowser(), self._open)

    def action_open(self, key: str) -> None:
        from kuratui.tui.dialogs.data_file import DataFileDialog

        self.push_screen(DataFileDialog(key, self.session.study), self._adopt)

    def action_follow(self, axis: str) -> None:
        from kuratui.tui.dialogs.axis import AxisDialog

        def follow(span: Span | None) -> None:
            if span:
                self.session.follow(axis, span)
                follows = ("map",) if axis == "y" else ("sweep", "loop", "map")
                if (layout := self.main.arrangement).current not in follows:
                    self.main.lay_out(layout.showing(follows[0]))
                self.main.update()

        self.push_screen(AxisDialog(axis, self.session.spans, self.session.study), follow)

    def action_design(self) -> None:
        from kuratui.tui.dialogs.design import DesignDialog
        from kuratui.tui.dialogs.designer import Designer

        self._designer = self._designer or Designer(self)
        live = self.session.worker.snapshot().live
        self._designer.look_at(self.session.study, self.session.index, live.factors if live else {})
        self.push_screen(DesignDialog(self._designer), self._run_live)

    def action_save(self) -> None:
        from kuratui.tui.dialogs import exporting

        exporting.save_preset(self, self.session.study, self.session.worker.snapshot().live)

    def action_export(self) -> None:
        from kuratui.tui.dialogs import exporting

        exporting.export_pane(self, self.main.current, self.main.scene(self.main.current))

    def action_copy(self) -> None:
        from kuratui.tui.dialogs import exporting

        exporting.copy_command(self, self.main.current, self.session)

    def _open(self, opening: Opening | None) -> None:
        if opening:
            gain_led = leads_with_gain(self.session.study)
            self.session.open(opening)
            self.main.editor.rest(GAIN if leads_with_gain(opening.study) > gain_led else None)
            self.main.update()

    def _adopt(self, study: Study | None) -> None:
        self._open(Opening(study) if study else None)

    def _run_live(self, study: Study | None) -> None:
        if study:
            is_new_network = study.oscillators is not self.session.study.oscillators
            self._adopt(study)
            if is_new_network:
                self.tell("These weights are your network now. s saves them, and u goes back.")
            self.session.paused = False
            self.main.action_restart(0)

    def action_redraw(self) -> None:
        self.screen.refresh(layout=True)

    def action_interrupt(self) -> None:
        self.exit(return_code=_INTERRUPTED)

    def action_switch_theme(self) -> None:
        self.look = replace(self.look, dark=not self.look.dark)
        self._use_theme()

    def on_mount(self) -> None:
        self.theme_changed_signal.subscribe(self, lambda _: self.main.update())
        # After Ctrl+Z the terminal is blank, and frames only send what has changed.
        self.app_resume_signal.subscribe(self, lambda _: self.action_redraw())

    def _use_theme(self) -> None:
        theme = theme_for(self.look)
        self.register_theme(theme)
        self.theme = theme.name
