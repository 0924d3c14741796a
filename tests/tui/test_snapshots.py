"""Whole screens as text, from made-up data, so that no machine's rounding shows in them.

After a change of looks: UPDATE_SNAPSHOTS=1 pytest tests/tui/test_snapshots.py, and read the diff.
"""

import os
from pathlib import Path

import numpy as np
import pytest

from kuratui.charts.terminal.look import Look
from kuratui.results.theory_marks import TheoryMarks
from kuratui.tui import explored, knobs
from kuratui.tui.computing.snapshot import Change, Live, Predictions, Runs, Snapshot, Track, Weights
from tests.tui.driving import exploring

FOLDER = Path(__file__).parent / "snapshots"


def made_up():
    """Sums and products only, with odd constants that keep values off the borders of cells."""
    study, time, rank = explored.first_study(), np.arange(401) / 5, np.arange(200)
    omega, ripple = (rank - 99.5) / 41.3, (np.arange(401) * 7 % 23) / 731
    locked = Track(
        np.clip((time - 9.1) / 11.3, 0.043, 0.937), 0.61 + 0.71j, 0.86 + omega / 4.7, omega / 997
    )
    drifting = np.where(np.abs(omega) < 1.1, 0.013, 0.93 * omega)
    partial = Track(np.clip(time / 31.7, 0, 0.61) + ripple, 0.13 - 0.61j, rank * 0.377, drifting)
    live = Live(study, 0, time, omega, locked, partial, 25.0, (Change(51.3, "K/K_c = 1.2"),))
    ensemble = np.where(rank[:100] % 3, 0.937, 0.031 + rank[:100] / 713)[:, None]

    sweep, ramp = (explored.curve_of(study, kind) for kind in ("sweep", "hysteresis"))
    k = np.array(sweep.steps)
    up, down = (np.where(k > edge, 0.871 + k / 17, 0.033 + k / 53) for edge in (1.07, 0.83))
    spread = np.array([[0.997], [1.003]])
    return Snapshot(
        study,
        live=live,
        ensemble=Runs(study, ensemble),
        sweep=Runs(sweep, spread * up),
        ramp=Runs(ramp, spread * np.append(up, down[::-1])),
        theory=Predictions(TheoryMarks(1.131, 1.8, 0.827, 1.3, 0.8, "ok"), None),
        weights=Weights(
            rank[:64] * 8 + 5.0, omega[:64], np.abs(omega[:64, None] - omega[:64]) ** 2
        ),
    )


class Canned:
    def __init__(self):
        self._snapshot = made_up()

    def snapshot(self):
        return self._snapshot

    def __getattr__(self, order):
        return lambda *_: None


@pytest.mark.parametrize(
    ("name", "size", "look", "keys"),
    [
        ("80x24", (80, 24), Look(colors="none"), "134567?"),
        ("200x50", (200, 50), Look(), "147"),
        ("80x24-ascii", (80, 24), Look(ascii=True), "137"),
    ],
)
async def test_screens(name, size, look, keys, monkeypatch):
    for group in set(knobs.GROUPS) - set(knobs._ALWAYS_OPEN):
        monkeypatch.delitem(knobs.GROUPS, group)
    screens = []
    async with exploring(size=size, look=look, worker=Canned()) as ui:
        for key in keys:
            await ui.press(key)
            await ui.settle()
            await ui.sees("Previous setting" if key == "?" else "paused")
            screens.append(f"=== key {key}\n{ui.text}")
    path = FOLDER / f"{name}.txt"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text("".join(screens), encoding="utf-8")
    assert "".join(screens) == path.read_text(encoding="utf-8")
