"""Thresholds and `kuratui design` for the oscillators in view, and what to do with the answer."""

from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from rich.style import Style
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.widgets import Static

from kuratui.charts.terminal.text import wrap
from kuratui.errors import InputError
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.bars import Hint, KeyBar, progress_bar
from kuratui.tui.computing.design import Designing, question_of
from kuratui.tui.dialogs.base import Dialog, Sheet
from kuratui.tui.dialogs.save import SaveDialog
from kuratui.tui.lines import spelled
from kuratui.tui.session import Session
from kuratui.tui.shell import Shell
from kuratui.tui.theme import inks
from kuratui.tui.wording import explained, in_own_words

if TYPE_CHECKING:
    from kuratui.designing.answer import Design

_PROGRESS_SECONDS = 0.25
_SUFFIXES = (".csv", ".mtx", ".npy")
_MATRIX = "K_ij in rad/s, the pull of column j on row i, as .csv, .mtx or .npy."


class Designer:
    """Keeps the latest design, which goes on while its dialog is closed."""

    work: Designing

    def __init__(self, app: Shell) -> None:
        self._app = app
        self._question: Hashable = None

    def ask(self, study: Study, index: int, method: str | None = None) -> None:
        """Without a `method`, the answer at hand stays if it is to the same question."""
        question = question_of(study, index)
        if method or question != self._question:
            self._question, self.work = question, Designing(study, index, method or "power")
            self._app.run_worker(self._compute(self.work), group="design", exclusive=True)

    async def _compute(self, work: Designing) -> None:
        app = self._app
        await app.background.run(partial(work.compute, app.options.workers))
        if not any(isinstance(screen, DesignDialog) for screen in app.screen_stack):
            text = f"No design: {work.problem}" if work.problem else "The design is ready: press d."
            app.tell(text, warning=bool(work.problem))


class DesignDialog(Dialog[Study]):
    """Answers with the settings that run the chosen coupling."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "run_live"),
        Binding("s", "save"),
        Binding("o", "switch_method"),
        Binding("d", "leave"),
    ]

    def __init__(self, designer: Designer, session: Session) -> None:
        super().__init__()
        self._designer, self._session = designer, session
        self._page = Static()
        self._sheet = Sheet(self._page, id="sheet", classes="framed")
        self._shown: list[Text] = []

    def compose(self) -> ComposeResult:
        self._sheet.border_title = "Design for these oscillators, at this budget"
        with Vertical(classes="page"):
            yield self._sheet
            yield KeyBar()

    def on_mount(self) -> None:
        self.set_interval(_PROGRESS_SECONDS, self.on_resize)

    def on_resize(self) -> None:
        work = self._designer.work
        # Less the border, the padding and the scroll bar.
        if (lines := list(self._lines(max(min(self.app.size.width, 100) - 4, 20)))) != self._shown:
            self._shown = lines
            self._page.update(Text("\n").join(lines))
        other = "power laws only" if work.method == "optimize" else "optimise freely"
        answered = [Hint("Enter", "run it live", "run_live"), Hint("s", "save it", "save")]
        hints = [*answered * bool(work.found), Hint("o", other, "switch_method")]
        hints += [Hint("↑↓", "scroll", rank=0), Hint("Esc", "back", "leave")]
        self.query_one(KeyBar).show(hints, self.app.look)

    def action_switch_method(self) -> None:
        method = "power" if self._designer.work.method == "optimize" else "optimize"
        self._designer.ask(self._session.study, self._session.index, method)

    def action_save(self) -> None:
        def saved(path: Path | None) -> None:
            if path:
                self._sheet.border_subtitle = self.plain(f"Wrote {path}")
                self.app.tell(f"Wrote {path}: {_MATRIX}")

        if found := self._designer.work.found:
            dialog = SaveDialog(
                "Save the chosen coupling", _MATRIX, "coupling", _SUFFIXES, found.save
            )
            self.app.push_screen(dialog, saved)

    def action_run_live(self) -> None:
        if (found := self._designer.work.found) is None:
            return
        if found.chosen.p is None:
            self._run_from_file(found)
            return
        try:
            keys = explored.UNIFORM_COUPLING | {"p": found.chosen.p}
            self.dismiss(explored.changed(self._session.study, **keys))
        except InputError as error:
            self._sheet.border_subtitle = self.plain(explained(error))

    def _run_from_file(self, found: "Design") -> None:
        """Free weights become the network at p = 0, so that a preset or a command can name them."""
        study, loaded = self._session.study, []
        keys: dict[str, Any] = explored.UNIFORM_COUPLING | {"k": found.budget}
        if study.oscillators.frequencies is None:
            # The weights fit this realization's frequencies alone.
            keys["frequencies"] = study.user_frequencies(
                study.cases[0], self._session.index
            ).tolist()

        def write(path: Path) -> None:
            found.save(path)
            loaded.append(explored.with_file(study, "network", {"file": str(path)}, **keys))

        def saved(path: Path | None) -> None:
            if path:
                self.app.tell(f"{path} is the network at p = 0. To compare, press p and then u.")
                self.dismiss(loaded[-1])

        about = f"Optimised weights run from a file, which becomes your network. It holds {_MATRIX}"
        self.app.push_screen(SaveDialog("Save and run", about, "coupling", _SUFFIXES, write), saved)

    def _lines(self, width: int) -> Iterator[Text]:
        work, look, ink = self._designer.work, self.app.look, inks(self.app.look)

        def paragraph(text: str, style: Style) -> Iterator[Text]:
            yield from (Text(line, style) for line in wrap(look.words(text), width, look))
            yield Text()

        def verbatim(lines: Iterable[str]) -> Iterator[Text]:
            yield from (Text(spelled(line, look), no_wrap=True) for line in lines)
            yield Text()

        if work.problem:
            yield from paragraph(work.problem, ink.error)
        elif work.found:
            yield from verbatim(work.lines(width))
            for warning in work.warnings:
                yield from paragraph(in_own_words(warning), ink.warning)
        else:
            stage, fraction = work.progress
            yield progress_bar(fraction, min(width - 6, 40), look).append(f"  {stage}")
            yield from paragraph("Esc goes back while this goes on.", ink.muted)
        yield from verbatim(work.threshold_lines(width))
