"""Moving through the rows of settings, and changing them by a nudge or by typing."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

from kuratui.errors import InputError
from kuratui.studies.study import Study
from kuratui.tui.knobs import KNOBS, Fold, Knob, Row, rows_of
from kuratui.tui.session import Session
from kuratui.tui.wording import explained

_LONGEST_VALUE = 40


@dataclass(frozen=True)
class Cursor:
    """`typed` is None unless a value is being typed. `problem` is why the last try failed."""

    row: Row = KNOBS[0]
    opened: frozenset[str] = frozenset()
    typed: str | None = None
    problem: str = ""

    def rows(self, study: Study) -> list[Row]:
        return rows_of(study, self.opened, self.row)


class Editor:
    def __init__(self, session: Session) -> None:
        self._session, self.cursor = session, Cursor(rows_of(session.study, (), KNOBS[0])[0])

    def rest(self, row: Row | None = None, problem: str = "") -> None:
        """On that row or else the same, with nothing typed."""
        self.cursor = Cursor(row or self.cursor.row, self.cursor.opened, problem=problem)

    def select(self, step: int) -> None:
        rows = self.cursor.rows(self._session.study)
        self.rest(rows[(rows.index(self.cursor.row) + step) % len(rows)])

    def nudge(self, direction: int, coarse: bool) -> None:
        """Right opens a group, and left closes it."""
        row, session = self.cursor.row, self._session
        if isinstance(row, Knob):
            gesture = (row, direction, coarse)
            self._try(
                row, lambda study: row.nudged(study, session.index, direction, coarse), gesture
            )
        elif (row.group in self.cursor.opened) != (direction > 0):
            self.enter()

    def enter(self) -> None:
        """Open or close a group, or start to type a value."""
        if isinstance(row := self.cursor.row, Fold):
            self.cursor = Cursor(row, self.cursor.opened ^ {row.group})
            return
        try:
            row.require_free(self._session.study)
            self.cursor = Cursor(row, self.cursor.opened, typed="")
        except InputError as error:
            self.rest(problem=str(error))

    def type(self, key: str, text: str) -> None:
        """A key by its name, or else printable `text`."""
        row, typed = self.cursor.row, self.cursor.typed or ""
        if key == "escape" or (key == "enter" and not typed.strip()):
            self.rest()
        elif key == "enter" and isinstance(row, Knob):
            self._try(row, lambda study: row.typed(study, typed))
        elif key in ("backspace", "ctrl+h", "ctrl+u"):
            self.cursor = replace(self.cursor, typed="" if key == "ctrl+u" else typed[:-1])
        else:
            self.cursor = replace(self.cursor, typed=(typed + text)[:_LONGEST_VALUE])

    def _try(self, knob: Knob, change: Callable[[Study], Study], gesture: Hashable = None) -> None:
        try:
            self._session.change(change(self._session.study), gesture)
            self.rest()
        except InputError as error:
            self.cursor = replace(self.cursor, problem=explained(error, at=knob.key))
