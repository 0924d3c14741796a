"""`kuratui design`."""

import dataclasses
import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from kuratui.cli.dynamics_flags import Delay, Inertia, Noise, Speed
from kuratui.cli.failures import stop_on_signals
from kuratui.cli.flags import COMMAND_LINE
from kuratui.cli.options import Json, Workers
from kuratui.cli.output import say, show_line, warn
from kuratui.cli.progress import progress_display
from kuratui.cli.reading import Inputs, PhaseLag, reading_files
from kuratui.designing.methods import METHODS, NAMES

if TYPE_CHECKING:
    from kuratui.designing.answer import Design
    from kuratui.designing.problem import Problem
    from kuratui.designing.request import Request


@reading_files("network", "inertias", "lengths")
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
        Literal[NAMES],  # type: ignore[valid-type]
        typer.Option(help=" ".join(f"{one.name}: {one.summary}." for one in METHODS)),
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
        str | None,
        typer.Option(
            metavar="TIME", help="Length of a run, in s or like 50ns. Default: 20 relaxation times."
        ),
    ] = None,
    noise: Noise = None,
    phase_lag: PhaseLag = None,
    inertia: Inertia = None,
    delay: Delay = None,
    speed: Speed = None,
    starts_locked: Annotated[
        bool,
        typer.Option(
            "--starts-locked",
            help="Choose by the runs from the locked state alone. Default: by the worse of that "
            "and random phases.",
        ),
    ] = False,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Choose the coupling to build for your oscillators and budget."""
    from kuratui.designing.advice import cautions, shortfalls
    from kuratui.designing.comparison import check_design, find_design
    from kuratui.designing.report import design_lines
    from kuratui.designing.request import Request
    from kuratui.designing.workers import working
    from kuratui.inputs.formats.writing import check_coupling_path
    from kuratui.studies.dynamics import DYNAMICS_AXES

    problem = inputs.read()
    dynamics = dict(zip(DYNAMICS_AXES, (noise, phase_lag, inertia, delay, speed), strict=True))
    request = Request(
        problem,
        budget,
        method,
        error,
        realizations,
        seed,
        t_end,
        dynamics,
        starts_locked=starts_locked,
    )
    if out:
        check_coupling_path(out, problem.n, problem.files)
    for warning in (
        *check_design(request),
        *problem.bare_rate_warnings(budget=budget, error=error, noise=noise),
    ):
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
            show_line("\n".join(design_lines(found, problem, COMMAND_LINE.spell)))
        for warning in (
            *(shortfalls(found, problem) if as_json else ()),
            *cautions(found, problem),
        ):
            warn(warning)
    finally:
        # A closed pipe must not cost the file.
        if out:
            found.save(out)
            say("\n".join(_written(found, request, out, inputs)))


def _as_json(found: "Design", problem: "Problem", method: str, out: Path | None) -> dict[str, Any]:
    from kuratui.designing.advice import verdict

    settings = ["budget", "error", "realizations", "seed", "k_lower_bound", "k_c"]
    settings += ["dynamics", "starts_locked", "theory_note"]
    return {
        "locks": found.locks,
        **dataclasses.asdict(found.chosen),
        "method": method,
        **{key: getattr(found, key) for key in settings},
        "verdict": list(map(COMMAND_LINE.spell, verdict(found, problem))),
        "n": problem.n,
        "unit": "rad/s",
        "out": out and str(out),
        "rows": list(map(dataclasses.asdict, found.rows)),
    }


def _written(found: "Design", request: "Request", out: Path, inputs: Inputs) -> Iterator[str]:
    chosen = found.chosen
    if found.locks or found.by_runs:
        yield f"Wrote {out}: K_ij in rad/s, the pull of column j on row i."
    else:
        yield f"Warning: wrote {out} ({chosen.title}), which does NOT lock at this budget."
    files = {"frequencies": inputs.frequencies, **inputs.others}
    preset = {key: given if len(given) > 1 else given["file"] for key, given in files.items()}
    # Read from the file, a power law would take other steps, and so meet other noise.
    as_power = found.by_runs and chosen.p is not None
    preset |= {"p": chosen.p} if as_power else {"network": str(out), "p": 0}
    preset |= request.keys(chosen.t_end) | {"realizations": found.realizations, "seed": found.seed}
    yield "To get the same r from random phases, save this here as a preset for kuratui run:"
    for key, value in preset.items():
        yield f"  {key}: {json.dumps(value, ensure_ascii=False)}"
