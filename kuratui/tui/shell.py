"""What screens and dialogs may ask of the app. The app itself imports them, so they import this."""

from dataclasses import dataclass

from textual.app import App

from kuratui.charts.terminal.look import Look
from kuratui.studies.preset import Preset
from kuratui.tui.computing.background import BackgroundTasks
from kuratui.tui.messages import Messages
from kuratui.tui.status import USUAL_FRAME_RATE


@dataclass(frozen=True)
class Options:
    """The command line of `kuratui explore`. With `run`, it opens on the figure of `preset`."""

    look: Look
    preset: Preset | None = None
    run: bool = False
    workers: int | None = None
    frames_per_second: float = USUAL_FRAME_RATE


class Shell(App[None]):
    """The app without its screens: the options, the current look, messages and background work."""

    def __init__(self, options: Options) -> None:
        self.options, self.look = options, options.look
        super().__init__(ansi_color=options.look.colors != "full")
        self.background = BackgroundTasks()
        self.messages = Messages()

    def tell(self, text: str, *, warning: bool = False) -> None:
        """Show a message on the last line, and keep it in the log. It may hold a user's text."""
        self.messages.add(text, warning)
