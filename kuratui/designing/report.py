"""A design as lines of text."""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from kuratui.designing.advice import rounded_up, verdict
from kuratui.designing.answer import Coupling, Design
from kuratui.designing.problem import SI_RATE, Problem, as_angle
from kuratui.studies.dynamics import dynamics_of

_K_LOCK = "k_lock: the least budget for the locked state of strong coupling."
_SCALED = "k_lock: the least size of the whole coupling, scaled as one, that stays locked."


class _Column(NamedTuple):
    above: str
    name: str
    cells: list[str]


def design_lines(
    design: Design, problem: Problem, spell: Callable[[str], str], width: int = 79
) -> Iterator[str]:
    """The table, its legend and the verdict. All fit the `width`, if that is 50 or more."""

    def wrapped(text: str) -> list[str]:
        return textwrap.wrap(spell(text), width, break_on_hyphens=False)

    in_other_terms = f" = {design.budget / design.k_c:.3g} K_c" if design.k_c else ""
    if (constraints := design._findings.constraints).costs is not None:
        # A priced budget compares with neither.
        in_other_terms = ""
    elif design.budget == design.k_given and constraints.base is None:
        in_other_terms = ", the network's own"
    elif design.k_given and problem.oscillators.units.get("network") == problem.unit != SI_RATE:
        in_other_terms = f" = {design.budget / design.k_given:.3g} of the network's own"
    yield from wrapped(
        f"{problem.n:,} oscillators, budget {problem.as_rate(design.budget)}{in_other_terms}"
    )
    if design.by_runs:
        yield from wrapped(f"With {', '.join(_dynamics(design, problem))}.")
    if limits := list(_constraints(design, problem)):
        yield from wrapped(" ".join(limits))
    yield ""
    yield from _table(list(_columns(design, problem)), width)
    yield ""
    yield from wrapped(" ".join([*_legend(design, problem), *design._findings.notes]))
    yield ""
    for sentence in verdict(design, problem):
        yield from wrapped(sentence)


def _constraints(design: Design, problem: Problem) -> Iterator[str]:
    constraints = design._findings.constraints
    if constraints.base is not None:
        yield "The budget is added to the network as it stands."
    if constraints.costs is not None:
        yield "Each link's weight counts at its price."
    if constraints.max_weight < math.inf:
        yield f"No link is raised above {problem.as_rate(constraints.max_weight, 4)}."


def _dynamics(design: Design, problem: Problem) -> Iterator[str]:
    keys, data, as_time = design.dynamics, problem.oscillators, problem.as_time
    if noise := keys.get("noise"):
        if problem.unit.symbol.endswith("Hz"):
            width = problem.as_rate(2 * noise, 4)
            yield f"noise {problem.as_rate(noise, 4)} (a full line width of {width})"
        else:
            yield f"noise {noise:.4g} rad²/s"
    if lag := keys.get("phase_lag"):
        yield f"phase lag {as_angle(lag)}"
    if inertia := keys.get("inertia"):
        yield f"inertia {as_time(inertia)}"
    if data.inertias is not None:
        yield f"inertias from {as_time(data.inertias.min())} to {as_time(data.inertias.max())}"
    if data.dampings is not None:
        yield f"dampings from {data.dampings.min():.4g} to {data.dampings.max():.4g}"
    if data.lags is not None:
        yield f"lags of up to {as_angle(float(abs(data.lags).max()))}"
    delay = keys.get("delay", 0.0)
    if data.lengths is not None:
        yield f"delays of up to {as_time(dynamics_of(keys, data).longest_delay)}"
    elif delay:
        turn = math.remainder(delay * float(problem.frequencies.mean()), math.tau)
        yield f"delay {as_time(delay)}, which adds a lag of {turn:z.3f} rad at the mean frequency"


def _columns(design: Design, problem: Problem) -> Iterator[_Column]:
    rows, unit = design.rows, problem.unit.symbol

    def column(above: str, name: str, field: str, style: str, absent: str = "-") -> _Column:
        values = (getattr(row, field) for row in rows)
        return _Column(above, name, [absent if x is None else format(x, style) for x in values])

    def k_lock(row: Coupling) -> str:
        if row.k_lock is None:
            return "none" if design.by_runs else "never"
        return f"{rounded_up(row.k_lock / problem.unit.size):.4g}"

    yield column("", "coupling", "title", "")
    if not design.theory_note:
        yield _Column(unit, "k_lock", list(map(k_lock, rows)))
    if not design.by_runs:
        yield column("locked", "r", "r_locked", ".5f", "no lock")
        yield column("1/s", "rate", "relaxation_rate", ".3g")
        yield column("", "links", "links", "")
    yield _Column("", "losses", list(map(_losses, rows)))
    for start in ("from random", *["from locked"] * design.by_runs, "with error"):
        field = start.replace(" ", "_")
        yield column(start, "r", f"r_{field}", ".4f")
        yield column("", "lock", f"share_locked_{field}", ".0%")
    if design.by_runs and design.realizations > 1:
        yield column("", "sem", "score_error", ".4f")


def _losses(row: Coupling) -> str:
    return f"{'?' if row.losses_survived is None else row.losses_survived}/{row.losses}"


def _table(columns: Sequence[_Column], width: int) -> list[str]:
    """Where it is too wide, with narrower gaps, or else with the runs below the theory."""
    for gap in (2, 1):
        if max(map(len, lines := _aligned(columns, gap))) <= width:
            return lines
    runs = next(place for place, column in enumerate(columns) if column.above == "from random")
    return [*_aligned(columns[:runs], 2), "", *_aligned([columns[0], *columns[runs:]], 2)]


def _aligned(columns: Sequence[_Column], gap: int) -> list[str]:
    """A title above a column may reach over the next, unless that has one too."""
    lines = [""] * (2 + len(columns[0].cells))
    for above, name, cells in columns:
        taken = max(map(len, lines[1:]))
        start = taken and max(taken + gap, len(lines[0]) + 2 if above else 0)
        texts = [above, name, *cells]
        lines = [line.ljust(start) + x if x else line for line, x in zip(lines, texts, strict=True)]
    return lines


def _legend(design: Design, problem: Problem) -> Iterator[str]:
    constraints = design._findings.constraints
    is_scalable = constraints.base is None and constraints.max_weight == math.inf
    meaning = _K_LOCK if is_scalable else _SCALED
    yield f"No k_lock: {design.theory_note}." if design.theory_note else meaning
    if not design.by_runs:
        yield "rate: the slowest relaxation."
    ideal = (
        ", without noise or delay"
        if {"noise", "delay"} & {*design.dynamics} or problem.oscillators.lengths is not None
        else ""
    )
    yield f"losses: how many losses of a single link leave a locked state{ideal}."
    if any(row.losses_survived is None for row in design.rows):
        yield "A ? stands where they are too many, or the runs lock in an unforeseen state."
    locked = "that end at one frequency"
    if "noise" in design.dynamics:
        locked = "in whose last tenth no phase slips a turn"
    yield f"lock: the share of {design.realizations:,} runs {locked}."
    times = [problem.as_time(row.t_end) for row in design.rows]
    each = times[0] if len(set(times)) == 1 else f"{', '.join(times)}, row by row"
    yield (
        f"The runs last {each}. Those with error start locked, with frequencies off by a standard "
        f"deviation of {problem.as_rate(design.error, 3)}."
    )
    judged = "r from locked" if design.starts_locked else "the lower r of the two starts"
    has_error = design.by_runs and design.realizations > 1
    yield f"The choice goes by {judged}{', whose standard error is sem' * has_error}."
