"""Flows from preset keys, for tests of the dynamics."""

import numpy as np

from kuratui.engine.sampling import Sampler
from kuratui.inputs.oscillators import load_oscillators
from kuratui.model.parameters import INPUTS
from kuratui.studies.settings import Settings
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study


def simulation(index=0, **keys):
    """The data are arrays."""
    data = {key: keys.pop(key) for key in INPUTS if key in keys}
    lists = {key: list(data[key]) for key in ("frequencies",) if key in data}
    study = Study(Settings(**keys, **lists), load_oscillators(**data))
    return Simulation(study, study.cases[0], index)


def phases_over(run, intervals, flow=None):
    """Times over the whole run, and the unwrapped phases in the user's frame."""
    pieces, t_end = [], run.study.t_end
    (flow or run.flow()).advance(t_end, Sampler(t_end, intervals, on_phases=pieces.append))
    times = np.linspace(0, t_end, intervals + 1)
    return times, np.vstack(pieces) + run.realization.offset * times[:, None]


def last_phases(**keys):
    return phases_over(simulation(**keys), 1)[1][-1]
