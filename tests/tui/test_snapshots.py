"""Whole screens as text, from made-up data, so that no machine's rounding shows in them.

After a change of looks: UPDATE_SNAPSHOTS=1 pytest tests/tui/test_snapshots.py, and read the diff.
"""

import os
from pathlib import Path

import pytest

from kuratui.charts.terminal.look import Look
from tests.tui.canned import Canned
from tests.tui.driving import exploring

FOLDER = Path(__file__).parent / "snapshots"


@pytest.mark.parametrize(
    ("name", "size", "look", "keys"),
    [
        ("80x24", (80, 24), Look(colors="none"), "133456789?"),
        ("200x50", (200, 50), Look(), "147"),
        ("80x24-ascii", (80, 24), Look(ascii=True), "137"),
    ],
)
async def test_screens(name, size, look, keys):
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
