"""Couplings K_ij = a_i a_j to start from, where a is a simple function of the frequency."""

import numpy as np

from kuratui.arrays import Floats, Sparse
from kuratui.theory.training.motion import Motion

_LEAST_SINE = 0.02
# Of the mean row, for an oscillator that would need a negative one.
_WEAKEST_ROW = 0.05
_SCALINGS = 200
_DEGREES = (" a little", "", " strongly")


def factors(motion: Motion, allowed: "Sparse | None", strength: float) -> dict[str, Floats]:
    """The a of each start by its description. `strength` is the mean of Σ_j K_ij.

    `allowed` has a 1 for each link, and is None for all pairs.
    """
    z = np.clip(motion.detuning / (motion.detuning.std() or 1), -6, 6)
    # The outliers get more: under inertia they are the ones that are not captured.
    formulas = {
        "the far outliers": 1 + z**2,
        "the far outliers a little": 1 + 0.3 * z**2,
        "the far outliers strongly": 1 + 3 * z**2,
        "the detuned oscillators": 1 + np.abs(z),
        "the detuned oscillators strongly": 1 + 4 * np.abs(z),
    }
    if motion.noise:
        # Under strong noise, a core that holds together beats a whole that does not.
        for how, b in zip(_DEGREES, (0.1, 0.5, 2), strict=True):
            formulas[f"the middle frequencies{how}"] = 1 / (1 + b * z**2)
    rows: dict[str, Floats] = {}
    even = strength * motion.damping / motion.damping.mean()
    if abs(sine := _typical_sine(motion, allowed, strength)) > _LEAST_SINE:
        side, sign = ("fast", 1) if sine > 0 else ("slow", -1)
        for how, b in zip(_DEGREES, (0.15, 0.3, 0.5), strict=True):
            formulas[f"the {side} oscillators{how}"] = np.exp(sign * b * z)
        # With all phases equal, the lag slows each oscillator by sin α times its row. Rows that
        # grow with the frequency then keep them equal.
        for name, part in (("all", 1), ("half", 0.5)):
            wanted = np.maximum(even + part * motion.detuning / sine, _WEAKEST_ROW * strength)
            rows[f"weights under which the lag cancels {name} of each detuning"] = wanted
    if allowed is not None or np.ptp(motion.damping):
        total = "a total in proportion to its damping" if np.ptp(even) else "the same total"
        rows[f"weights that give each oscillator {total}"] = even
    return {
        **{name: _with_rows(each, allowed) for name, each in rows.items()},
        **{f"weights that favour {whom}": a for whom, a in formulas.items()},
    }


def _typical_sine(motion: Motion, allowed: "Sparse | None", strength: float) -> float:
    """The mean of sin α_ij, with the lag that delays cause at the frequency of equal phases."""
    nodes = np.arange(motion.size)
    ends = (nodes, np.roll(nodes, 1)) if allowed is None else allowed.nonzero()
    lags, delays = motion.on_links(*(each.astype(np.int64) for each in ends))
    rate, frequency = strength / motion.damping.mean(), 0.0
    for _ in range(50 if delays.any() else 0):
        missing = -rate * np.sin(lags + frequency * delays).mean() - frequency
        frequency += missing / (1 + rate * delays.mean())
    return float(np.sin(lags + frequency * delays).mean())


def _with_rows(rows: Floats, allowed: "Sparse | None") -> Floats:
    """The a whose products on the allowed links sum to these rows, or as nearly as they can."""
    a = np.ones(len(rows))
    for _ in range(_SCALINGS):
        others = a.sum() - a if allowed is None else np.asarray(allowed @ a)
        a = np.sqrt(a * rows / np.where(others > 0, others, 1))
        # Where the rows cannot be had, the factors drift apart for ever.
        a = np.clip(a / np.exp(np.log(a).mean()), 1e-4, 1e4)
    return a
