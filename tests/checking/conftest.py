import pytest


@pytest.fixture
def no_neighbours(monkeypatch):
    """Trying a dozen other models takes most of the time of a claim that fails."""
    monkeypatch.setattr("symfix.checking.neighbours._changes", lambda *_: ())
