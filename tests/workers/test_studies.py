"""A study's scenarios as tasks."""

import json
from collections import Counter

import psutil
import pytest

import unsplit
from tests.support import document, run_cli
from tests.workers.rig import is_running, saved, wait_until

pytestmark = pytest.mark.cluster

RING = document(
    [(f"n{n}", f"n{(n + step) % 6}", {"capacity": 9 + n}) for n in range(6) for step in (1, 2)],
    [(f"n{n}", f"n{(n + 3) % 6}", 2 + n) for n in range(6)],
)
STUDY = ("study", "ring.json", "--fail", "links", "--scale", "1,1.5", "--effort", 0)
SCENARIOS = 12  # tasks; each serves both scales


def test_a_study_bears_a_killed_worker_resumes_and_gives_the_bytes_of_one_process(rig, tmp_path):
    saved(tmp_path / "ring.json", RING)
    assert run_cli(*STUDY, "-o", "here.json", cwd=tmp_path).returncode == 0
    rig.hold("scenario")
    first, _ = rig.start_worker(), rig.start_worker()
    client = rig.start_cli(*STUDY, "--cluster", "-o", "there.json")
    wait_until(lambda: len({call.pid for call in rig.calls("scenario")}) == 2)
    wait_until(lambda: rig.redis.llen("unsplit:celery:scenarios") == SCENARIOS - 2)
    [listed] = json.loads(run_cli("status", "--json").stdout)
    assert (listed["done"], listed["total"]) == (1, SCENARIOS + 2)

    rig.kill(first)
    rig.kill(client)
    base = len(rig.calls("plan", "finish"))
    rig.hold("finish")
    (tmp_path / "hold-scenario").unlink()
    wait_until(lambda: len(rig.calls("plan", "finish")) > base)
    stopped = psutil.Process(rig.calls("finish")[-1].pid)
    assert run_cli("cancel", "--all").returncode == 0
    wait_until(lambda: not is_running(stopped))
    rig.let_go()
    assert run_cli(*STUDY, "--cluster", "-o", "there.json", cwd=tmp_path).returncode == 0
    assert (tmp_path / "there.json").read_bytes() == (tmp_path / "here.json").read_bytes()
    runs = Counter(call.label for call in rig.calls("scenario"))
    assert Counter(runs.values()) == {1: SCENARIOS - 1, 2: 1}
    assert [call.kind for call in rig.calls("plan", "finish")[base:]] == ["finish"] * 2
    assert rig.intermediate_keys(listed["id"]) == []


def test_the_client_returns_a_study(rig):
    rig.start_worker()
    with unsplit.Client() as client:
        found = client.submit(RING, task="study", fail="links", effort=0).result(120)
    assert found.to_json() == unsplit.study(RING, fail="links", effort=0).to_json()
