"""The past of delayed oscillators, and the weights that interpolate it.

The history holds sines and cosines at every step, so a link costs no trigonometry. A delayed value
is the cubic through the four nearest steps. For a delay shorter than a step, the newest of those is
the stage that is being evaluated, so the method turns into the undelayed one as τ → 0.
"""

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.integrators.integrator import State


def stencils(delays: Floats, h: float, stage: float) -> tuple[Ints, Floats]:
    """For a stage at that fraction of the step: each delay's oldest node, and its four weights.

    Nodes count in steps from the step's start, and node 1 holds the stage. An oldest node of −2
    means that the stage is among the four.
    """
    time = stage - delays / h
    fresh = time > 0
    oldest = np.where(fresh, -2, np.minimum(np.floor(time) - 1, -3)).astype(np.int64)
    return oldest, _cubic_weights(time - oldest, np.where(fresh, 2 + stage, 3))


def fill_history(history: Floats, slots: Ints, h: float, start: State, velocities: Floats) -> None:
    """Write `history[step, sine or cosine, slot]`, whose last step is now.

    What `start` remembers is resampled to this step. Before that, each oscillator turns freely.
    """
    n, ages = len(slots), h * np.arange(len(history))
    oldest_phases, oldest_age = start["phases"], 0.0
    known = 0
    if "history" in start:
        past, (step,) = start["history"].reshape(-1, 2, n)[::-1], start["history_step"]
        oldest_phases, oldest_age = np.arctan2(*past[-1]), step * (len(past) - 1)
        places = np.arange(len(history)) * (h / step)
        places = places[places <= len(past) - 1]
        first = np.clip(places.astype(np.int64) - 1, 0, len(past) - 4)
        known, weights = len(places), _cubic_weights(places - first, np.full(len(places), 3))
    # Some rows at a time, as the history may take most of the memory.
    for rows in np.array_split(np.arange(len(history)), 1 + len(history) * n // 2**16):
        kept, free = rows[rows < known], rows[rows >= known]
        if len(kept):
            terms = (weights[kept, k, None, None] * past[first[kept] + k] for k in range(4))
            history[np.ix_(-1 - kept, np.arange(2), slots)] = sum(terms)
        phases = oldest_phases - np.outer(ages[free] - oldest_age, velocities)
        history[np.ix_(-1 - free, np.arange(2), slots)] = np.stack(
            [np.sin(phases), np.cos(phases)], 1
        )


def _cubic_weights(x: Floats, last: Floats) -> Floats:
    """Lagrange's, for the nodes 0, 1, 2 and `last`."""
    a, b, c, d = x, x - 1, x - 2, x - last
    weights = (
        b * c * d / (-2 * last),
        a * c * d / (last - 1),
        a * b * d / (2 * (2 - last)),
        a * b * c / (last * (last - 1) * (last - 2)),
    )
    return np.stack(weights, axis=-1)
