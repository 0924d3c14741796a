"""A design, and thresholds, as lines of text."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kuratui.designing.advice import no_lock, rounded_up
from kuratui.designing.choice import Coupling, Design
from kuratui.designing.problem import Problem, Thresholds
from kuratui.designing.verdict import verdict
from kuratui.theory.validity import LAG_UNLOCKS

_K_LOCK = (
    "k_lock: the least budget for the locked state continued from strong coupling; others, such "
    "as twisted ones on a ring, may lock below it."
)


class _Column(NamedTuple):
    above: str
    name: str
    cells: list[str]


def design_lines(design: Design, problem: Problem, width: int = 79) -> Iterator[str]:
    """The table, its legend and the verdict. Only the sentences are wrapped to `width`."""

    def wrapped(text: str) -> list[str]:
        return textwrap.wrap(text, width, break_on_hyphens=False)

    in_k_c = f" = {design.budget / design.k_c:.3g} K_c" if design.k_c else ""
    yield f"{problem.n:,} oscillators, budget {problem.as_rate(design.budget)}{in_k_c}"
    if design.by_runs:
        yield from wrapped(f"With {', '.join(_dynamics(design, problem))}.")
    yield ""
    yield from _aligned(list(_columns(design, problem)))
    yield ""
    yield from wrapped((_runs_legend if design.by_runs else _legend)(design, problem))
    yield ""
    if design.by_runs:
        for sentence in verdict(design):
            yield from wrapped(sentence)
    elif design.locks:
        yield f"Chosen: {design.chosen.title}, which locks with r = {design.chosen.r_locked:.5f}."
    else:
        yield from wrapped(no_lock(design, problem))


def threshold_lines(found: Thresholds, problem: Problem, width: int = 80) -> Iterator[str]:
    yield f"{found.n:,} oscillators, σ = {problem.as_rate(found.sigma)}, p = {found.p:g}"
    for name, text in _threshold_entries(found, problem):
        yield from textwrap.wrap(
            text, width, initial_indent=f"{name:15}", subsequent_indent=" " * 15
        )


def _threshold_entries(found: Thresholds, problem: Problem) -> Iterator[tuple[str, str]]:
    if found.phase_lag:
        yield "phase_lag", _angle(found.phase_lag)
    if found.k_lock is None:
        why = LAG_UNLOCKS if found.phase_lag else "no budget locks them all with these weights"
        yield "k_lock", f"none: {why}"
    else:
        yield "k_lock", problem.as_rate(found.k_lock)
        in_k_c = f", {found.k_lock / found.k_c:.4g} K_c" if found.k_c else ""
        yield "", f"the end of the locked state of strong coupling{in_k_c}"
        yield "", "others, such as twisted states on a ring, may lock below it"
        yield "r_at_lock", f"{found.r_at_lock:.6f}"
    yield "k_lower_bound", problem.as_rate(found.k_lower_bound)
    but = "; yours is directed, so it may" if found.directed else ""
    but = " without a lag" if found.phase_lag else but
    yield "", f"no symmetric network locks below it{but}"
    yield "k_c", problem.as_rate(found.k_c)
    yield "", "K_c of uniform coupling, for normal frequencies of this σ"


def _angle(radians: float) -> str:
    return f"{radians:.4g} rad ({math.degrees(radians):.3g}°)"


def _dynamics(design: Design, problem: Problem) -> Iterator[str]:
    """In SI units, so that a misread unit shows."""
    keys, data = design.dynamics, problem.oscillators
    if noise := keys.get("noise"):
        yield f"noise {noise:.4g} rad²/s (a full line width of {noise / math.pi:.3g} Hz)"
    if lag := keys.get("phase_lag"):
        yield f"phase lag {_angle(lag)}"
    if inertia := keys.get("inertia"):
        yield f"inertia {inertia:.4g} s"
    if data.inertias is not None:
        yield f"inertias from {data.inertias.min():.4g} to {data.inertias.max():.4g} s"
    delay = keys.get("delay", 0.0)
    if data.lengths is not None:
        delays = delay + data.lengths.data / keys.get("speed", 1.0)
        yield f"delays from {delays.min():.4g} to {delays.max():.4g} s"
    elif delay:
        turn = math.remainder(delay * float(problem.frequencies.mean()), math.tau)
        yield f"delay {delay:.4g} s, which adds a lag of {turn:z.3f} rad at the mean frequency"


def _columns(design: Design, problem: Problem) -> Iterator[_Column]:
    rows, unit = design.rows, problem.oscillators.frequency_unit or "rad/s"

    def column(above: str, name: str, field: str, style: str, absent: str = "-") -> _Column:
        values = (getattr(row, field) for row in rows)
        return _Column(above, name, [absent if x is None else format(x, style) for x in values])

    def k_lock(row: Coupling) -> str:
        if row.k_lock is None:
            return "none" if design.by_runs else "never"
        return f"{rounded_up(row.k_lock / problem.unit_size):.4g}"

    yield column("", "coupling", "title", "")
    if not design.theory_note:
        k_unit = f"2π {unit}" if unit.endswith("Hz") else unit
        yield _Column(k_unit, "k_lock", list(map(k_lock, rows)))
    if not design.by_runs:
        yield column("locked", "r", "r_locked", ".5f", "no lock")
        yield column("1/s", "rate", "relaxation_rate", ".3g")
        yield column("", "links", "links", "")
    for start in ("from random", *["from locked"] * design.by_runs, "with error"):
        field = start.replace(" ", "_")
        yield column(start, "r", f"r_{field}", ".4f")
        yield column("", "lock", f"share_locked_{field}", ".0%")
    if design.by_runs and design.realizations > 1:
        yield column("", "sem", "score_error", ".4f")


def _aligned(columns: Sequence[_Column]) -> Iterator[str]:
    """A title above a column may reach over the next, unless that has one too."""
    lines = [""] * (2 + len(columns[0].cells))
    for above, name, cells in columns:
        taken = max(map(len, lines if above else lines[1:]))
        start = taken + 2 * bool(taken)
        texts = [above, name, *cells]
        lines = [line.ljust(start) + x if x else line for line, x in zip(lines, texts, strict=True)]
    return iter(lines)


def _legend(design: Design, problem: Problem) -> str:
    times = dict.fromkeys(f"{row.t_end:g}" for row in design.rows)
    each = ", ".join(times if len(times) == 1 else (f"{row.t_end:g}" for row in design.rows))
    return (
        f"{_K_LOCK} rate: the slowest relaxation. lock: the share of {design.realizations:,} runs "
        f"that end at one frequency. The runs last {each} s{', row by row' * (len(times) > 1)}. "
        f"{_with_error(design, problem)}"
    )


def _runs_legend(design: Design, problem: Problem) -> str:
    locked = "that end at one frequency"
    if "noise" in design.dynamics:
        locked = "in whose last tenth no phase slips a turn"
    judged = "r from locked" if design.starts_locked else "the lower r of the two starts"
    parts = [
        f"No k_lock: {design.theory_note}." if design.theory_note else _K_LOCK,
        f"lock: the share of {design.realizations:,} runs of {design.chosen.t_end:g} s {locked}.",
        _with_error(design, problem),
        f"The choice goes by {judged}",
    ]
    parts[-1] += ", whose standard error is sem." if design.realizations > 1 else "."
    if (share := design.rows[-1].optimised_share) is not None:
        parts.append(
            f"optimised: {share:.0%} of the budget goes to weights that are optimised for the "
            f"plain equation{', and the rest to the best p' * (share < 1)}."
        )
    return " ".join(parts)


def _with_error(design: Design, problem: Problem) -> str:
    return (
        "Those with error start locked, with frequencies off by a standard deviation of "
        f"{problem.as_rate(design.error, 3)}."
    )
