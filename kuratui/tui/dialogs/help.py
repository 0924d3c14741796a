"""All the keys, and the model in a few lines."""

from itertools import zip_longest
from typing import ClassVar

from rich.style import Style
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static

from kuratui.charts.terminal.text import wrap
from kuratui.tui.bars import Hint, KeyBar
from kuratui.tui.commands import GROUPS
from kuratui.tui.dialogs.base import Dialog, Sheet
from kuratui.tui.theme import inks

_COLUMN = 36
_ABOUT = (
    "dθ_i/dt = Ω_i + Σ_j K_ij sin(θ_j − θ_i), where K_ij ∝ |Ω_i − Ω_j|^p and the budget "
    "(1/N) Σ K_ij = K is fixed. r is 1 when all phases agree.",
    "From the first settings, lower K/K_c to 1.09: the histogram splits in two. At 0.9 the live "
    "run stays locked until you press r. That is hysteresis.",
)


class HelpDialog(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("question_mark,f1", "leave")]
    HINTS = (Hint("↑↓", "scroll"), Hint("Esc", "close", "leave"), Hint("q", "quit", "app.quit"))

    def compose(self) -> ComposeResult:
        with self.box("Help"):
            yield Sheet(Static())
            yield KeyBar()

    def on_resize(self) -> None:
        look, (width, height) = self.app.look, self.app.size
        count = min(max((width - 5) // _COLUMN, 1), 3)
        blocks = [self._block(name) for name in GROUPS]
        plans: dict[int, list[tuple[int, ...]]]
        plans = {1: [(0, 1, 2, 3, 4, 5)], 2: [(0, 1, 4), (2, 3, 5)], 3: [(0, 1), (2,), (3, 4, 5)]}
        columns = [[line for i in plan for line in blocks[i]] for plan in plans[count]]
        lines = [
            Text(line)
            for paragraph in _ABOUT
            for line in (*wrap(look.words(paragraph), count * _COLUMN, look), "")
        ]
        lines += (Text().join(row) for row in zip_longest(*columns, fillvalue=Text(" " * _COLUMN)))
        self.query_one(Static).update(Text("\n").join(lines[:-1]))
        box = self.query_one(".box")
        # A sliver of the screen beneath would only be clutter.
        needed = count * _COLUMN + 5
        box.styles.width = needed if width > needed + 8 else width
        box.styles.height = min(len(lines) + 3, height)

    def _block(self, name: str) -> list[Text]:
        look = self.app.look
        key = inks(look).accent + Style(bold=True)
        lines = [Text.assemble((name, "bold"))] + [
            Text.assemble((f"{look.words(command.shown):<7}", key), look.words(command.title))
            for command in GROUPS[name]
        ]
        lines.append(Text())
        for line in lines:
            line.truncate(_COLUMN, pad=True)
        return lines
