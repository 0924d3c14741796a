from pathlib import Path

import pytest

from tests.designing.commands import Commands


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder that holds three.txt, with Ω = (−1, 0, 1)."""
    monkeypatch.chdir(tmp_path)
    Path("three.txt").write_text("-1\n0\n1\n")
    return Commands(capsys)
