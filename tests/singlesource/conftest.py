import pytest


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    """Small inputs need no compiler. test_compiled.py runs both ways and compares."""
    monkeypatch.setenv("UNSPLIT_COMPILE", "never")
