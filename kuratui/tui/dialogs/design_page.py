"""The design screen as lines: the table of couplings, the chosen row's weights, and the verdict."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from rich.style import Style
from rich.text import Text

from kuratui.charts.description import Axis, Chart
from kuratui.charts.network import network_chart
from kuratui.charts.terminal.drawing import draw_chart
from kuratui.charts.terminal.look import Look
from kuratui.charts.terminal.text import wrap
from kuratui.designing.quantities import margin_text
from kuratui.tui import explored
from kuratui.tui.bars import progress_bar
from kuratui.tui.computing.design import ADDED, Answer
from kuratui.tui.computing.parts import weights_between
from kuratui.tui.dialogs.designer import Designer
from kuratui.tui.knobs import differences
from kuratui.tui.panes.columns import abreast, column_lines
from kuratui.tui.panes.matrix import weights_chart
from kuratui.tui.panes.naming import plain_label
from kuratui.tui.theme import inks
from kuratui.tui.wording import in_own_words, link_name

if TYPE_CHECKING:
    from kuratui.designing.answer import Coupling

_WIDEST_TABLE, _ROOM_FOR_ALL = 130, 100
_FEWEST_PICTURE_ROWS = 6
# With more links than this for each node, a drawing is a tangle, and the matrix is clearer.
_SPARSE = 4
_CHOSEN, _UNMET, _NO_LOCK = "chosen", "fails", "never"
_DEMANDS = {"lock": "lock", "error": "stay locked with an error", "loss": "survive every loss"}


class DesignPage:
    """For the row with this number."""

    def __init__(self, designer: Designer, row: int, look: Look) -> None:
        self._designer, self._look, self._ink = designer, look, inks(look)
        self._answer, self._asked = designer.shown.answer, designer.shown.question
        self._row, self._units = row, designer.seen.study.units

    @property
    def title(self) -> str:
        asked, parts = self._asked, []
        budget = explored.budget(asked.study, asked.index).k
        budget = self._answer.design.budget if self._answer else budget
        labels = asked.study.oscillators.labels
        if cut := [link_name(labels, ends) for ends, x in asked.factors.items() if not x]:
            parts.append(f"without {', '.join(cut)}")
        parts += ["to survive a loss"] * asked.survive_loss
        spending = f"adding {ADDED:.0%}:" if asked.reinforce else "at"
        return ", ".join([f"Design {spending} K = {self._rate(budget)}", *parts])

    def lines(self, width: int, height: int) -> list[Text]:
        lines = [*self._table(self._answer, min(width, _WIDEST_TABLE))] if self._answer else []
        lines += [*self._present(width), *self._status(width)]
        if self._answer is None:
            return lines
        rows, left = height - len(lines) - 1, width // 2
        if rows < _FEWEST_PICTURE_ROWS or width < 60:
            return lines + self._remarks(self._answer, width, height - len(lines))
        picture = draw_chart(self._chart(self._answer, rows - 1), left - 2, rows, self._look)
        said = self._remarks(self._answer, min(width - left, _ROOM_FOR_ALL), rows)
        return [*lines, Text(), *abreast(picture, left, said)]

    def _rate(self, rate: float) -> str:
        return self._units.text(rate, "rad/s", 4)

    def _name(self, row: "Coupling") -> str:
        is_own = row.name == "uniform" and explored.has_weights(self._asked.study.oscillators)
        return "uniform (own)" if is_own else row.title

    def _table(self, answer: Answer, width: int) -> Iterator[Text]:
        look, ink = self._look, self._ink
        columns = [[look.words(cell) for cell in each] for each in self._columns(answer, width)]
        styles = {_CHOSEN: ink.good, _UNMET: ink.error, _NO_LOCK: ink.warning}
        for at, line in enumerate(column_lines(columns, width - 1, look, styles), -1):
            line = Text.assemble(look.pick("▸", ">") if at == self._row else " ", line)
            line.stylize_before(ink.selected if at == self._row else "bold" if at < 0 else "")
            yield line

    def _columns(self, answer: Answer, width: int) -> Iterator[list[str]]:
        from kuratui.designing.advice import rounded_up

        design, size = answer.design, self._units.size("rad/s")
        rows, wide = design.rows, width >= _ROOM_FOR_ALL
        yield ["coupling", *map(self._name, rows)]
        yield ["r", *(f"{row.score:.4f}" for row in rows)]
        if not design.theory_note:
            least = (
                _NO_LOCK if (k := row.k_lock) is None else f"{rounded_up(k / size):.4g}"
                for row in rows
            )
            yield [self._units.label("k_lock", "rad/s"), *least]
        survived = ("?" if row.losses_survived is None else row.losses_survived for row in rows)
        yield ["losses", *(f"{n}/{row.losses}" for n, row in zip(survived, rows, strict=True))]
        for title, start in (("random", "from_random"), ("error", "with_error")):
            if wide:
                yield [f"r, {title}", *(f"{getattr(row, f'r_{start}'):.4f}" for row in rows)]
            shares = (getattr(row, f"share_locked_{start}") for row in rows)
            yield [f"lock, {title}" if wide else title, *(f"{share:.0%}" for share in shares)]
        if wide:
            yield ["links", *(f"{row.links:,}" for row in rows)]
        yield ["", *(_UNMET if row.unmet else _CHOSEN * (row == design.chosen) for row in rows)]

    def _present(self, width: int) -> Iterator[Text]:
        if (stress := self._designer.present) is None:
            return
        study = self._designer.seen.study
        plain = explored.changed(study, **explored.UNIFORM_COUPLING)
        name = ", ".join(differences(study, plain)) or plain_label(study)
        text = "no budget locks it"
        if stress.k_lock is not None:
            text = f"k_lock = {self._rate(stress.k_lock)}, a margin of {margin_text(stress.margin)}"
        yield from self._paragraph(f"Now, with {name}: {text}.", width, self._ink.muted, " ")

    def _status(self, width: int) -> Iterator[Text]:
        work = self._designer.work
        if work.problem:
            yield from self._paragraph(work.problem, width, self._ink.error, " ")
        elif work.answer is None:
            stage, fraction = work.progress
            bar = progress_bar(fraction, min(width // 3, 40), self._look)
            yield Text.assemble(" ", bar, f"  {self._look.words(stage)}")
        elif work.question.method == "power":
            text = "Optimised, robust and trained weights take longer at this size: press a."
            yield from self._paragraph(text, width, self._ink.accent, " ")

    def _chart(self, answer: Answer, height: int) -> Chart:
        from kuratui.charts.coupling import pairs_of

        design, problem = answer.design, answer.problem
        row = design.rows[self._row]
        matrix, title = design.matrices[row.name], f"Weights: {self._name(row)}"
        if answer.positions is None or row.links > _SPARSE * problem.n:
            weights = weights_between(matrix / design.budget, problem.frequencies)
            return replace(weights_chart(self._asked.study, weights, height), title=title)
        sources, targets, sizes = pairs_of(matrix)
        scale = Axis(self._units.label("|K_ij|" if matrix.min() < 0 else "K_ij", "rad/s"), 0)
        drawn = (title, problem.n, sources, targets, sizes / self._units.size("rad/s"), scale)
        return network_chart(*drawn, labels=design.labels, positions=answer.positions)

    def _remarks(self, answer: Answer, width: int, most: int) -> list[Text]:
        from kuratui.designing.advice import verdict

        design, ink = answer.design, self._ink
        paragraphs = [(" ".join(map(in_own_words, verdict(design, answer.problem))), Style())]
        if unmet := [_DEMANDS[name] for name in design.rows[self._row].unmet]:
            paragraphs.insert(0, (f"This row does not {' or '.join(unmet)}.", ink.error))
        paragraphs += ((in_own_words(warning), ink.warning) for warning in answer.warnings)
        if self._asked.study.settings.events:
            paragraphs.append(("The design leaves the preset's events out.", ink.warning))
        k_lock = "k_lock: the least budget that locks. " * (not design.theory_note)
        legend = (
            f"r: what the choice goes by. {k_lock}losses: the links "
            "whose loss leaves it locked. random, error: runs from random phases, and runs with "
            f"frequencies off by {self._rate(design.error)}; a percentage counts those that lock."
        )
        lines = [
            line
            for text, style in [*paragraphs, (legend, ink.muted)]
            for line in (*self._paragraph(text, width, style), Text())
        ][:-1]
        if len(lines) > most > 0:
            lines[most - 1 :] = [Text("m shows the whole report.", ink.accent)]
        return lines

    def _paragraph(self, text: str, width: int, style: Style, indent: str = "") -> Iterator[Text]:
        for line in wrap(self._look.words(text), max(width - len(indent), 1), self._look):
            yield Text.assemble((indent + line, style))
