import pytest

from kuratui.studies.recording import Recording


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def integrations(monkeypatch):
    """The r of each run that is computed."""
    calls, original = [], Recording.outcome

    def counted(*arguments):
        outcome = original(*arguments)
        calls.append(outcome.r)
        return outcome

    monkeypatch.setattr(Recording, "outcome", counted)
    return calls
