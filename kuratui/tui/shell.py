"""What screens and dialogs may ask of the app. The app itself imports them, so they import this."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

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


class Scratch:
    """A folder for files that the settings name before the user has saved them."""

    def __init__(self) -> None:
        self._folder: Path | None = None

    def path(self, name: str) -> Path:
        """A new one each time, as undo may go back to an earlier file of that name."""
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="kuratui-"))
        return Path(tempfile.mkdtemp(dir=self._folder)) / name

    def holds(self, path: Path) -> bool:
        return self._folder in path.parents

    def remove(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)


class Shell(App[None]):
    """The app without its screens: the options, the current look, messages and background work."""

    def __init__(self, options: Options) -> None:
        self.options, self.look = options, options.look
        super().__init__(ansi_color=options.look.colors != "full")
        self.background = BackgroundTasks()
        self.messages = Messages()
        self.scratch = Scratch()

    def tell(self, text: str, *, warning: bool = False) -> None:
        """Show a message on the last line, and keep it in the log. It may hold a user's text."""
        self.messages.add(text, warning)
