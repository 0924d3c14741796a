"""`kuratui thresholds`."""

import dataclasses
import json
from typing import Annotated

import typer

from kuratui.cli.failures import stop_on_signals
from kuratui.cli.flags import COMMAND_LINE
from kuratui.cli.options import Json
from kuratui.cli.output import show_line, warn
from kuratui.cli.progress import progress_display
from kuratui.cli.reading import Inputs, PhaseLag, reading_files


@reading_files("network", "dampings", "lags")
def thresholds(
    inputs: Inputs,
    p: Annotated[
        float,
        typer.Option(
            "--p", metavar="P", help="Weights go as detuning to this power; 0 is uniform."
        ),
    ] = 1.0,
    phase_lag: PhaseLag = None,
    as_json: Json = False,
) -> None:
    """Find the least budget that keeps your oscillators locked as at strong coupling."""
    from kuratui.designing.thresholds import find_thresholds, threshold_lines, threshold_warnings
    from kuratui.designing.workers import working

    problem = inputs.read()
    for warning in threshold_warnings(problem, p):
        warn(warning)
    with stop_on_signals() as stop, progress_display() as report, working(1, report, stop) as pool:
        found = find_thresholds(problem, p, pool, phase_lag or 0.0)
    if as_json:
        keys = dataclasses.asdict(found)
        if not found.phase_lag:
            del keys["phase_lag"]
        show_line(json.dumps(keys, allow_nan=False))
    else:
        show_line("\n".join(threshold_lines(found, problem, COMMAND_LINE.spell)))
