"""`kuratui thresholds`."""

import dataclasses
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from kuratui.cli.failures import stop_on_signals
from kuratui.cli.options import Json
from kuratui.cli.output import show_line, warn
from kuratui.cli.progress import progress_display
from kuratui.cli.reading import Inputs, reading_inputs

if TYPE_CHECKING:
    from kuratui.designing.problem import Problem, Thresholds


@reading_inputs
def thresholds(
    inputs: Inputs,
    p: Annotated[
        float,
        typer.Option(
            "--p", metavar="P", help="Weights go as detuning to this power; 0 is uniform."
        ),
    ] = 1.0,
    as_json: Json = False,
) -> None:
    """Find the least budget that keeps your oscillators locked as at strong coupling."""
    from kuratui.designing.problem import find_thresholds
    from kuratui.designing.workers import working
    from kuratui.inputs.oscillators import weightless_link_warning

    problem = inputs.read()
    for warning in problem.oscillators.warnings:
        warn(warning)
    if p > 0 and (weightless := weightless_link_warning(problem.oscillators)):
        warn(weightless)
    with stop_on_signals() as stop, progress_display() as report, working(1, report, stop) as pool:
        found = find_thresholds(problem, p, pool)
    if as_json:
        show_line(json.dumps({**dataclasses.asdict(found), "unit": "rad/s"}, allow_nan=False))
    else:
        show_line("\n".join(_lines(found, problem)))


def _lines(found: "Thresholds", problem: "Problem") -> Iterator[str]:
    yield f"{found.n:,} oscillators, σ = {problem.as_rate(found.sigma)}, p = {found.p:g}"
    if found.k_lock is None:
        yield "k_lock         none: no budget locks them all with these weights"
    else:
        yield f"k_lock         {problem.as_rate(found.k_lock)}"
        in_k_c = f", {found.k_lock / found.k_c:.4g} K_c" if found.k_c else ""
        yield f"               the least budget for the locked state of strong coupling{in_k_c}"
        yield "               other states, such as twisted ones on a ring, may lock below it"
        yield f"r_at_lock      {found.r_at_lock:.6f}"
    yield f"k_lower_bound  {problem.as_rate(found.k_lower_bound)}"
    but = "; yours is directed, so it may" if found.directed else ""
    yield f"               no symmetric network locks below it{but}"
    yield f"k_c            {problem.as_rate(found.k_c)}"
    yield "               K_c of uniform coupling, for normal frequencies of this σ"
