import pytest


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """No test sees the user's store or cluster."""
    monkeypatch.setenv("UNSPLIT_HOME", str(tmp_path_factory.mktemp("home")))
    monkeypatch.delenv("UNSPLIT_REDIS_URL", raising=False)


@pytest.fixture
def uncompiled(monkeypatch):
    """For many small cases, which together would set the compiler going."""
    monkeypatch.setenv("UNSPLIT_COMPILE", "never")
