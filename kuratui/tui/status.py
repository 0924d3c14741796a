"""What the top and the bottom line of the main screen say."""

from collections.abc import Sequence

from rich.text import Text

from kuratui.charts.terminal.look import Look
from kuratui.charts.terminal.text import shorten
from kuratui.tui.bars import Hint
from kuratui.tui.computing.snapshot import Snapshot
from kuratui.tui.editor import Cursor
from kuratui.tui.knobs import Fold, leads_with_gain
from kuratui.tui.layout import ORDER, Layout
from kuratui.tui.lines import spelled
from kuratui.tui.messages import Messages
from kuratui.tui.session import Session
from kuratui.tui.theme import inks

USUAL_FRAME_RATE = 10
_WIDE = 140
_SHORTEST_TABS = ("r", "hist", "phases", "freq", "K", "curve", "loop", "map", "table", "links")
_SHORT_TABS = ("r(t)", "hist", "phases", "freq", "K_ij", "curve", "loop", "map", "table")
_LONG_TABS = (
    *("live r(t)", "histogram", "phases", "frequencies", "matrix"),
    *("curve", "hysteresis", "map", "table"),
)


def tabs(current: str, width: int, has_links: bool) -> list[Hint]:
    """The top line's entry for each pane. Short of room, the links have one only on a network."""
    labels: tuple[str, ...] = _LONG_TABS if width >= _WIDE else _SHORT_TABS
    if (tight := width < 100) and (has_links or current == "links"):
        labels = _SHORTEST_TABS
    elif not tight:
        labels = (*labels, "links")
    return [Hint("kuratui", "", "app.help", rank=0)] * (width >= 110) + [
        Hint(key, label, f"show('{name}')", 9 - (name == "loop"), name == current, tight)
        for key, name, label in zip("123456789g", ORDER, labels, strict=False)
    ]


def state(session: Session, now: Snapshot, look: Look, frame_rate: float, width: int) -> Text:
    """The top line's right end: what is being computed, and how the live run plays."""
    ink, wide = inks(look), width >= _WIDE
    parts = []
    if now.compiling:
        return Text(" compiling ", ink.warning)
    if now.computing:
        parts.append(("computing" if wide else "busy", ink.muted))
    if frame_rate != USUAL_FRAME_RATE:
        parts.append((f"{frame_rate:g} fps", ink.muted))
    speed = f"×{session.speed:g}" if session.speed >= 1 else f"×1/{1 / session.speed:g}"
    playing = f"{look.pick('▸', '>')} {speed}"
    parts.append(("paused", ink.warning) if session.paused else (playing, ink.good))
    return Text.assemble(*((spelled(f" {text}", look), style) for text, style in parts), " ")


def footer(
    session: Session, layout: Layout, cursor: Cursor, cursor_hints: Sequence[Hint]
) -> list[Hint]:
    if cursor.typed is not None:
        return [Hint("Enter", "set"), Hint("Esc", "cancel", "back")]
    arrows = [
        Hint("↑↓", "select", rank=8),
        Hint("←→", "nudge", rank=8),
        Hint("H L", "coarse", rank=3),
        Hint("Enter", "type", "edit", 7),
    ]
    if layout.pointing:
        arrows = [*cursor_hints, Hint("Esc", "settings", "back")]
    elif cursor_hints:
        # Those without a cursor's own keys work without it too.
        others = (
            hint._replace(rank=8) for hint in cursor_hints if hint.action not in ("", "choose")
        )
        arrows += [Hint("v", "cursor", "point", 8), *others]
    taken = {key for hint in cursor_hints for key in hint.key.split()}
    return [
        *arrows,
        *[Hint("S", "scheme", "switch_scheme", 8)] * leads_with_gain(session.study),
        Hint("u", "undo", "undo", 3),
        Hint("Space", "play" if session.paused else "pause", "pause", 7),
        Hint("+ -", "speed", rank=1),
        Hint("r", "restart", "restart(0)", 5),
        *[Hint("K", "kick", "kick", 2)] * ("K" not in taken),
        Hint("n", "next", "restart(1)", 2),
        Hint("f", "back" if layout.filled else "fill", "fill", 8 if layout.filled else 6),
        Hint("P", "unpin", "unpin", 7) if session.pinned else Hint("p", "pin", "pin", 4),
        Hint("b", "presets", "app.browse", 6),
        Hint("o", "open", "app.open('frequencies')", 2),
        Hint("d", "design", "app.design", 7 if layout.current == "links" else 2),
        Hint("s", "save", "app.save", 3),
        Hint("e", "export", "app.export", 2),
        Hint("t", "theme", "app.switch_theme", 0),
        Hint(":", "palette", "app.command_palette", 1),
        Hint("?", "help", "app.help"),
        Hint("q", "quit", "app.quit"),
    ]


def news(messages: Messages, width: int, look: Look) -> tuple[list[Hint], Text]:
    """What the last line shows in place of the keys, while there is any."""
    first, *others = messages.fresh
    more = Hint("m", f"{len(others)} more" if others else "log", "app.messages")
    room = max(width - len(more.label) - 6, 1)
    text = shorten(look.words(first.text), room, look)
    line = Text(f" {text}", inks(look).warning if first.warning else "bold")
    line.pad_right(room + 2 - line.cell_len)
    return [more], line


def readout(session: Session, cursor: Cursor, look: Look) -> Text:
    """The selected setting, for when its pane is out of sight."""
    knob, ink = cursor.row, inks(look)
    if isinstance(knob, Fold):
        return Text(f" {knob.group} ", ink.selected)
    value = knob.text(session.study, session.index) if cursor.typed is None else f"{cursor.typed}_"
    problem = shorten(look.words(cursor.problem), 56, look)
    setting = shorten(look.words(f"{knob.label} = {value}"), 32, look)
    return Text.assemble((problem and f"{problem} ", ink.error), (f" {setting} ", ink.selected))
