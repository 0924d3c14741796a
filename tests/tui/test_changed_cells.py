import random

from kuratui.tui.changed_cells import ChangedCells
from tests.tui.emulator import Emulator

COLUMNS, ROWS = 30, 6
PENS = (
    "",
    "1",
    "1;7",
    "38;2;1;31;4;48;2;18;18;18",
    "38;2;9;9;9;48;2;18;18;18",
    "4;96;44",
    "38;5;7",
)


def frame(*lines):
    return "\n".join(f"\x1b[{y + 1};{x + 1}H{line}" for x, y, line in lines) + "\x1b[2;3H"


def styled(pen, text):
    return f"\x1b[{pen}m{text}\x1b[0m" if pen else text


def seen(screen):
    """The ink of a plain blank does not show."""
    return [
        (glyph, pen[2] if glyph == " " and pen and not pen[0] else pen)
        for row in zip(screen.glyphs, screen.pens, strict=True)
        for glyph, pen in zip(*row, strict=True)
    ], (screen.x, screen.y, screen.pen)


def test_the_screen_is_the_same_as_if_everything_were_sent():
    chance, cells = random.Random(0), ChangedCells()
    full, spared = (Emulator(COLUMNS, ROWS, colors=True) for _ in range(2))

    def line():
        words = chance.choices(
            ["  ", "  ", "ab", "⠤⠒", "r̄ ", "漢", "▀─"], [9, 9, 9, 9, 1, 1, 9], k=5
        )
        return "".join(styled(chance.choice(PENS), word) for word in words)

    for _ in range(500):
        rows = chance.sample(range(ROWS), chance.randint(1, 4))
        data = frame(*((chance.choice([0, 10, 20]), y, line()) for y in rows))
        full.feed(data.encode())
        spared.feed(cells.shortened(data, COLUMNS, ROWS).encode())
        assert seen(spared) == seen(full)


def test_only_what_changed_is_sent():
    cells = ChangedCells()
    cells.shortened(frame((0, 1, styled(PENS[3], "r = 0.41 of 1"))), COLUMNS, ROWS)
    sent = cells.shortened(frame((0, 1, styled(PENS[3], "r = 0.47 of 1"))), COLUMNS, ROWS)
    assert sent == f"\x1b[2;8H\x1b[{PENS[3]}m7\x1b[0m\x1b[2;3H"


def test_all_is_sent_again_where_the_terminal_may_have_lost_it():
    cells, one = ChangedCells(), frame((0, 1, "word"))
    every_line = frame(*((0, y, "word") for y in range(ROWS)))
    cells.shortened(every_line, COLUMNS, ROWS)
    assert "word" not in cells.shortened(one, COLUMNS, ROWS)
    assert cells.shortened(every_line, COLUMNS, ROWS).count("word") == ROWS
    assert cells.shortened("\x1b[?1049h", COLUMNS, ROWS) == "\x1b[?1049h"
    assert "word" in cells.shortened(one, COLUMNS, ROWS)
    assert "word" in cells.shortened(one, COLUMNS + 1, ROWS)
