"""The job that computes each part of a snapshot."""

import threading
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kuratui.arrays import Floats
from kuratui.charts.overlays import exact_curve_of
from kuratui.engine.events import LinkFactors
from kuratui.errors import InputError
from kuratui.model.parameters import BUDGETS, PARAMETERS
from kuratui.model.scheme import weight_matrix
from kuratui.results.theory_marks import theory_marks
from kuratui.studies.study import Study
from kuratui.studies.topology_checks import graph_warnings
from kuratui.theory.validity import uniform_curve_obstacle
from kuratui.tui import explored
from kuratui.tui.computing.jobs import Job, RunsJob
from kuratui.tui.computing.links import LinksJob
from kuratui.tui.computing.live_run import by_rank
from kuratui.tui.computing.locking import MATRIX_SIDE, LockingJob
from kuratui.tui.computing.scans import PointsJob, RampsJob
from kuratui.tui.computing.snapshot import Predictions, Shares, Weights
from kuratui.tui.spans import Span, Spans
from kuratui.tui.wording import explained

# In order of priority.
PARTS = (
    "weights",
    "shares",
    "links",
    "ensemble",
    "graph_warnings",
    "theory",
    "locking",
    "sweep",
    "ramp",
    "map",
)
_MOTION = tuple(key for key, each in PARAMETERS.items() if not (each.redraws or each.reweights))


def job_for(part: str, study: Study, index: int, spans: Spans, factors: LinkFactors) -> Job:
    """Cheap to make, so that its token can be compared with that of the job under way."""
    weighted = explored.apart_from(study, *_MOTION)
    try:
        match part:
            case "weights":
                return Job((weighted, index), lambda _: weights_of(study, index))
            case "shares":
                return Job((weighted, index), lambda _: _shares_of(study, index))
            case "ensemble":
                return RunsJob(explored.as_ensemble(study))
            case "graph_warnings":
                return _graph_job(study)
            case "theory" if spans.x.key in BUDGETS:
                token = explored.apart_from(study, *BUDGETS, "realizations"), spans.x
                return Job(token, partial(_theory_of, study, spans.x))
            case "theory":
                raise InputError("Theory is drawn only along K.")
            case "links":
                return LinksJob(study, index, factors)
            case "locking":
                return LockingJob(study)
            case "ramp":
                return RampsJob(study, spans)
            case _:
                return PointsJob(part, study, spans)
    except InputError as error:
        refused = Job(str(error))
        refused.problem = explained(error)
        return refused


def _graph_job(study: Study) -> Job:
    """It cannot be interrupted, so it starts anew only when the graphs change."""
    settings, data, case = study.settings, study.oscillators, study.cases[0]
    shape = (case.topology, case.n, case.degree, case.rewire, case.p > 0)
    token = (shape, settings.seed, settings.realizations, data)
    return Job(token, lambda _: tuple(graph_warnings(settings, data, study.sizes)))


def _theory_of(study: Study, span: Span, stop: threading.Event) -> Predictions:
    case = vars(study.cases[0].at(keep=1.0))
    k_c = explored.budget(study, 0).k_c or 1.0
    unit = {"k_over_kc": 1.0, "k": k_c, "gain": k_c / study.own_budget(study.cases[0], 0)}[span.key]
    obstacle = uniform_curve_obstacle(vars(study.settings) | case)
    if uniform := exact_curve_of(study.settings, case, span.low / unit, span.high / unit):
        uniform = replace(uniform, x=uniform.x * unit)
    return Predictions(theory_marks(study, study.cases[0], stop), uniform, obstacle)


def _shares_of(study: Study, index: int) -> Shares:
    from kuratui.studies.simulation import Simulation

    return Shares(Simulation(study, study.cases[0].at(k=1.0), index).strengths())


def weights_of(study: Study, index: int) -> Weights:
    """All pairs are sampled by rank, so that their matrix is never built whole."""
    case = study.cases[0]
    scheme, realization = study.scheme(case, index), study.realization(case, index)
    omega, error_omega = realization.omega, realization.error_omega
    if scheme.network is not None:
        matrix = weight_matrix(scheme, omega, error_omega)
        return weights_between(matrix, omega + realization.offset)
    ranks, chosen = by_rank(omega, MATRIX_SIDE)
    values = np.asarray(weight_matrix(scheme, omega[chosen], error_omega[chosen]))
    own = omega[chosen] + realization.offset
    return Weights(chosen, ranks.astype(np.float64) + 1, own, values * (len(chosen) - 1))


def weights_between(matrix: Any, omega: Floats) -> Weights:
    """From a matrix at a budget of 1. It is averaged over blocks, to miss no link."""
    from scipy import sparse

    (ranks, chosen), n = by_rank(omega, MATRIX_SIDE), len(omega)
    links, side = sparse.coo_array(matrix), len(chosen)
    block = np.argsort(omega, kind="stable").argsort() * side // n
    sizes, values = np.bincount(block), np.zeros((side, side))
    np.add.at(values, (block[links.row], block[links.col]), links.data)
    values *= (n - 1) / np.outer(sizes, sizes)
    return Weights(chosen, ranks.astype(np.float64) + 1, omega[chosen], values)
