"""From the settings and the user's data to the `Dynamics` that says which effects act."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kuratui.arrays import Floats
from kuratui.engine.dynamics import Dynamics
from kuratui.inputs.oscillators import Oscillators
from kuratui.studies.settings import Settings

DYNAMICS_AXES = ("noise", "phase_lag", "inertia", "delay", "speed")


def dynamics_of(
    values: Mapping[str, Any], data: Oscillators, speed_unit: str | None = None
) -> Dynamics:
    """`values` has one for each axis, as a case does. Those that it lacks have their default."""
    keys = {key: values[key] for key in DYNAMICS_AXES if key in values}
    if speed_unit:
        keys["speed"] = data.bare_speed(keys["speed"])
    if data.inertias is not None:
        keys["inertia"] = data.inertias
    if data.lengths_are_delays:
        keys["speed"] = 1.0
    return Dynamics(**keys, lengths=data.lengths, dampings=data.dampings, lags=data.lags)


def extreme_dynamics(settings: Settings, data: Oscillators) -> Dynamics:
    """The most noise and the longest delay of all the cases, and each of their inertias."""
    extremes = {"noise": max(settings.noise), "inertia": np.array(settings.inertia)}
    return dynamics_of(
        extremes | {"delay": max(settings.delay), "speed": min(settings.speed)},
        data,
        settings.speed_unit,
    )


def initial_velocities(settings: Settings, data: Oscillators, n: int) -> Floats | None:
    """In the user's frame, if any are given."""
    given = settings.initial_velocities
    return np.full(n, given) if isinstance(given, float) else data.initial_velocities
