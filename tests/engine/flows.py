"""Flows from preset keys, for tests of the dynamics."""

import numpy as np

from kuratui.engine.sampling import Sampler
from kuratui.inputs.oscillators import load_oscillators
from kuratui.model.parameters import INPUTS
from kuratui.studies.settings import Settings
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study
from tests.engine.delayed_reference import trajectory
from tests.reference import coupling_matrix


def simulation(index=0, **keys):
    """The data are arrays. A network may have negative weights."""
    data = {key: keys.pop(key) for key in INPUTS if key in keys and not np.isscalar(keys[key])}
    if isinstance(data.get("network"), np.ndarray):
        data["network"] = {"data": data["network"], "signed": True}
    lists = {key: list(data[key]) for key in ("frequencies",) if key in data}
    study = Study(Settings(**keys, **lists), load_oscillators(**data))
    return Simulation(study, study.cases[0], index)


def phases_over(run, intervals, flow=None):
    """Times over the whole run, and the unwrapped phases in the user's frame."""
    pieces, t_end = [], run.study.t_end
    (flow or run.flow()).advance(t_end, Sampler(t_end, intervals, on_phases=pieces.append))
    times = np.linspace(0, t_end, intervals + 1)
    return times, np.vstack(pieces) + run.frame * times[:, None]


def last_phases(**keys):
    return phases_over(simulation(**keys), 1)[1][-1]


def error_against_scipy(**keys):
    """The largest of any phase, at 13 times after the start. The frequencies are drawn."""
    run = simulation(**keys)
    case, sample = run.case, run.realization
    coupling = coupling_matrix(sample.omega, case.p, case.epsilon, case.keep, sample.error_omega)
    coupling *= keys.get("network", 1)
    times, phases = phases_over(run, 13)
    expected = trajectory(
        sample.omega + case.center,
        coupling * (case.k * case.n / np.abs(coupling).sum()),
        sample.phases * (case.start == "random"),
        times,
        case.phase_lag + keys.get("lags", 0),
        keys.get("inertias", case.inertia),
        case.delay + keys.get("lengths", 0) / case.speed,
        dampings=keys.get("dampings", 1),
        velocities=keys.get("initial_velocities"),
        events=keys.get("events", ()),
    )
    return np.abs(phases - expected)[1:].max()


def fitted_order(keys, start=None, tolerances=(1e-6, 1e-7, 1e-8, 1e-9)):
    """Of the fixed steps, from the phases at the end."""

    def end(tolerance):
        flow = simulation(**keys, tolerance=tolerance).flow(start)
        flow.advance(keys["t_end"])
        return flow.integrator.clock.h, flow.phases

    steps, ends = zip(*map(end, tolerances), strict=True)
    errors = np.abs(np.array(ends) - end(1e-11)[1]).max(axis=1)
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]
