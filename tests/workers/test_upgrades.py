"""Jobs that other releases stored, and workers of other releases."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support import load, run_cli
from tests.workers import snapshots
from tests.workers.rig import CHUNK, FLAGS, NETWORK, OPTIONS, network, saved, wait_until
from unsplit_workers import blobs
from unsplit_workers.orders import make_order
from unsplit_workers.server import key
from unsplit_workers.settings import LAYOUT_VERSION, TASK_VERSION, task_format

pytestmark = pytest.mark.cluster

FIXTURES = Path(__file__).parents[1] / "fixtures"
# By the state in which the fixtures have them: the id that release 1.0 gave, and the instance.
STORED = {
    "done": ("c54202fbe3c95017", network(1)),
    "failed": ("13ba8f2916dcbc26", None),
    "cancelled": ("840ab4f9485a2351", network(2, stages=12)),
    "running": ("c64cabd9ddd945b5", network(3, stages=12)),
    "queued": ("0cc633c84d7f250e", network(4)),
}


def test_ids_are_those_of_the_first_release_whatever_the_threads():
    job, document = STORED["queued"]
    for options in (OPTIONS, replace(OPTIONS, threads=3)):
        assert make_order(load(document), options, CHUNK).id == job


@pytest.mark.parametrize("layout", range(1, LAYOUT_VERSION + 1))
def test_stored_jobs_open_and_finish(rig, tmp_path, layout):
    snapshots.restore(rig.redis, FIXTURES / f"jobs-v{layout}" / "keys.msgpack.gz")
    done = STORED["done"][0]
    result = blobs.read(rig.jobs.server, key("job", done, "result"), "result")
    listed = json.loads(run_cli("status", "--json").stdout)
    assert [(row["name"], row["id"]) for row in listed] == [(n, j) for n, (j, _) in STORED.items()]
    assert "cannot reach its target" in listed[1]["reason"]
    assert run_cli("retry", STORED["cancelled"][0]).returncode == 0
    rig.start_worker()
    for state in ("cancelled", "running", "queued"):
        rig.assert_undisturbed(*STORED[state])

    again = run_cli(
        "submit", saved(tmp_path / "a.json", network(1)), *FLAGS, "--out", tmp_path / "o"
    )
    assert again.stdout.strip() == done
    assert (tmp_path / "o/a.json").read_bytes() == result
    assert "unsplit 1.0.0 has done some of these jobs" in again.stderr or layout > 1
    assert "4 done, 1 failed" in run_cli("status").stdout
    assert run_cli("remove", "--finished").stdout == "removed 5 jobs\n"
    assert rig.redis.keys("*:job*") + rig.redis.keys("*:state:*") == []


def test_a_worker_alone_finishes_what_the_first_release_left(rig):
    snapshots.restore(rig.redis, FIXTURES / "jobs-v1" / "keys.msgpack.gz")
    rig.start_worker()
    rig.assert_undisturbed(*STORED["running"])


def test_a_newer_layout_is_left_alone(rig):
    rig.redis.set(key("layout"), LAYOUT_VERSION + 1)
    done = run_cli("remove", "--finished")
    assert done.returncode == 2
    assert f"layout version {LAYOUT_VERSION + 1}" in done.stderr


@pytest.mark.parametrize("newer_by", [0, 10])
def test_a_worker_refuses_only_the_jobs_of_a_newer_release_and_says_why(rig, newer_by):
    older = rig.start_worker(FAULTY_TASK_VERSION=str(TASK_VERSION - 1))
    job = rig.submit(NETWORK)
    refusing = f"refusing the tasks of format version {task_format()}"
    wait_until(lambda: refusing in older.log.read_text() and rig.jobs.overview().workers)
    [listed] = json.loads(run_cli("status", "--json").stdout)
    assert listed["state"] == "queued"
    assert (
        f"the workers refuse it: they have format version {TASK_VERSION - 1}/" in listed["reason"]
    )
    assert rig.calls() == []
    rig.start_worker(FAULTY_TASK_VERSION=str(TASK_VERSION + newer_by))
    rig.assert_undisturbed(job, NETWORK)


def test_a_newer_worker_starts_a_job_afresh(rig):
    first = rig.start_worker()
    job, _ = rig.caught_in("s-merge", NETWORK)
    rig.kill(first)
    rig.let_go()
    rig.start_worker(FAULTY_TASK_VERSION=str(TASK_VERSION + 1))
    rig.assert_undisturbed(job, NETWORK)
    assert len(rig.calls("plan")) == 2
