import pytest

from tests.workers.rig import LEASE, Rig


@pytest.fixture
def bare_rig(tmp_path, monkeypatch):
    """Nothing is running, and no cluster is set."""
    monkeypatch.setenv("UNSPLIT_LEASE", str(LEASE))
    rig = Rig(tmp_path)
    yield rig
    rig.close()
    for log in sorted(tmp_path.glob("process-*.log")):  # pytest shows them if the test failed
        print(f"--- {log.name}\n{log.read_text(errors='replace')[-4000:]}")


@pytest.fixture
def rig(bare_rig, monkeypatch):
    """A server, without workers, that UNSPLIT_REDIS_URL names."""
    bare_rig.start_server()
    monkeypatch.setenv("UNSPLIT_REDIS_URL", bare_rig.url)
    return bare_rig
