"""Studies that would take too much time, memory or disk, refused before any work."""

import math
from collections.abc import Sequence

from kuratui import limits
from kuratui.engine.events import Event
from kuratui.errors import Message, Option, Part
from kuratui.inputs.oscillators import Oscillators
from kuratui.model.choices import ALL_PAIRS
from kuratui.model.scheme import Scheme
from kuratui.studies.dynamics import dynamics_of
from kuratui.studies.dynamics_checks import check_dynamics_size
from kuratui.studies.grid import Grid
from kuratui.studies.validation import require_within


def check_size(
    grid: Grid, data: Oscillators, sigma: float, window: float, events: Sequence[Event]
) -> None:
    """Raises BadKey. `window` is the part of a run in which r is sampled."""
    settings, damping = grid.settings, dynamics_of({}, data).mean_damping
    points, budget_key = grid.points, grid.budget_key
    per_run = sum(grid.sizes) / len(grid.sizes) if grid.kind.keeps_mean_frequency else 1
    rows = points * settings.realizations * per_run
    # No generated graph has more than all pairs, and few have much more than their degree.
    widest = max(grid.sizes) if ALL_PAIRS in settings.topology else max(*settings.degree, 6)
    units = {"k": 1, "k_over_kc": 2 * sigma, "gain": data.own_budget or widest}
    budget = max(grid.axes[budget_key]) * units[budget_key]
    checks: list[tuple[str, float, int, Part, Part]] = [
        (budget_key, points, limits.GRID_POINTS, "points in the grid", "Use fewer values."),
        ("realizations", rows, limits.RESULT_ROWS, "rows of results", "Ask for fewer."),
        (
            "dt" if settings.dt else "t_end",
            window / grid.dt,
            limits.SAMPLES_PER_RUN,
            "samples of r in one run",
            "Raise it." if settings.dt else "Lower it.",
        ),
        (
            "t_end",
            grid.t_end * sigma / damping,
            limits.STEPS_PER_RUN,
            "steps in one run (about σ times its length)",
            "Lower it: its unit is the inverse of the frequencies'.",
        ),
        (
            budget_key,
            grid.t_end * budget / damping,
            limits.RADIANS_PER_RUN,
            Message("for K·", Option("t_end")),
            "Lower it.",
        ),
    ]
    mixed = [value for value in settings.epsilon if 0 < value < 1]
    scheme = Scheme(max(settings.p), max(mixed, default=1), min(settings.keep))
    all_pairs = data.network is None and ALL_PAIRS in settings.topology
    if all_pairs and scheme.needs_dense_matrix:
        what = Message(
            "oscillators in a dense matrix, which keep < 1 with 0 < ",
            Option("epsilon"),
            " < 1 needs,",
        )
        checks.append(("n", max(grid.sizes), limits.DENSE_OSCILLATORS, what, "Use fewer."))
    for check in checks:
        require_within(*check)
    check_dynamics_size(settings, data, events, max(grid.sizes), sigma, budget, grid.t_end)


def check_records(grid: Grid) -> None:
    fewer = "Ask for fewer realizations or budgets"
    if grid.arrays:
        what = "runs with files of their own"
        require_within("record", grid.runs, limits.RECORDED_RUNS, what, f"{fewer}.")
    if "phase_locking" in grid.arrays:
        most, what = limits.PHASE_LOCKING_OSCILLATORS, "oscillators in a phase-locking matrix"
        require_within("record", max(grid.sizes), most, what, "Use fewer, or record phases.")
    if "trace" in grid.arrays:
        rows, fix = grid.runs * (grid.intervals + 1), f"{fewer}, or raise dt."
        require_within("record", rows, limits.RESULT_ROWS, "rows of trace.csv", fix)
    gigabytes, fix = grid.recorded_bytes / 1e9, f"{fewer}, lower n, or raise dt."
    require_within("record", math.ceil(gigabytes), limits.RECORDED_GB, "GB of records", fix)
