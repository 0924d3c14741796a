import pytest

from tests.tui.driving import SMALL, TINY, preset_of


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NO_COLOR", raising=False)


@pytest.fixture
def small(tmp_path):
    return preset_of(tmp_path, **SMALL)


@pytest.fixture
def tiny(tmp_path):
    return preset_of(tmp_path, **TINY)


@pytest.fixture
def flat_map(monkeypatch):
    """With three rows in place of 33."""
    for module in ("computing.scans", "panes.map"):
        monkeypatch.setattr(f"kuratui.tui.{module}.Y_STEPS", 2)
