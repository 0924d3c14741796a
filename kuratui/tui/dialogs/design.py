"""`kuratui design` for the oscillators in view: a table to move through, and to run rows from."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.bars import Hint, KeyBar
from kuratui.tui.computing.design import running
from kuratui.tui.dialogs.base import Dialog
from kuratui.tui.dialogs.design_page import DesignPage
from kuratui.tui.dialogs.designer import Designer
from kuratui.tui.dialogs.save import SaveDialog
from kuratui.tui.dialogs.text import TextDialog
from kuratui.tui.lines import Lines, spelled, strips_of
from kuratui.tui.theme import inks
from kuratui.tui.wording import explained, in_own_words

if TYPE_CHECKING:
    from kuratui.designing.answer import Coupling

_PROGRESS_SECONDS = 0.25
_SUFFIXES = (".csv", ".mtx", ".npy")


class DesignDialog(Dialog[Study]):
    """Answers with the settings that run the row at the cursor."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down,j", "move(1)"),
        Binding("up,k", "move(-1)"),
        Binding("enter", "run_live"),
        Binding("s", "save"),
        Binding("a,o", "all_methods"),
        Binding("l", "survive_loss"),
        Binding("r", "reinforce"),
        Binding("m,question_mark", "report"),
        Binding("d", "leave"),
    ]

    def __init__(self, designer: Designer) -> None:
        super().__init__()
        self._designer, self._page = designer, Lines("page")
        # The name of the row that the cursor was moved to. Until then, it is on the chosen one.
        self._moved_to = ""
        self._drawn_from: Hashable = None

    def compose(self) -> ComposeResult:
        self._page.add_class("framed")
        yield self._page
        yield KeyBar()

    def on_mount(self) -> None:
        self._designer.is_watched = True
        self.set_interval(_PROGRESS_SECONDS, self.on_resize)

    def on_unmount(self) -> None:
        self._designer.is_watched = False

    def on_resize(self) -> None:
        designer, look, (width, height) = self._designer, self.app.look, self.app.size
        busy, (number, row) = designer.work, self._cursor()
        state = (busy, busy.progress, busy.problem, busy.answer is None, designer.shown)
        drawn_from = (state, designer.present, number, row, width, height)
        if drawn_from == self._drawn_from:
            return
        self._drawn_from, page = drawn_from, DesignPage(designer, number, look)
        # Less the border, the padding and the keys.
        size = max(width - 4, 8), max(height - 3, 1)
        self._page.show_strips(strips_of(page.lines(*size), size[0], self._page.rich_style))
        self._page.border_title = self.plain(page.title)
        self.query_one(KeyBar).show(self._hints(bool(row)), look)

    def action_move(self, step: int) -> None:
        if answer := self._designer.shown.answer:
            rows = answer.design.rows
            self._moved_to = rows[(self._cursor()[0] + step) % len(rows)].name
            self.on_resize()

    def action_all_methods(self) -> None:
        self._ask(method="all")

    def action_survive_loss(self) -> None:
        self._ask(method="all", survive_loss=not self._designer.work.question.survive_loss)

    def action_reinforce(self) -> None:
        if self._can_reinforce:
            self._ask(reinforce=not self._designer.work.question.reinforce)

    def action_report(self) -> None:
        from kuratui.designing.report import design_lines

        if answer := self._designer.shown.answer:
            look, width = self.app.look, min(max(self.app.size.width - 2, 50), 110)
            lines = design_lines(answer.design, answer.problem, in_own_words, width)
            report = Text("\n".join(spelled(line, look) for line in lines))
            doubts = (
                Text(look.words(in_own_words(w)), inks(look).warning) for w in answer.warnings
            )
            self.app.push_screen(TextDialog("As kuratui design reports it", [report, *doubts]))

    def action_save(self) -> None:
        if not ((answer := self._designer.shown.answer) and (row := self._cursor()[1])):
            return
        what = f"K_ij in {answer.problem.base_unit}, the pull of column j on row i"

        def saved(path: Path | None) -> None:
            if path:
                self._page.border_subtitle = self.plain(f"Wrote {path}")
                self.app.tell(f"Wrote {path}: {what}.")

        write = replace(answer.design, matrix=answer.design.matrices[row.name]).save
        title, about = f"Save this coupling: {row.title}", f"{what}, as .csv, .mtx or .npy."
        self.app.push_screen(SaveDialog(title, about, "coupling", _SUFFIXES, write), saved)

    @work(exclusive=True)
    async def action_run_live(self) -> None:
        designer, row = self._designer, self._cursor()[1]
        if not (designer.shown.answer and row):
            return
        # Settings that the design does not depend on may have changed since it was asked for.
        question = replace(designer.shown.question, study=designer.seen.study)
        prepare = partial(running, question, designer.shown.answer.design, row)
        try:
            study = await self.app.background.run(lambda _: prepare(self.app.scratch.path))
        except Exception as error:
            self._page.border_subtitle = self.plain(explained(error))
            return
        self.dismiss(study)

    @property
    def _can_reinforce(self) -> bool:
        study = self._designer.seen.study
        return explored.has_weights(study.oscillators) and study.settings.gain == (1,)

    def _ask(self, **changes: object) -> None:
        self._moved_to = ""
        self._designer.ask(**changes)
        self.on_resize()

    def _cursor(self) -> tuple[int, "Coupling | None"]:
        if (answer := self._designer.shown.answer) is None:
            return 0, None
        rows = answer.design.rows
        row = next((row for row in rows if row.name == self._moved_to), answer.design.chosen)
        return rows.index(row), row

    def _hints(self, has_rows: bool) -> list[Hint]:
        asked = self._designer.work.question
        on_rows = [
            Hint("↑↓", "row", rank=3),
            Hint("Enter", "run", "run_live"),
            Hint("s", "save", "save"),
        ]
        return [
            *on_rows * has_rows,
            *[Hint("a", "all methods", "all_methods")] * (asked.method != "all"),
            Hint("l", "survive a loss", "survive_loss", 8, chosen=asked.survive_loss),
            *[Hint("r", "reinforce", "reinforce", 7, chosen=asked.reinforce)] * self._can_reinforce,
            *[Hint("m", "report", "report", 4)] * has_rows,
            Hint("Esc", "back", "leave"),
        ]
