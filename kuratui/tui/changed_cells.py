"""Sending the terminal only the cells that changed.

Textual sends each changed line whole, and spells out both colours for every stretch of it. A curve
that moves changes a few cells in many lines, so most of that would repeat what is on screen.
"""

import functools
import re
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len
from textual.driver import Driver

_MOVE = re.compile(r"\x1b\[(\d+);(\d+)H")
_STRETCH = re.compile(r"\x1b\[([\d;]*)m([^\x1b]*)\x1b\[0m|([^\x1b]+)")
_COLOR = re.compile(r"[34]8;2;\d+;\d+;\d+|[34]8;5;\d+|\d+")
# Outside these blocks, a character may take no cell or two, or be an order to the terminal.
_UNCERTAIN = re.compile(r"[^ -~\xb0-\u02ff\u0370-\u03ff\u2010-\u2027\u2190-\u22ff\u2500-\u25fc⠀-⣿]")
_OTHER_ORDER = re.compile(r"\x1b(?!\[[\d;]*[mH])")
# These ask the terminal to show a frame at once, and leave its cells alone.
_SYNCHRONIZING = ("\x1b[?2026h", "\x1b[?2026l")
_RESET = "\x1b[0m"
# A cell is one number: its code point, and above that the number of its pen. 0 is unknown.
_PEN_SHIFT = 21


class _Pen(NamedTuple):
    """In the terminal's own codes."""

    effects: str = ""
    ink: str = "39"
    ground: str = "49"

    @classmethod
    def of(cls, codes: str) -> "_Pen":
        effects, ink, ground = cls()
        for code in _COLOR.findall(codes):
            if len(code) > 1 and code[0] in "39":
                ink = code
            elif len(code) > 1 and code.startswith(("4", "10")):
                ground = code
            else:
                effects += f";{code}"
        return cls(effects, ink, ground)


class ChangedCells:
    """Knows what the terminal shows, and shortens what is written to it."""

    def __init__(self) -> None:
        self._shown = np.zeros((0, 0), dtype=np.int64)
        self._pens: list[_Pen] = []
        self._numbers: dict[str, str] = {}

    def shortened(self, data: str, columns: int, rows: int) -> str:
        """What has the same effect as `data` on a screen of this size."""
        if data in _SYNCHRONIZING:
            return data
        before, *moves = _MOVE.split(data)
        is_frame = moves and not before and not moves[-1] and not _OTHER_ORDER.search(data)
        # A frame of every line follows a resize or a suspension, which leave anything on screen.
        if not is_frame or data.count(";1H") >= rows or self._shown.shape != (rows, columns):
            self._shown = np.zeros((rows, columns), dtype=np.int64)
        if not is_frame:
            return data
        wanted, whole = self._shown.copy(), []
        for row, column, line in zip(moves[::3], moves[1::3], moves[2:-1:3], strict=False):
            y, x, cells = int(row) - 1, int(column) - 1, self._cells(line := line.rstrip("\n"))
            if isinstance(cells, int):
                wanted[y : y + 1, x : x + cells] = self._shown[y : y + 1, x : x + cells] = 0
                whole.append(f"\x1b[{row};{column}H{line}")
            elif y < rows:
                wanted[y, x : x + len(cells)] = cells[: max(columns - x, 0)]
        changes, self._shown = self._changes(wanted), wanted
        return f"{''.join(whole)}{changes}{_RESET}\x1b[{moves[-3]};{moves[-2]}H"

    def _cells(self, line: str) -> np.ndarray | int:
        """Or only their count, if it is not one for each character."""
        glyphs = pens = ""
        for codes, styled, plain in _STRETCH.findall(line):
            if codes not in self._numbers:
                self._numbers[codes] = chr(len(self._pens))
                self._pens.append(_Pen.of(codes))
            glyphs += styled or plain
            pens += self._numbers[codes] * len(styled or plain)
        if _UNCERTAIN.search(glyphs):
            return cell_len(glyphs)
        both = np.frombuffer((glyphs + pens).encode("utf-32-le", "surrogatepass"), dtype="<u4")
        return both[len(glyphs) :].astype(np.int64) << _PEN_SHIFT | both[: len(glyphs)]

    def _changes(self, wanted: np.ndarray) -> str:
        columns = wanted.shape[1]
        places = np.flatnonzero(wanted != self._shown)
        cells = wanted.ravel()[places]
        pens = cells >> _PEN_SHIFT
        glyphs = (cells - (pens << _PEN_SHIFT)).astype("<u4").tobytes().decode("utf-32-le")
        begins = places % columns == 0
        begins[:1] = True
        begins[1:] |= (np.diff(places) > 1) | (np.diff(pens) != 0)
        starts = np.flatnonzero(begins)
        ends = [*starts[1:].tolist(), len(places)]
        orders, pen, at = [], _Pen(), (-1, -1)
        runs = zip(
            starts.tolist(), ends, places[starts].tolist(), pens[starts].tolist(), strict=False
        )
        for start, end, place, number in runs:
            (y, x), text = divmod(place, columns), glyphs[start:end]
            if y != at[0]:
                orders.append(f"\x1b[{y + 1};{x + 1}H")
            elif x != at[1]:
                orders.append(f"\x1b[{x - at[1]}C")
            order, pen = _pen_change(pen, self._pens[number], not text.strip(" "))
            orders += order, text
            at = y, x + end - start
        return "".join(orders)


@functools.lru_cache(maxsize=4096)
def _pen_change(old: _Pen, new: _Pen, for_blanks: bool) -> tuple[str, _Pen]:
    """The order that makes it, and the pen after it. Plain blanks look the same in any ink."""
    if for_blanks and not new.effects and not old.effects:
        new = new._replace(ink=old.ink)
    codes = []
    if new.effects != old.effects:
        codes, old = [f"0{new.effects}"], _Pen()
    codes += [code for code, last in zip(new[1:], old[1:], strict=True) if code != last]
    return f"\x1b[{';'.join(codes)}m" if codes else "", new


def sending_changes(driver: type[Driver]) -> type[Driver]:
    """That driver, with all that it writes shortened."""
    cells = ChangedCells()

    class Sparing(driver):  # type: ignore[valid-type,misc]
        def write(self, data: str) -> None:
            super().write(cells.shortened(data, *self._app.size))

    return Sparing
