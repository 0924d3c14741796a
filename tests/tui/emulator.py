"""As much of a terminal as the explorer uses: a cursor, a pen, and cells."""

import codecs
import re

from rich.cells import cell_len

_TOKEN = re.compile(r"\x1b\[([0-?]*)[ -/]*([@-~])|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|([^\x1b]+)")
_UNFINISHED = re.compile(r"\x1b(?:\[[0-?]*[ -/]*|\][^\x07\x1b]*)?\Z")


class Emulator:
    """`pens` has each cell's effects, ink and ground, if it is asked to follow `colors`."""

    def __init__(self, columns, rows, colors=False):
        self.glyphs = [[" "] * columns for _ in range(rows)]
        self.pens = [[None] * columns for _ in range(rows)]
        self.x = self.y = 0
        self.pen = (frozenset(), None, None)
        self._colors, self._rest = colors, ""
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    @property
    def text(self):
        return "\n".join("".join(row) for row in self.glyphs)

    def feed(self, data):
        text = self._rest + self._decoder.decode(data)
        end = found.start() if (found := _UNFINISHED.search(text)) else len(text)
        self._rest = text[end:]
        for numbers, order, words in _TOKEN.findall(text[:end]):
            if words:
                self._print(words)
            elif order == "H":
                self.y, self.x = (int(number) - 1 for number in (numbers or "1;1").split(";"))
            elif order == "C":
                self.x += int(numbers)
            elif order == "m" and self._colors:
                self._take_pen(iter(map(int, (numbers or "0").split(";"))))

    def _print(self, words):
        for count, line in enumerate(words.replace("\r", "").split("\n")):
            if count:
                self.x, self.y = 0, min(self.y + 1, len(self.glyphs) - 1)
            if line and not cell_len(line[0]):
                # A read may end between a letter and its accent.
                self.glyphs[self.y][self.x - 1] += line[0]
            cells = list(line) if line.isascii() else _cells(line)
            cells = cells[: max(len(self.glyphs[0]) - self.x, 0)]
            place = slice(self.x, self.x + len(cells))
            self.glyphs[self.y][place], self.pens[self.y][place] = cells, [self.pen] * len(cells)
            self.x += len(cells)

    def _take_pen(self, codes):
        effects, *colors = self.pen
        for code in codes:
            is_ground = code // 10 in (4, 10)
            if code == 0:
                effects, colors = frozenset(), [None, None]
            elif code < 30:
                effects |= {code}
            elif code in (38, 48):
                colors[is_ground] = [next(codes) for _ in range(3 if next(codes) == 2 else 1)]
            else:
                colors[is_ground] = None if code in (39, 49) else code
        self.pen = (effects, *colors)


def _cells(line):
    if cell_len(line) == len(line):
        return list(line)
    cells = []
    for glyph in line:
        if width := cell_len(glyph):
            cells += [glyph, ""][:width]
        elif cells:
            cells[-1] += glyph
    return cells
