"""Runs per second against other methods, one core each, taking turns run by run."""

import time

import numpy as np

from kuratui.engine.flow import Flow
from kuratui.model.operators import scheme_operator
from kuratui.model.scheme import Scheme
from kuratui.studies.settings import Settings
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study
from tests.benchmarks import rivals

BUDGETS = (0.8, 1.09, 1.5)
WORK = [
    *({"p": p} for p in (0, 1, 2)),
    {"p": 1, "epsilon": 0.5},
    {"p": 1, "keep": 0.2},
    *({"p": p} for p in (0.5, 1.5, 2.5, 6)),
    {"p": 1, "n": 4096},
]
# One of our runs is too short to time against the clock's noise.
REPEATS = 10


def timed(function, *arguments):
    start = time.perf_counter()
    value = function(*arguments)
    return time.perf_counter() - start, value


def ours(study, index, k_over_kc):
    """Everything is set up afresh: the draw, the operator and the working memory."""
    return Simulation(study, study.cases[0].at(k_over_kc=k_over_kc), index).run().r


def ours_converged(sample, case, k):
    """The yardstick where DOP853 on the dense matrix would take many minutes a run."""
    operator = scheme_operator(Scheme(case.p), sample.omega)
    flow = Flow(operator, sample.omega, k, {"phases": sample.phases}, tolerance=1e-10)
    flow.advance(90)
    return flow.mean_r(10, 200)


def slow_rival(rival, study):
    """One run, at the middle budget, as a multiple of ours on the same run."""
    case = study.cases[0]
    sample = study.realization(case, 0)
    our_time = np.mean([timed(ours, study, 0, BUDGETS[1])[0] for _ in range(REPEATS)])
    try:
        return f"{timed(rival, sample, case, BUDGETS[1] * sample.k_c)[0] / our_time:,.0f}×"
    except rivals.TooSlow:
        return f"over {rivals.PATIENCE_SECONDS / our_time:,.0f}×"
    except ImportError:
        return "not installed"


def compare(keys, realizations):
    """Mean seconds and median |Δr| of ours and of tuned SciPy."""
    study = Study.load(Settings(**keys))
    case = study.cases[0]
    yardstick = rivals.exact if case.n <= 512 else ours_converged
    ours(study, 0, 1.0)
    seconds, errors = [], []
    for index in range(realizations if case.n <= 512 else 1):
        sample = study.realization(case, index)
        for k_over_kc in BUDGETS:
            run = (sample, case, k_over_kc * sample.k_c)
            their_time, their_r = timed(rivals.tuned_scipy, *run)
            attempts = [timed(ours, study, index, k_over_kc) for _ in range(REPEATS)]
            seconds.append([np.mean([attempt[0] for attempt in attempts]), their_time])
            errors.append(np.abs(np.array([attempts[0][1], their_r]) - yardstick(*run)))
    return study, np.mean(seconds, axis=0), np.median(errors, axis=0)


def report(realizations, with_slow_rivals):
    header = ["Work", "kuratui", "Tuned SciPy", "Ratio", "Error, kuratui", "Error, SciPy"]
    header += ["Paper's method", "PyPI `kuramoto`"] if with_slow_rivals else []
    yield header
    for keys in WORK:
        study, (our_time, their_time), errors = compare(keys, realizations)
        row = [", ".join(f"{key} = {value}" for key, value in keys.items())]
        row += [f"{our_time * 1e3:.2f} ms", f"{their_time * 1e3:,.0f} ms"]
        row += [f"{their_time / our_time:,.0f}×", *(f"{e:.0e}" for e in errors)]
        for rival in (rivals.papers_method, rivals.pypi_kuramoto) if with_slow_rivals else ():
            row.append(slow_rival(rival, study) if study.sizes[0] <= 512 else "not run")
        yield row
