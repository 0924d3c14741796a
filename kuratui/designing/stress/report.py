"""Stress as sentences and short tables."""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from rich.cells import cell_len, set_cell_size

from kuratui.arrays import Floats, Ints
from kuratui.designing.problem import Problem
from kuratui.designing.quantities import margin_text
from kuratui.designing.stress.answer import Node, Part, Stress
from kuratui.errors import Message, Option
from kuratui.inputs.source import counted
from kuratui.safe_text import printable
from kuratui.theory.validity import unstable_because

_WIDTH = 79
_ROWS, _BRAESS_ROWS, _NAMED_NODES = 5, 3, 6
_LONGEST_NAME = 18
_TIMES = ((1, "s"), (1e-3, "ms"), (1e-6, "μs"), (1e-9, "ns"), (1e-12, "ps"))
# From a header and rows of cells to lines.
Tabulate = Callable[[Sequence[str], Sequence[Sequence[str]]], list[str]]


def stress_lines(
    found: Stress, problem: Problem, tabulate: Tabulate, spell: Callable[[str], str]
) -> Iterator[str]:
    def wrapped(*sentences: str) -> list[str]:
        return textwrap.wrap(" ".join(map(spell, sentences)), _WIDTH, break_on_hyphens=False)

    links = counted(len(found.ends), "one-way link" if found.directed else "link")
    budget = f"a budget of {problem.as_rate(found.k_given)}{f' at p = {found.p:g}' * bool(found.p)}"
    yield from wrapped(f"{found.n:,} oscillators and {links}, with {budget}.")
    yield ""
    yield from wrapped(*summary(found, problem.as_rate))
    tables = _Tables(found, problem)
    for sentences, header, rows in tables.all():
        yield ""
        yield from wrapped(*sentences)
        yield from (f"  {line}" for line in (tabulate(header, rows) if rows else ()))
    if found.notes:
        yield ""
        yield from wrapped(*found.notes)


def summary(found: Stress, as_rate: Callable[[float, int], str]) -> Iterator[str]:
    """Whether the system locks, by what margin, and where it gives way."""
    subject, r = "The system", found.parts[0].r_locked
    if len(found.parts) > 1:
        subject = f"The weakest, with {_group(found.parts[0].nodes)},"
        yield f"The network has {len(found.parts):,} separate parts, each examined by itself."
    leaves = f"{_group(found.breakaway)} break{'s' * (len(found.breakaway) == 1)} away"
    if found.margin == math.inf:
        yield f"{subject} locks at any budget, as its frequencies agree."
    elif found.k_lock is None:
        yield f"{subject} does not lock, and no budget was found at which it would."
        if found.breakaway:
            yield f"Even with the strongest coupling, {leaves}."
    elif found.locks:
        yield (
            f"{subject} locks with a margin of {margin_text(found.margin)}: all detunings could "
            f"grow by that factor, or the budget fall to {as_rate(found.k_lock, 6)}."
        )
        yield f"Its r is {r:.4f}." + f" At that limit, {leaves}." * bool(found.breakaway)
    else:
        yield (
            f"{subject} does not lock: its margin is {margin_text(found.margin)}. It needs a "
            f"budget of {as_rate(found.k_lock, 6)}, so the coupling falls short by "
            f"{as_rate(found.k_lock - found.k_given, 6)}, and must grow by "
            f"{_growth(1 / found.margin)}."
        )
        if found.breakaway:
            yield f"Just below that budget, {leaves}."
    if found.unstable_link:
        yield f"The locked state is {unstable_because(_link(*found.unstable_link))}."
    elif found.locks and not found.stable:
        run = f"a run of {_run_length(found)}"
        yield f"But {run} does not hold that state, even with every link in place."


_Table = tuple[Sequence[str], Sequence[str], Sequence[Sequence[str]]]


