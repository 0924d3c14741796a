"""`kuratui thresholds` and `kuratui design`, for Python programs."""

from pathlib import Path

from kuratui.api.given import PathLike
from kuratui.api.keywords import spelling_keywords, warn
from kuratui.charts.coupling import design_figure
from kuratui.charts.image.export import check_export, export_figure
from kuratui.designing.advice import cautions, shortfalls
from kuratui.designing.answer import Coupling, Design
from kuratui.designing.designer import check_design, find_design
from kuratui.designing.problem import Problem
from kuratui.designing.request import Request
from kuratui.designing.thresholds import Thresholds, find_thresholds, threshold_warnings
from kuratui.designing.workers import working
from kuratui.inputs.oscillators import NetworkInput, ValuesInput
from kuratui.model.checks import worker_count
from kuratui.studies.dynamics import DYNAMICS_AXES

__all__ = ["Coupling", "Design", "Thresholds", "design", "thresholds"]


@spelling_keywords()
def thresholds(
    frequencies: ValuesInput,
    *,
    p: float = 1.0,
    network: "NetworkInput | None" = None,
    phase_lag: float | str = 0.0,
    dampings: ValuesInput | None = None,
    lags: "NetworkInput | None" = None,
) -> Thresholds:
    """The least budget at which weights |Ω_i − Ω_j|^p keep the locked state of strong coupling.

    Other states, such as twisted ones on a ring, may lock below it. Each input is an array in
    rad/s, a pandas object, a path, or a mapping with reading options and `file` or `data`;
    `network` may be a SciPy sparse matrix or a NetworkX graph too. `phase_lag` is in rad, or text
    such as "30 deg", and `lags` adds one for each link. A MATPOWER file needs no other input: with
    `p=0` it is taken as it stands. Raises InputError for bad input.
    """
    problem = Problem.read(frequencies, network=network, dampings=dampings, lags=lags)
    with working(1) as pool:
        found = find_thresholds(problem, p, pool, phase_lag)
    warn(*threshold_warnings(problem, found.p))
    return found


@spelling_keywords()
def design(
    frequencies: ValuesInput,
    budget: float | str | None = None,
    *,
    method: str = "power",
    network: "NetworkInput | None" = None,
    error: float | str | None = None,
    realizations: int | None = None,
    seed: int = 0,
    t_end: float | str | None = None,
    workers: int | None = None,
    noise: float | str = 0.0,
    phase_lag: float | str = 0.0,
    inertia: float | str = 0.0,
    inertias: ValuesInput | None = None,
    delay: float | str = 0.0,
    lengths: "NetworkInput | None" = None,
    speed: float | str = 1.0,
    starts_locked: bool = False,
    dampings: ValuesInput | None = None,
    lags: "NetworkInput | None" = None,
    initial_velocities: ValuesInput | None = None,
    topology: str | None = None,
    degree: float | None = None,
    rewire: float | None = None,
    gain: float | None = None,
    target_r: float | None = None,
    survive_loss: bool = False,
    max_weight: float | str | None = None,
    costs: "NetworkInput | None" = None,
    reinforce: bool = False,
    export: PathLike | None = None,
) -> Design:
    """Compare ways to spend a budget, and choose the one whose runs reach the highest r.

    The inputs are those of `thresholds`. `budget` and `error`, the standard deviation of the
    measured frequencies (default 0.05 σ), are in rad/s, or text with a unit such as "5 MHz".
    The budget defaults to the network's own, times `gain`. With `target_r` it is the least at
    which the score reaches that r. If nothing locks, that is a warning and `locks` is False.

    `method` is "power", "optimize", "robust", "train" or "all". Robust weights lock under the
    `error` and, with `survive_loss`, after the loss of any one link. `chosen.unmet` names the
    demands that no row meets, and `least_budget` is the budget that would. `max_weight` caps each
    link, `costs` prices it, and `reinforce` adds the budget to the network as it stands.

    `noise` to `speed`, and `dampings` to `rewire`, are the preset keys of those names. The choice
    goes by the worse of two starts, random phases and the locked state, or by the second alone if
    the system `starts_locked`. `export` draws the chosen coupling as .png, .pdf or .svg.
    """
    workers = worker_count(workers)
    of_nodes = {
        "inertias": inertias,
        "dampings": dampings,
        "initial_velocities": initial_velocities,
    }
    of_links = {"network": network, "lengths": lengths, "lags": lags, "costs": costs}
    request = Request(
        Problem.read(frequencies, **of_nodes, **of_links),
        budget,
        method,
        error=error,
        realizations=realizations,
        seed=seed,
        t_end=t_end,
        dynamics=dict(zip(DYNAMICS_AXES, (noise, phase_lag, inertia, delay, speed), strict=True)),
        initial_velocities=initial_velocities,
        starts_locked=starts_locked,
        topology={"topology": topology, "degree": degree, "rewire": rewire},
        gain=gain,
        target_r=target_r,
        survive_loss=survive_loss,
        max_weight=max_weight,
        reinforce=reinforce,
    )
    if export:
        check_export(Path(export))
    warn(*check_design(request))
    with working(workers) as pool:
        found = find_design(request, pool)
    warn(*shortfalls(found, request.problem), *cautions(found, request.problem))
    if export:
        export_figure(design_figure(found, request.problem), Path(export), warn)
    return found
