"""The backlog as Celery's own tools see it, and commands on a long one."""

import json
import os
import re
import subprocess
import sys
from collections import Counter

import pytest

from tests.support import document, run_cli
from tests.workers.rig import NETWORK, STARTED, network, saved, undisturbed, wait_until
from unsplit_workers.app import QUEUES, Turns
from unsplit_workers.cluster import Cluster
from unsplit_workers.waiting import Watch

pytestmark = pytest.mark.cluster

SMALL = "unsplit:celery:small"


def names(rig, queue):
    return [json.loads(message)["headers"]["task"] for message in rig.redis.lrange(queue, 0, -1)]


def backlog(rig, count):
    tiny = (document([("s", "t")], [("s", "t", n + 1)]) for n in range(count))
    return [rig.submit(each, chunk=None) for each in tiny]


def test_every_ready_task_is_a_message_under_its_name(rig):
    job = rig.submit(network(stages=16))
    assert names(rig, SMALL) == ["unsplit.plan"]
    rig.hold("subtree")
    rig.start_worker()
    wait_until(lambda: rig.calls("subtree") and rig.redis.llen(STARTED))
    assert names(rig, STARTED) == ["unsplit.subtree"] * 15
    assert all(name.startswith(b"unsplit:") for name in rig.redis.scan_iter())
    rig.let_go()
    rig.assert_undisturbed(job, network(stages=16))


def test_started_jobs_do_not_starve_large_ones():
    turns, taken = Turns(list(QUEUES)), []
    for _ in range(3000):
        taken.append(turns.consume(len(QUEUES))[0])
        turns.rotate(taken[-1])
    assert Counter(taken) == {"small": 1000, "scenarios": 1000, "started": 997, "large": 3}


def test_flower_shows_the_backlog_and_failures(rig):
    monitor = rig.start_cli("monitor", "--port", 0)
    rig.submit(document([("a", "b"), ("c", "b")], [("a", "c", 1)]))
    backlog(rig, 7)
    assert re.search(r"small</td>\s*<td[^>]*>8<", rig.page(monitor, "broker"))
    rig.start_worker()
    query = "draw=1&start=0&length=99&search[value]=state:FAILURE&order[0][column]=0"
    query = f"tasks/datatable?{query}&order[0][dir]=asc&columns[0][data]=name"
    [failed] = wait_until(lambda: json.loads(rig.page(monitor, query))["data"])
    assert failed["name"] == "unsplit.plan"
    assert "cannot reach its target" in failed["exception"]


def test_status_shows_a_page_and_cancel_all_empties_the_queue(rig):
    ids = backlog(rig, 130)
    rig.jobs.cancel(ids[0])
    shown = run_cli("status").stdout
    assert len(re.findall(r"^[0-9a-f]{16} ", shown, re.MULTILINE)) == 40
    for text in (ids[0], "and 90 more", "129 queued, 1 cancelled"):
        assert text in shown
    assert [row["id"] for row in json.loads(run_cli("status", "--json").stdout)] == ids
    assert run_cli("cancel").returncode == 2
    assert run_cli("cancel", "--all").stdout == "cancelled 129 jobs\n"
    assert rig.redis.llen(SMALL) == 0
    assert run_cli("remove", "--finished").stdout == "removed 130 jobs\n"


def test_a_poll_does_not_grow_with_the_backlog_and_misses_no_end(rig):
    def commands_of_a_poll():
        rig.redis.config_resetstat()
        ended = [status.id for status in watch.poll() if status.ended]
        return rig.redis.info("stats")["total_commands_processed"], ended

    watch, counts = Watch(Cluster(rig.jobs)), []
    for count in (100, 400):
        for job in (ids := backlog(rig, count)):
            watch.add(job)
        watch.poll()
        counts.append(commands_of_a_poll()[0])
    assert counts[0] == counts[1]
    rig.jobs.cancel(ids[-1])
    assert commands_of_a_poll()[1] == [ids[-1]]
    rig.jobs.remove(*rig.jobs.cancel(ids[-2]))
    wait_until(lambda: commands_of_a_poll()[1] == [ids[-2]])


def test_many_inputs_are_read_side_by_side_in_their_order(rig, tmp_path):
    documents = [network(seed) for seed in range(80)]
    for seed, each in enumerate(documents):
        saved(tmp_path / "in" / f"{seed:02}.json", each)
    (tmp_path / "in/40-broken.json").write_text("{")
    rig.start_worker()
    done = run_cli("submit", "in", "--effort", 0, "--out", "out", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("error: in/40-broken.json")) == (2, 1)
    assert done.stdout.split() == [rig.submit(each, chunk=None) for each in documents]
    assert (tmp_path / "out/79.json").read_bytes() == undisturbed(documents[79])


def test_another_applications_celery_settings_do_not_divert_a_client(rig, tmp_path):
    others = {"CELERY_BROKER_URL": "memory://", "CELERY_RESULT_BACKEND": "nonsense://"}
    done = run_cli("submit", saved(tmp_path / "a.json", NETWORK), env=os.environ | others)
    assert (done.returncode, names(rig, SMALL)) == (0, ["unsplit.plan"])


def test_where_nothing_forks_a_worker_says_so(rig):
    script = "import os, unsplit.cli, unsplit_workers.worker; del os.register_at_fork"
    command = [sys.executable, "-c", f"{script}; unsplit.cli.main()", "worker"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    assert done.stderr.startswith("error: a worker needs Linux or macOS")
