"""`kuratui design`."""

import dataclasses
import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from kuratui.cli.failures import stop_on_signals
from kuratui.cli.options import Json, Workers
from kuratui.cli.output import say, show_line, table_lines, warn
from kuratui.cli.progress import progress_display
from kuratui.cli.reading import Inputs, reading_inputs

if TYPE_CHECKING:
    from kuratui.designing.comparison import Coupling, Design
    from kuratui.designing.problem import Problem

_WIDTH = 79


@reading_inputs
def design(
    inputs: Inputs,
    budget: Annotated[
        str,
        typer.Option(
            metavar="K",
            help="The mean over oscillators of their total coupling, in rad/s whatever --unit "
            "says. Or with a unit: 5MHz is 2 pi x 5e6 rad/s.",
        ),
    ],
    method: Annotated[
        Literal["power", "optimize"],
        typer.Option(help="The best power of the detuning, or free symmetric weights too."),
    ] = "power",
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the chosen coupling as .csv, .mtx or .npy."),
    ] = None,
    error: Annotated[
        str | None,
        typer.Option(
            metavar="SD",
            help="The frequencies' measurement error, written like the budget. "
            "Default: 5% of their standard deviation.",
        ),
    ] = None,
    realizations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs per test. Default: 32, fewer for large networks."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="For the phases and the errors.")] = 0,
    t_end: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Length of a run. Default: 20 relaxation times."),
    ] = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Choose the coupling to build for your oscillators and budget."""
    from kuratui.designing.advice import cautions, input_warnings, no_lock
    from kuratui.designing.comparison import Request, find_design
    from kuratui.designing.coupling_file import check_coupling_path
    from kuratui.designing.workers import working

    problem = inputs.read()
    request = Request(problem, budget, method, error, realizations, seed, t_end)
    if out:
        check_coupling_path(out, problem.n, problem.files)
    for warning in (*input_warnings(request), *_unit_warnings(problem, budget, error)):
        warn(warning)
    with (
        stop_on_signals() as stop,
        progress_display() as report,
        working(workers, report, stop) as pool,
    ):
        found = find_design(request, pool)

    try:
        if as_json:
            show_line(json.dumps(_as_json(found, problem, method, out), allow_nan=False))
        else:
            show_line("\n".join(_lines(found, problem)))
        if found.locks:
            for caution in cautions(found, problem):
                warn(caution)
        elif as_json:
            warn(no_lock(found, problem))
    finally:
        # A closed pipe must not cost the file.
        if out:
            found.save(out)
            say("\n".join(_written(found, out, inputs)))


def _unit_warnings(problem: "Problem", budget: str, error: str | None) -> Iterator[str]:
    unit = problem.oscillators.frequency_unit
    for flag, text in (("--budget", budget), ("--error", error)):
        if unit and text and not text.rstrip().endswith(("Hz", "rad/s")) and float(text):
            yield (
                f"{flag} {text} is taken as rad/s, although the frequencies were in {unit}. "
                f"For 2π × {text} {unit}, write {flag} {text}{unit}."
            )


def _as_json(found: "Design", problem: "Problem", method: str, out: Path | None) -> dict[str, Any]:
    settings = ("budget", "error", "realizations", "seed", "k_lower_bound", "k_c")
    return {
        "locks": found.locks,
        **dataclasses.asdict(found.chosen),
        "method": method,
        **{key: getattr(found, key) for key in settings},
        "n": problem.n,
        "unit": "rad/s",
        "out": out and str(out),
        "rows": [dataclasses.asdict(row) for row in found.rows],
    }


def _lines(found: "Design", problem: "Problem") -> Iterator[str]:
    from kuratui.designing.advice import no_lock

    in_k_c = f" = {found.budget / found.k_c:.3g} K_c" if found.k_c else ""
    yield f"{problem.n:,} oscillators, budget {problem.as_rate(found.budget)}{in_k_c}"
    yield ""
    header = ("coupling", "k_lock", "r", "rate", "links", "r", "lock", "r", "lock")
    table = table_lines(header, (_cells(row, problem.unit_size) for row in found.rows))
    unit = problem.oscillators.frequency_unit
    k_unit = f"2π {unit}" if unit else "rad/s"
    yield _above(table[0], {1: k_unit, 2: "locked", 3: "1/s", 5: "from random", 7: "with error"})
    yield from table
    yield ""
    times = dict.fromkeys(f"{row.t_end:g}" for row in found.rows)
    each = ", ".join(times if len(times) == 1 else (f"{row.t_end:g}" for row in found.rows))
    legend = (
        "k_lock: the least budget that locks. rate: the slowest relaxation. lock: the share of "
        f"{found.realizations:,} runs that end at one frequency. The runs last {each} s"
        f"{', row by row' * (len(times) > 1)}. Those with error start locked, with frequencies off "
        f"by a standard deviation of {problem.as_rate(found.error, 3)}."
    )
    yield from textwrap.wrap(legend, _WIDTH)
    yield ""
    if found.locks:
        yield f"Chosen: {_title(found.chosen)}, which locks with r = {found.chosen.r_locked:.5f}."
    else:
        yield from textwrap.wrap(no_lock(found, problem), _WIDTH, break_on_hyphens=False)


def _title(row: "Coupling") -> str:
    return f"best p={row.p:g}" if row.name == "best p" else row.name


def _cells(row: "Coupling", unit_size: float) -> tuple[str, ...]:
    from kuratui.designing.advice import rounded_up

    return (
        _title(row),
        "never" if row.k_lock is None else f"{rounded_up(row.k_lock / unit_size):.4g}",
        "no lock" if row.r_locked is None else f"{row.r_locked:.5f}",
        "-" if row.relaxation_rate is None else f"{row.relaxation_rate:.3g}",
        str(row.links),
        f"{row.r_from_random:.4f}",
        f"{row.share_locked_from_random:.0%}",
        f"{row.r_with_error:.4f}",
        f"{row.share_locked_with_error:.0%}",
    )


def _above(header: str, titles: dict[int, str]) -> str:
    """A line with each title over that column of a header of single words."""
    starts = [at for at, letter in enumerate(header) if letter != " " and f" {header}"[at] == " "]
    line = ""
    for column, title in titles.items():
        line = line.ljust(starts[column]) + title
    return line


def _written(found: "Design", out: Path, inputs: Inputs) -> Iterator[str]:
    if found.locks:
        yield f"Wrote {out}: K_ij in rad/s, the pull of column j on row i."
    else:
        yield f"Warning: wrote {out} ({_title(found.chosen)}), which does NOT lock at this budget."
    frequencies = inputs.frequencies
    preset = {
        "frequencies": frequencies if len(frequencies) > 1 else frequencies["file"],
        "network": str(out),
        "p": 0,
        "k": found.budget,
        "t_end": found.chosen.t_end,
        "realizations": found.realizations,
        "seed": found.seed,
    }
    yield "To get the same r from random phases, save this here as a preset for kuratui run:"
    for key, value in preset.items():
        yield f"  {key}: {json.dumps(value, ensure_ascii=False)}"
