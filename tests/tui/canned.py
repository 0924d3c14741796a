"""Made-up data for the explorer, and a worker that serves them and computes nothing."""

import numpy as np

from kuratui.results.theory_marks import TheoryMarks
from kuratui.tui import explored
from kuratui.tui.computing.snapshot import (
    Change,
    History,
    Live,
    Predictions,
    Runs,
    Scan,
    Shares,
    Snapshot,
    Track,
    Weights,
)
from kuratui.tui.spans import X_STEPS, Y_STEPS, Spans


def made_up():
    """Sums and products only, with odd constants that keep values off the borders of cells."""
    study, time, rank = explored.first_study(), np.arange(401) / 5, np.arange(200)
    omega, ripple = (rank - 99.5) / 41.3, (np.arange(401) * 7 % 23) / 731
    rising = np.clip((time - 9.1) / 11.3, 0.043, 0.937)
    locked = Track(rising, 0.61 + 0.71j, 0.86 + omega / 4.7, omega / 997, 25.0)
    drifting = np.where(np.abs(omega) < 1.1, 0.013, 0.93 * omega)
    wobbling = np.clip(time / 31.7, 0, 0.61) + ripple
    partial = Track(wobbling, 0.13 - 0.61j, rank * 0.377, drifting, 25.0)
    history = History(rank, rank + 1, "rank in Ω", time[:126, None] * drifting / 3.1, 0.0)
    live = Live(
        study, 0, time, omega, rank, locked, partial, history, (Change(51.3, "K/K_c = 1.2"),)
    )
    ensemble = np.where(rank[:100] % 3, 0.937, 0.031 + rank[:100] / 713)[:, None]

    spans = Spans.usual(study)
    k, p = np.array(spans.x.values(X_STEPS)), np.array(spans.y.values(Y_STEPS))
    up, down = (np.where(k > edge, 0.871 + k / 17, 0.033 + k / 53) for edge in (1.07, 0.83))
    uniform, spread = np.clip(k - 0.97, 0.021, 0.83), np.array([[[0.997]], [[1.003]]])
    there_and_back = np.array([[*up, *down[::-1]], [*uniform, *uniform[::-1]]])
    matrix = np.abs(omega[:64, None] - omega[:64])
    return Snapshot(
        study,
        live=live,
        ensemble=Runs(study, ensemble, {"locked": ensemble}),
        sweep=Scan(spans, k, p[:0], spread * [up, uniform], 2),
        ramp=Scan(spans, np.append(k, k[::-1]), p[:0], spread * there_and_back, 2),
        map=Scan(spans, k, p, spread * np.outer(1 - p / 11.3, up), 2),
        theory=Predictions(TheoryMarks(1.131, 1.8, 0.827, 1.3, 0.8, "ok"), None),
        weights=Weights(rank[:64], rank[:64] * 8 + 5.0, omega[:64], matrix),
        shares=Shares(0.71 + omega * omega / 7.3),
    )


class Canned:
    def __init__(self):
        self._snapshot = made_up()

    def snapshot(self):
        return self._snapshot

    def __getattr__(self, order):
        return lambda *_: None
