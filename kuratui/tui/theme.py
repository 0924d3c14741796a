"""Colours, and the last line of defence for terminals that know only ASCII."""

import re
from typing import NamedTuple

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import Theme

from kuratui.charts.terminal.ascii_text import to_ascii
from kuratui.charts.terminal.look import FRAME, Look, ink_style, slot_ink


class Inks(NamedTuple):
    """The styles of text outside the charts, by their meaning."""

    accent: Style
    muted: Style
    good: Style
    warning: Style
    error: Style
    selected: Style


def inks(look: Look) -> Inks:
    accent, warning, good = (ink_style(look, slot_ink(slot)) for slot in range(3))
    error, selected = Style(bold=True), Style(bold=True, reverse=True)
    if look.colors == "full":
        error = ink_style(look, slot_ink(7))
        selected = Style(bold=True, bgcolor="#303030" if look.dark else "#e4e4e4")
    elif look.colors == "16":
        error, warning = (
            Style(color="red", bold=True),
            Style(color="yellow") if look.dark else warning,
        )
    return Inks(accent, ink_style(look, FRAME), good, warning, error, selected)


def theme_for(look: Look) -> Theme:
    """The greys are those of the 256-colour palette. With fewer, the terminal's own are used."""
    if look.colors != "full":
        return _terminal_theme(look.dark)
    accent, text, ground, raised, edge, warning, error = (
        ("#56b4e9", "#dadada", "#121212", "#303030", "#4e4e4e", "#ffa333", "#ff6b6b")
        if look.dark
        else ("#0072b2", "#262626", "#ffffff", "#e4e4e4", "#b2b2b2", "#d55e00", "#c1272d")
    )
    return Theme(
        f"kuratui-{'dark' if look.dark else 'light'}",
        primary=accent,
        warning=warning,
        error=error,
        foreground=text,
        background=ground,
        surface=ground,
        panel=ground,
        dark=look.dark,
        variables=_variables(edge, raised, text, "bold"),
    )


def _terminal_theme(dark: bool) -> Theme:
    """Textual's lists ignore reverse video, so without colour a line marks their cursor."""
    default = "ansi_default"
    return Theme(
        f"terminal-{'dark' if dark else 'light'}",
        ansi=True,
        primary="ansi_bright_cyan" if dark else "ansi_blue",
        secondary="ansi_cyan",
        accent="ansi_green",
        success="ansi_green",
        warning="ansi_yellow",
        error="ansi_red",
        foreground=default,
        background=default,
        surface=default,
        panel=default,
        boost=default,
        dark=dark,
        variables=_variables(
            "ansi_bright_black", "ansi_blue", "ansi_bright_white", "bold underline"
        )
        | {
            "ansi-background": default,
            "ansi-foreground": default,
            "input-cursor-background": default,
            "input-cursor-foreground": default,
            "input-cursor-text-style": "reverse",
        },
    )


def _variables(edge: str, raised: str, text: str, cursor_style: str) -> dict[str, str]:
    cursor = {"background": raised, "foreground": text, "text-style": cursor_style}
    return {"border-blurred": edge, "scrollbar": edge} | {
        f"block-cursor-{state}{name}": value
        for state in ("", "blurred-")
        for name, value in cursor.items()
    }


class AsciiOnly(LineFilter):
    """Swaps what Textual itself draws, such as borders, and what users type, cell for cell."""

    _FOREIGN = re.compile(r"[^\x00-\x7f]")

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            segment
            if segment.text.isascii()
            else Segment(self._FOREIGN.sub(_in_same_cells, segment.text), segment.style)
            for segment in segments
        ]


def _in_same_cells(found: re.Match[str]) -> str:
    cells = cell_len(found[0])
    return to_ascii(found[0]).strip()[:cells].ljust(cells)
