import pytest

from kuratui.studies.simulation import Simulation


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def integrations(monkeypatch):
    """The r of each run that is computed."""
    calls, original = [], Simulation.run

    def counted(*arguments):
        outcome = original(*arguments)
        calls.append(outcome.r)
        return outcome

    monkeypatch.setattr(Simulation, "run", counted)
    return calls