class _Tables:
    """Each is the sentences that lead to it, its header and its rows."""

    def __init__(self, found: Stress, problem: Problem) -> None:
        self._found, self._links = found, found.links
        self._size, self._unit = problem.unit.size, problem.unit.symbol

    def all(self) -> Iterator[_Table]:
        if len(self._found.parts) > 1:
            yield self._parts()
        if not np.isnan(self._links["load"]).all():
            yield self._loads()
            yield self._losses()
        yield from self._benefits()

    def _parts(self) -> _Table:
        def row(part: Part) -> list[str]:
            r = "no lock" if part.r_locked is None else f"{part.r_locked:.4f}"
            turning = "-" if part.frequency is None else f"{part.frequency / self._size:z.6g}"
            return [
                _name(part.nodes[0]),
                f"{len(part.nodes):,}",
                margin_text(part.margin),
                r,
                turning,
            ]

        parts = self._found.parts
        title = "The parts:" if len(parts) <= _ROWS else f"The {_ROWS} weakest parts:"
        header = ["first node", "nodes", "margin", "r", f"frequency ({self._unit})"]
        return [title], header, list(map(row, parts[:_ROWS]))

    def _loads(self) -> _Table:
        links = self._links
        top = _highest(links["load"], _ROWS)
        columns = {"load": [f"{load:.0%}" for load in links["load"][top]]}
        title = "The most loaded links, where an angle of 90° is a load of 100%:"
        if np.isnan(links["angle"][top]).all():
            title = "The most loaded links at the budget that it needs, where 90° is 100%:"
        else:
            columns["angle"] = [_cell(math.degrees(x), "z.3g", "°") for x in links["angle"][top]]
            columns[f"flow ({self._unit})"] = self._rates(links["flow"][top])
        return self._table([title], top, columns | self._weights(top))

    def _losses(self) -> _Table:
        found, links = self._found, self._links
        margins, splitting = links["margin_without"], int(links["splits"].sum())
        sentences: list[str] = []
        if found.losses_left_out:
            some = f"Only {found.losses:,}" if found.losses else "None"
            which = ": the most loaded links, and those that the margin rests on" * bool(
                found.losses
            )
            possible = found.losses + found.losses_left_out
            sentences.append(f"{some} of the {possible:,} possible losses were examined{which}.")
            sentences.append(Message("For every one, use ", Option("losses", "all"), "."))
        if found.losses:
            sentences += self._survival()
        if splitting:
            other = " other" * bool(found.losses or found.losses_left_out)
            would = f"{splitting:,}{other} loss{'es' * (splitting > 1)} would split the network."
            sentences.append(would)
        fails_run = np.equal(links.get("survives_run", True), False)
        # Those that fail in a run come right after those that leave no state.
        harm = np.where(fails_run & (margins >= 1), -1 + 1e-9 / np.maximum(margins, 1), -margins)
        top = _highest(harm, _ROWS if found.locks or len(found.parts) > 1 else 0)
        columns = {"margin without": list(map(margin_text, margins[top]))}
        for key, heading in (("stable_without", "stable"), ("survives_run", "run survives")):
            if key in links:
                columns[heading] = [{True: "yes", False: "no"}.get(x, "-") for x in links[key][top]]
        columns[f"flow ({self._unit})"] = self._rates(links["flow"][top])
        return self._table(
            [*sentences, *["The losses that hurt most:"] * bool(len(top))], top, columns
        )

    def _survival(self) -> Iterator[str]:
        found, links = self._found, self._links
        losses = f"{found.losses_survived:,} of {found.losses:,} loss{'es' * (found.losses > 1)}"
        verb = "A locked state remains after" if found.locks else "It would lock after"
        if len(found.parts) > 1:
            verb = "The link's own part locks after"
        yield f"{verb} {losses} of one link."
        remains = links["margin_without"] >= 1
        saddles = int((remains & np.equal(links.get("stable_without", True), False)).sum())
        if found.stable and saddles:
            yield f"After {saddles:,} of those, it is unstable."
        if any(held is not None for held in links.get("survives_run", ())):
            held = int(np.equal(links["survives_run"], True).sum())
            yield f"A run of {_run_length(found)} holds together after {held:,}."

    def _benefits(self) -> Iterator[_Table]:
        benefits = self._links["benefit"]
        if len(self._found.parts) > 1:
            weakest = np.isin(self._links["source"], self._found.parts[0].nodes)
            benefits = np.where(weakest, benefits, np.nan)
        titles = (
            "The links most worth reinforcing:",
            "A higher weight on these would lower the margin (Braess's paradox):",
        )
        # A table of effects a thousand times smaller would only distract.
        least = 1e-3 * np.abs(np.nan_to_num(benefits)).max()
        for title, sign, rows in zip(titles, (1, -1), (_ROWS, _BRAESS_ROWS), strict=True):
            top = _highest(np.where(sign * benefits > least, sign * benefits, np.nan), rows)
            gains = [f"{benefit * self._size:+.3g}" for benefit in benefits[top]]
            if len(top):
                columns = {f"margin per {self._unit}": gains} | self._weights(top)
                yield self._table([title], top, columns)

    def _weights(self, rows: Ints) -> dict[str, list[str]]:
        return {f"weight ({self._unit})": self._rates(self._links["weight"][rows])}

    def _rates(self, values: Floats) -> list[str]:
        scaled = values / self._size
        return [_cell(x, "z.0f" if 1e4 <= abs(x) < 1e7 else "z.4g") for x in scaled]

    def _table(self, sentences: Sequence[str], rows: Ints, columns: dict[str, list[str]]) -> _Table:
        """The names of the links get the room that the numbers leave."""
        taken = sum(2 + max(map(len, [name, *cells])) for name, cells in columns.items())
        longest = max((_WIDTH - 2 - taken - 4) // 2, 4)
        ends = zip(self._links["source"][rows], self._links["target"][rows], strict=True)
        names = [_link(*pair, self._found.directed, longest) for pair in ends]
        return sentences, ["link", *columns], list(zip(names, *columns.values(), strict=True))


def _highest(values: Floats, count: int) -> Ints:
    known = np.flatnonzero(~np.isnan(values))
    return known[np.argsort(-values[known], kind="stable")[:count]]


def _cell(value: Any, style: str, suffix: str = "") -> str:
    return "-" if math.isnan(value) else f"{value:{style}}{suffix}"


def _run_length(found: Stress) -> str:
    """In the unit that suits it, since a laser's runs last microseconds."""
    seconds = found.t_end or 0.0
    size, symbol = next((each for each in _TIMES if seconds >= each[0]), _TIMES[-1])
    return f"{seconds / size:g} {symbol}"


def _growth(factor: float) -> str:
    return f"{100 * (factor - 1):.3g}%" if factor < 2 else f"a factor of {margin_text(factor)}"


def _name(node: Node, longest: int = _LONGEST_NAME) -> str:
    name = printable(" ".join(str(node).split()))
    return name if cell_len(name) <= longest else f"{set_cell_size(name, longest - 1).rstrip()}…"


def _link(source: Node, target: Node, directed: bool = False, longest: int = _LONGEST_NAME) -> str:
    return f"{_name(source, longest)}{' → ' if directed else '–'}{_name(target, longest)}"


def _group(nodes: Sequence[Node]) -> str:
    if len(nodes) > _NAMED_NODES:
        return f"{len(nodes):,} nodes ({', '.join(map(_name, nodes[: _NAMED_NODES - 1]))}, …)"
    *others, last = map(_name, nodes or [""])
    return f"nodes {', '.join(others)} and {last}" if others else f"node {last}"
