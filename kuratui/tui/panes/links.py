"""The links: the network coloured by load, beside a list with what each link's loss would do."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np
from rich.text import Text

from kuratui.arrays import Floats, Ints
from kuratui.charts.description import Axis, Chart, Figure
from kuratui.charts.network import network_chart
from kuratui.charts.terminal.drawing import draw_chart
from kuratui.charts.terminal.text import wrap
from kuratui.designing.quantities import margin_text
from kuratui.errors import InputError
from kuratui.results.tables import Table
from kuratui.studies.study import Study
from kuratui.tui.bars import Hint
from kuratui.tui.computing.snapshot import Links
from kuratui.tui.panes.base import Pane, Picture, Scene, waiting
from kuratui.tui.panes.columns import abreast, column_lines, sorted_titles
from kuratui.tui.panes.naming import settings_line
from kuratui.tui.session import Session
from kuratui.tui.theme import inks
from kuratui.tui.wording import in_own_words

# The title of each column, its key in the table of `kuratui stress`, and whether its highest
# values come first. Narrow panes have only the first few.
_COLUMNS = (
    ("link", "", False),
    ("load", "load", True),
    ("if lost", "margin_without", False),
    ("benefit", "benefit", True),
    ("weight", "weight", True),
    ("flow", "flow", True),
)
_CELLS_PER_COLUMN, _WIDEST_LIST = 11, 72
# Below this width, the list stands alone.
_ROOM_FOR_BOTH = 60
# With more links than this for each node, and more than this in all, a drawing is one blot.
_DENSE, _ALWAYS_DRAWN = 4, 50
_CUT, _SPLITS, _FAILS = "cut", "splits", "falls"

Ends = tuple[int, int]


class _View(NamedTuple):
    """Until the cursor has been moved to a `link`, it stays on the first row."""

    link: Ends | None = None
    column: int = 2
    reverse: bool = False


class LinksPane(Pane):
    PARTS = ("links",)
    CURSOR_HINTS = (
        Hint("↑↓", "link", rank=6),
        Hint("←→", "sort"),
        Hint("x", "cut", "scale_link(0)"),
        Hint("R", "restore", "scale_link(1)"),
        Hint("*", "double", "scale_link(2)"),
        Hint("K J", "kick", "kick_end(0)"),
        Hint("Enter", "reverse", "choose", 4),
    )
    KEYS: ClassVar[dict[str, str]] = {
        "x": "scale_link(0)",
        "R": "scale_link(1)",
        "asterisk": "scale_link(2)",
        "K": "kick_end(0)",
        "J": "kick_end(1)",
    }

    def inputs(self, scene: Scene) -> Hashable:
        return scene.now.links is None and scene.now.compiling

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        if (found := scene.now.links) is None:
            return Picture("Links", waiting(scene, width, height))
        room = _list_width(width)
        said = _remarks(scene, found, room, max(height // 5, 2)) if height > 6 else []
        lines = _list(scene, found, room, height - len(said))
        lines += [Text()] * (height - len(said) - len(lines)) + said
        if room < width:
            drawing = draw_chart(_chart(scene, found), width - room - 2, height, scene.look)
            lines = abreast(drawing, width - room, lines)
        return Picture(_title(found), lines, _caption(found))

    def image(self, scene: Scene) -> Figure | None:
        if (found := scene.now.links) is None:
            return None
        chart = _chart(scene, found)
        chart = replace(chart, title=_title(found), note=f"{chart.note} {_caption(found)}.".strip())
        changes = [f"{found.name(ends)} × {factor:g}" for ends, factor in found.factors.items()]
        return Figure("", (chart,), 1, ", ".join([settings_line(scene.now.study), *changes]))

    def table(self, scene: Scene) -> Table:
        return scene.now.links.stress.links if scene.now.links else {}

    def exported(self, scene: Scene) -> Table:
        from kuratui.designing.stress.answer import truths_in_words

        return truths_in_words(self.table(scene))

    def move(self, scene: Scene, right: int, up: int) -> None:
        if (found := scene.now.links) is None:
            return
        view = scene.state or _View()
        if right:
            count = _column_count(_list_width(self.size.width))
            self.state = _View(None, (view.column + int(np.sign(right))) % count)
            return
        order = _order(found, view)
        row = int(np.clip(_cursor(found, view, order) - up, 0, len(order) - 1))
        self.state = view._replace(link=_ends(found, order[row]))

    def choose(self, scene: Scene, session: Session) -> None:
        view = scene.state or _View()
        self.state = _View(None, view.column, not view.reverse)

    def hold_link(self, scene: Scene) -> Ends | None:
        """The one at the cursor, which then stays with it while the list changes."""
        self.move(scene, 0, 0)
        link = self.state.link if isinstance(self.state, _View) else None
        # While there is no list, the link may be one of a network that has gone.
        is_gone = "links" in scene.now.problems or max(link or [0]) >= scene.now.study.sizes[0]
        return None if is_gone else link

    def as_batch(self, session: Session) -> Study:
        raise InputError("The command kuratui stress computes this pane.")


def _list_width(width: int) -> int:
    return width if width < _ROOM_FOR_BOTH else min(max(width // 2, 44), _WIDEST_LIST)


def _column_count(width: int) -> int:
    return min(max(width // _CELLS_PER_COLUMN, 3), len(_COLUMNS))


def _ends(found: Links, row: int) -> Ends:
    source, target = found.ends[row].tolist()
    return source, target


def _order(found: Links, view: _View) -> Ints:
    """Cut and reinforced links come first, and unknown values last. Ties go by the load."""
    _, key, highest_first = _COLUMNS[view.column]
    values: Floats = found.column(key) if key else np.arange(len(found.ends), dtype=float)
    values = np.abs(values) if key == "flow" else values
    values = -values if highest_first != view.reverse else values
    # Values that differ only by rounding are ties too.
    digits, powers = np.frexp(values)
    return np.lexsort(
        (-found.column("load"), np.ldexp(digits.round(5), powers), found.link_factors == 1)
    )


def _cursor(found: Links, view: _View, order: Ints) -> int:
    if view.link is None:
        return 0
    # Once a one-way link is cut, its pair is listed in ascending order.
    ends = found.ends[order]
    same, reverse = ((ends == link).all(axis=1) for link in (view.link, view.link[::-1]))
    return int(np.argmax(same if same.any() else reverse))


def _title(found: Links) -> str:
    stress = found.stress
    state = "locks" if stress.stable else "unstable" if stress.locks else "does not lock"
    return f"Links: margin {margin_text(stress.margin)}, {state}"


def _caption(found: Links) -> str:
    stress = found.stress
    total = f"{stress.losses_survived:,} of {stress.losses:,} losses leave it locked"
    if found.left:
        return f"{total}; {found.left:,} to go"
    if splitting := int(stress.links["splits"].sum()):
        total += f"; {splitting:,} more would split it"
    return total + f"; {stress.losses_left_out:,} not examined" * bool(stress.losses_left_out)


def _chart(scene: Scene, found: Links) -> Chart:
    stress, view = found.stress, scene.state or _View()
    order = _order(found, view)
    marked = () if scene.for_file else _ends(found, order[_cursor(found, view, order)])
    drawn, note = np.arange(len(stress.ends)), ""
    if len(drawn) > max(_DENSE * stress.n, _ALWAYS_DRAWN):
        drawn = np.argsort(-stress.links["load"], kind="stable")[: stress.n]
        note = f"The {len(drawn):,} most loaded links."
    (sources, targets), loads = stress.ends[drawn].T, 100 * stress.links["load"][drawn]
    return network_chart(
        "",
        stress.n,
        sources,
        targets,
        loads,
        Axis("load %", 0),
        labels=stress.labels,
        marked=marked,
        positions=found.positions,
        note=note,
    )


def _list(scene: Scene, found: Links, width: int, height: int) -> list[Text]:
    look, ink, view = scene.look, inks(scene.look), scene.state or _View()
    order, rows = _order(found, view), max(height - 1, 1)
    cursor = _cursor(found, view, order)
    top = max(min(cursor - rows // 2, len(order) - rows), 0)
    shown = order[top : top + rows].tolist()
    cells = [_cells(scene, found, row) for row in shown]
    titles = [title for title, *_ in _COLUMNS[: _column_count(width)]]
    titles = sorted_titles(titles, view.column, _COLUMNS[view.column][2] != view.reverse, look)
    columns = [[title, *(look.words(row[at]) for row in cells)] for at, title in enumerate(titles)]
    margins = found.column("margin_without")[shown]
    lost = [row[2] for row, margin in zip(cells, margins, strict=True) if margin < 1]
    styles = dict.fromkeys([_SPLITS, _CUT], ink.warning) | dict.fromkeys([_FAILS, *lost], ink.error)
    # A weight or a flow may read the same as a fatal margin.
    lines = column_lines(columns, width - 1, look, styles, inked=range(1, 3))
    lines = [
        Text.assemble(look.pick("▸", ">") if at == cursor - top else " ", line)
        for at, line in enumerate(lines, -1)
    ]
    lines[0].stylize("bold")
    if scene.pointing:
        lines[cursor - top + 1].stylize_before(ink.selected)
    return lines


def _cells(scene: Scene, found: Links, row: int) -> list[str]:
    factor, links = found.link_factors[row], found.stress.links
    name = found.name(_ends(found, row))
    if not factor:
        return [name, _CUT, *[""] * (len(_COLUMNS) - 2)]
    size = scene.now.study.units.size("rad/s")
    lost = margin_text(margin := links["margin_without"][row])
    if links["splits"][row]:
        lost = _SPLITS
    elif margin >= 1 and "survives_run" in links and links["survives_run"][row] is False:
        lost = _FAILS

    def cell(value: float, style: str) -> str:
        return "–" if math.isnan(value) else format(value, style)

    return [
        name + f" ×{factor:g}" * bool(factor != 1),
        cell(links["load"][row], ".0%" if links["load"][row] > 0.1 else ".1%"),
        lost,
        # For the whole of the link's weight, which is what doubling it adds.
        cell(found.column("benefit")[row], "+z.2f"),
        cell(links["weight"][row] / size, ".4g"),
        cell(links["flow"][row] / size, "z.4g"),
    ]


def _remarks(scene: Scene, found: Links, width: int, most: int) -> list[Text]:
    """What the column means that the list is sorted by, and what else there is to know."""
    from kuratui.designing.stress.report import summary

    units, view = scene.now.study.units, scene.state or _View()
    unit = units.symbol("rad/s") or "rad/s"
    meaning = (
        "The margin is the factor by which all detunings could grow.",
        "load: the angle across the link, where 90° is 100%.",
        "if lost: the margin without it. 1 is the least that locks.",
        "benefit: about what doubling the link adds to the margin.",
        f"weight: K_ij, in {unit}.",
        f"flow: from the first node to the second, in {unit}.",
    )[view.column]
    if not found.stress.locks:
        meaning = "Loads are at the least budget that locks."
    look, lines = scene.look, wrap(scene.look.words(meaning), width - 1, scene.look, most)
    sentences = ["Press d to design a fix."] * bool(found.factors)
    sentences += summary(found.stress, lambda rate, digits: units.text(rate, "rad/s", digits))
    for sentence in sentences:
        longer = wrap(" ".join([*lines, look.words(in_own_words(sentence))]), width - 1, look)
        if len(longer) > most:
            break
        lines = longer
    return [Text(f" {line}", inks(look).muted) for line in lines]
