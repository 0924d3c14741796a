"""`kuratui stress`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from kuratui.cli.dynamics_flags import Degree, Delay, Inertia, Noise, Rewire, Speed, Topology
from kuratui.cli.failures import stop_on_signals
from kuratui.cli.options import Json, Workers
from kuratui.cli.output import encodable, say, show_line, table_lines, warn
from kuratui.cli.progress import progress_display
from kuratui.cli.reading import Inputs, PhaseLag, reading_files


@reading_files("network", "dampings", "lags", "inertias", "lengths")
def stress(
    inputs: Inputs,
    budget: Annotated[
        str | None,
        typer.Option(
            metavar="K",
            help="The mean over oscillators of their total coupling, in rad/s or like 5MHz. "
            "Default: the network's own.",
        ),
    ] = None,
    p: Annotated[
        float,
        typer.Option("--p", metavar="P", help="Multiply the weights by detuning to this power."),
    ] = 0.0,
    losses: Annotated[
        str | None,
        typer.Option(
            metavar="all|none|N",
            help="How many links to examine the loss of, the most loaded first. "
            "Default: all, unless the network is dense or huge.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a row for each link, as .csv.")
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw the links, coloured by load, as .png, .pdf or .svg."
        ),
    ] = None,
    topology: Topology = None,
    degree: Degree = None,
    rewire: Rewire = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="For a generated network and the noise.")
    ] = 0,
    phase_lag: PhaseLag = None,
    noise: Noise = None,
    inertia: Inertia = None,
    delay: Delay = None,
    speed: Speed = None,
    t_end: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="With inertia, noise or delay, each loss is also a run of this length, in s or "
            "like 50ns. Default: until the swings have died out.",
        ),
    ] = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Find how close your system is to falling apart, and where."""
    from kuratui.charts.image.export import check_export, export_figure
    from kuratui.charts.network import stress_figure
    from kuratui.designing.stress.answer import check_links_path, json_pieces
    from kuratui.designing.stress.report import stress_lines
    from kuratui.designing.stress.request import StressRequest, find_stress
    from kuratui.designing.workers import working

    problem = inputs.read()
    network = {"p": p, "topology": topology, "degree": degree, "rewire": rewire, "seed": seed}
    effects = {"phase_lag": phase_lag, "noise": noise, "inertia": inertia, "delay": delay}
    keys = {**network, **effects, "speed": speed, "t_end": t_end}
    request = StressRequest(problem, budget, losses, keys)
    if out:
        check_links_path(out, problem.files)
    if export:
        check_export(export)
    for warning in (*request.warnings(), *problem.bare_rate_warnings(budget=budget, noise=noise)):
        warn(warning)
    with (
        stop_on_signals() as stop,
        progress_display() as report,
        working(workers, report, stop) as pool,
    ):
        found = find_stress(request, pool)

    try:
        if as_json:
            sys.stdout.writelines(json_pieces(found))
            show_line()
        else:
            lines = stress_lines(found, problem, table_lines, lambda x: encodable(x, sys.stdout))
            show_line("\n".join(lines))
    finally:
        # A closed pipe must not cost the files.
        if out:
            found.save(out)
            say(f"Wrote {out}: weights and flows in {found.unit}, and angles in rad.")
        if export:
            export_figure(stress_figure(found), export, warn)
            say(f"Wrote {export}.")
