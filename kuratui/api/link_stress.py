"""`kuratui stress`, for Python programs."""

import os
from dataclasses import dataclass
from pathlib import Path

from kuratui.api.given import PathLike
from kuratui.api.keywords import spelling_keywords, warn
from kuratui.designing.problem import Problem
from kuratui.designing.stress import answer
from kuratui.designing.stress.request import StressRequest, find_stress
from kuratui.designing.workers import working
from kuratui.inputs.oscillators import NetworkInput, ValuesInput
from kuratui.model.checks import worker_count

__all__ = ["Stress", "stress"]


@dataclass(frozen=True, eq=False)
class Stress(answer.Stress):
    __doc__ = answer.Stress.__doc__

    @spelling_keywords()
    def export(self, path: PathLike) -> None:
        """Draw the links, coloured by load, as PNG, PDF or SVG. Needs matplotlib."""
        from kuratui.charts.image.export import export_figure
        from kuratui.charts.network import stress_figure

        export_figure(stress_figure(self), Path(os.path.expanduser(path)), warn)  # noqa: PTH111


@spelling_keywords()
def stress(
    frequencies: ValuesInput,
    *,
    network: "NetworkInput | None" = None,
    budget: float | str | None = None,
    p: float = 0.0,
    losses: int | str | None = None,
    dampings: ValuesInput | None = None,
    lags: "NetworkInput | None" = None,
    phase_lag: float | str = 0.0,
    noise: float | str = 0.0,
    inertia: float | str = 0.0,
    inertias: ValuesInput | None = None,
    delay: float | str = 0.0,
    lengths: "NetworkInput | None" = None,
    speed: float | str = 1.0,
    t_end: float | str | None = None,
    topology: str | None = None,
    degree: float | None = None,
    rewire: float | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Stress:
    """How close a system is to falling apart, and where: its margin, and a row for each link.

    The inputs are those of `thresholds`, and a MATPOWER file needs no others. The system is taken
    as it stands, unless a `budget` rescales it or `p` reweights it. `losses` is "all", "none" or
    the number of links whose loss to examine; by default all, unless the network is dense or huge.
    The other keywords are the preset keys of those names. With inertia, noise or delay, each loss
    is also a run of length `t_end`. A system that does not lock is no error: `locks` is False.
    """
    threads = worker_count(workers)
    data = {"dampings": dampings, "lags": lags, "inertias": inertias, "lengths": lengths}
    problem = Problem.read(frequencies, network=network, **data)
    graph = {"p": p, "topology": topology, "degree": degree, "rewire": rewire, "seed": seed}
    effects = {"phase_lag": phase_lag, "noise": noise, "inertia": inertia, "delay": delay}
    keys = {**graph, **effects, "speed": speed, "t_end": t_end}
    request = StressRequest(problem, budget, losses, keys)
    warn(*request.warnings())
    with working(threads) as pool:
        return Stress(**vars(find_stress(request, pool)))
