"""`kuratui design`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from kuratui.cli.dynamics_flags import Degree, Delay, Inertia, Noise, Rewire, Speed, Topology
from kuratui.cli.failures import stop_on_signals
from kuratui.cli.flags import COMMAND_LINE
from kuratui.cli.options import Json, Workers
from kuratui.cli.output import say, show_line, warn
from kuratui.cli.progress import progress_display
from kuratui.cli.reading import Inputs, PhaseLag, reading_files
from kuratui.designing.methods import METHODS, NAMES
from kuratui.errors import InputError

_METHODS = " ".join([*(f"{one.name}: {one.summary}." for one in METHODS), "all: every row."])


@reading_files("network", "costs", "inertias", "dampings", "initial_velocities", "lags", "lengths")
def design(
    inputs: Inputs,
    budget: Annotated[
        str | None,
        typer.Option(
            metavar="K",
            help="The mean over oscillators of their total coupling, in rad/s whatever --unit "
            "says. Or with a unit: 5MHz is 2 pi x 5e6 rad/s. Default: the network's own.",
        ),
    ] = None,
    gain: Annotated[
        float | None, typer.Option(metavar="G", help="The budget in units of the network's own.")
    ] = None,
    target_r: Annotated[
        float | None, typer.Option(metavar="R", help="Find the least budget that reaches this r.")
    ] = None,
    method: Annotated[
        Literal[NAMES],  # type: ignore[valid-type]
        typer.Option(metavar="NAME", help=_METHODS),
    ] = "power",
    survive_loss: Annotated[
        bool,
        typer.Option("--survive-loss", help="With robust: lock after the loss of any one link."),
    ] = False,
    max_weight: Annotated[
        str | None, typer.Option(metavar="W", help="A cap on each link, written like the budget.")
    ] = None,
    reinforce: Annotated[
        bool,
        typer.Option(
            "--reinforce", help="Keep the network as it stands, and add the budget to it."
        ),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the chosen coupling as .csv, .mtx or .npy."),
    ] = None,
    out_layout: Annotated[
        Literal["matrix", "edges"] | None,
        typer.Option(help="edges writes a .csv row for each link, in the unit of your files."),
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the chosen coupling as .png, .pdf or .svg."),
    ] = None,
    topology: Topology = None,
    degree: Degree = None,
    rewire: Rewire = None,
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
    seed: Annotated[int, typer.Option(metavar="N", help="For all random draws.")] = 0,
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
    from kuratui.charts.coupling import design_figure
    from kuratui.charts.image.export import check_export, export_figure
    from kuratui.cli.design_output import design_json, written_lines
    from kuratui.designing.advice import cautions, shortfalls
    from kuratui.designing.designer import check_design, find_design
    from kuratui.designing.report import design_lines
    from kuratui.designing.request import Request
    from kuratui.designing.workers import working
    from kuratui.inputs.formats.writing import check_coupling_path
    from kuratui.inputs.units.written import is_one_number
    from kuratui.studies.dynamics import DYNAMICS_AXES

    if out_layout and not out:
        raise InputError("--out-layout says how to write a file. Add --out FILE.")
    velocity = inputs.others.get("initial_velocities", {}).get("file")
    if is_one_number(velocity):
        del inputs.others["initial_velocities"]
    request = Request(
        inputs.read(),
        budget,
        method,
        error=error,
        realizations=realizations,
        seed=seed,
        t_end=t_end,
        dynamics=dict(zip(DYNAMICS_AXES, (noise, phase_lag, inertia, delay, speed), strict=True)),
        initial_velocities=velocity,
        starts_locked=starts_locked,
        topology={"topology": topology, "degree": degree, "rewire": rewire},
        gain=gain,
        target_r=target_r,
        survive_loss=survive_loss,
        max_weight=max_weight,
        reinforce=reinforce,
    )
    problem = request.problem
    if out:
        check_coupling_path(out, problem.n, problem.files, out_layout)
    if export:
        check_export(export)
    rates = {"budget": budget, "error": error, "noise": noise, "max_weight": max_weight}
    for warning in (*check_design(request), *problem.bare_rate_warnings(**rates)):
        warn(warning)
    with (
        stop_on_signals() as stop,
        progress_display() as report,
        working(workers, report, stop) as pool,
    ):
        found = find_design(request, pool)

    try:
        if as_json:
            show_line(design_json(found, request, out))
        else:
            show_line("\n".join(design_lines(found, problem, COMMAND_LINE.spell)))
        for warning in (
            *(shortfalls(found, problem) if as_json else ()),
            *cautions(found, problem),
        ):
            warn(warning)
    finally:
        # A closed pipe must not cost the files.
        if out:
            found.save(out, out_layout)
            say("\n".join(written_lines(found, request, out, out_layout, inputs)))
        if export:
            export_figure(design_figure(found, problem), export, warn)
            say(f"Wrote {export}.")
