"""The Textual app: the theme, the palette, and the worker's lifetime."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from textual.app import SystemCommand
from textual.binding import Binding, BindingType
from textual.filter import LineFilter
from textual.screen import Screen

from kuratui.tui import explored
from kuratui.tui.commands import COMMANDS
from kuratui.tui.computing.worker import Worker
from kuratui.tui.dialogs import opening
from kuratui.tui.screen import MainScreen
from kuratui.tui.session import Session
from kuratui.tui.shell import Options, Shell
from kuratui.tui.theme import AsciiOnly, theme_for

_INTERRUPTED = 130


class Explorer(Shell):
    TITLE = "kuratui"
    CSS_PATH = "app.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+c", "interrupt", priority=True),
        Binding("ctrl+z", "suspend_process", priority=True),
    ]

    def __init__(self, options: Options, worker: Worker | None = None) -> None:
        self._ascii_only = AsciiOnly()
        super().__init__(options)
        preset = options.preset
        study = (
            explored.single_case_of(explored.main_study(preset))
            if preset
            else explored.first_study()
        )
        self.session = Session(study, worker or Worker(study, options.workers))
        self.animation_level = "none"
        self._use_theme()

    def get_default_screen(self) -> MainScreen:
        self.main = MainScreen(self.session, self.options.frames_per_second)
        return self.main

    def on_ready(self) -> None:
        opening.report_data(self, self.session.study)
        preset = self.options.preset
        if preset and self.options.run:
            from kuratui.tui.dialogs.figure import FigureScreen

            self.push_screen(FigureScreen(preset))
        elif preset and not explored.is_single_case(preset):
            self.tell(f"This is one point of {preset.name}. To run all of it, press b, then r.")

    def on_unmount(self) -> None:
        self.session.worker.close()
        self.background.stop()

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *[self._ascii_only] * self.look.ascii]

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for command in COMMANDS:
            if command.action != "app.command_palette":
                title = f"{self.look.words(command.title):<32}{self.look.words(command.shown)}"
                yield SystemCommand(title, "", partial(self.run_action, command.action, self.main))

    def action_command_palette(self) -> None:
        if self.screen is self.main:
            super().action_command_palette()

    def action_interrupt(self) -> None:
        self.exit(return_code=_INTERRUPTED)

    def action_switch_theme(self) -> None:
        self.look = replace(self.look, dark=not self.look.dark)
        self._use_theme()

    def on_mount(self) -> None:
        self.theme_changed_signal.subscribe(self, lambda _: self.main.update())
        # After Ctrl+Z the terminal is blank, and frames only send what has changed.
        self.app_resume_signal.subscribe(self, lambda _: self.screen.refresh(layout=True))

    def _use_theme(self) -> None:
        theme = theme_for(self.look)
        self.register_theme(theme)
        self.theme = theme.name
