"""Whatever is killed, lost or repeated, a job ends with the bytes of an undisturbed run."""

import itertools
import os
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from tests.support import run_cli
from tests.workers.rig import (
    FLAGS,
    LEASE,
    NETWORK,
    STARTED,
    free_port,
    is_running,
    network,
    saved,
    undisturbed,
    wait_until,
)
from unsplit_workers.app import Sender
from unsplit_workers.server import key
from unsplit_workers.settings import lease_seconds

pytestmark = pytest.mark.cluster


def repeats(rig):
    calls = [(call.kind, call.label) for call in rig.calls()]
    return len(calls) - len(set(calls))


def test_a_pool_process_is_killed(rig):
    rig.start_worker(UNSPLIT_LEASE="600")  # so its worker must notice, as no lease will lapse
    job, call = rig.caught_in("s-merge", NETWORK)
    os.kill(call.pid, signal.SIGKILL)
    rig.let_go()
    rig.assert_undisturbed(job, NETWORK)
    assert repeats(rig) == 1


def test_a_whole_worker_is_killed_and_another_goes_on(rig):
    first = rig.start_worker()
    job, call = rig.caught_in("s-merge", NETWORK)
    rig.start_worker()
    wait_until(lambda: len(rig.jobs.overview().workers) == 2)
    rig.kill(first)
    rig.let_go()
    rig.assert_undisturbed(job, NETWORK)
    assert [again.label for again in rig.calls("s-merge")].count(call.label) == 2
    wait_until(lambda: len(rig.jobs.overview().workers) == 1)


def test_the_default_lease_lapses_well_within_half_a_minute():
    assert lease_seconds() <= 20


def test_the_server_is_killed_under_a_waiting_client(rig, tmp_path):
    rig.start_worker(concurrency=2)
    rig.hold("s-merge")
    arguments = saved(tmp_path / "a.json", NETWORK), *FLAGS, "--out", "out"
    client = rig.start_cli("submit", *arguments, environment={"UNSPLIT_PATIENCE": "120"})
    wait_until(lambda: rig.calls("s-merge"))
    rig.kill(rig.server)
    rig.let_go()  # the tasks end while there is nobody to take their values
    time.sleep(0.5)
    rig.start_server()
    assert client.wait(120) == 0
    assert (tmp_path / "out/a.json").read_bytes() == undisturbed(NETWORK)
    assert len(rig.calls("plan")) == 1
    rig.assert_undisturbed(rig.jobs.ids()[0], NETWORK)


def test_all_workers_are_restarted(rig):
    workers = [rig.start_worker(), rig.start_worker()]
    job, _ = rig.caught_in("finish", NETWORK)
    for worker in workers:
        rig.kill(worker)
    before = len(rig.calls())
    rig.let_go()
    rig.start_worker()
    rig.assert_undisturbed(job, NETWORK)
    assert [call.kind for call in rig.calls()[before:]] == ["finish"]


def test_a_worker_that_is_asked_to_stop_finishes_its_task_and_signs_off(rig):
    worker = rig.start_worker()
    job, _ = rig.caught_in("finish", NETWORK)
    worker.terminate()
    time.sleep(0.5)
    rig.let_go()
    assert worker.wait(120) == 0
    assert rig.jobs.status(job).state == "done"
    assert rig.jobs.overview().workers == []


def test_the_client_is_killed_during_and_after_submit(rig, tmp_path):
    networks = [network(seed) for seed in range(3)]
    files = [saved(tmp_path / f"{n}.json", document) for n, document in enumerate(networks)]
    files[2].unlink()
    os.mkfifo(files[2])  # the client stops here, with two jobs queued
    for expected in (2, 3):
        client = rig.start_cli(
            "submit", *files, *FLAGS, "--out", "out", stdout=subprocess.PIPE, text=True
        )
        with client.stdout:
            ids = [client.stdout.readline().strip() for _ in range(expected)]
            rig.kill(client)
        assert rig.jobs.ids() == ids
        files[2].unlink()
        saved(files[2], networks[2])
    rig.start_worker()
    for job, document in zip(ids, networks, strict=True):
        rig.assert_undisturbed(job, document)


def test_an_upload_that_was_cut_off_is_no_job_and_expires(rig, monkeypatch):
    run = rig.jobs.server.run

    def dying(operation, **arguments):
        if "draft" in arguments:
            raise SystemExit
        return run(operation, **arguments)

    monkeypatch.setattr(rig.jobs.server, "run", dying)
    with pytest.raises(SystemExit):
        rig.submit(NETWORK)
    [draft] = rig.redis.zrange(key("drafts"), 0, -1)
    assert rig.jobs.ids() == []
    rig.start_worker()
    deadline = wait_until(lambda: rig.redis.zscore(key("drafts"), draft))
    assert 500 < deadline - time.time() <= 600
    assert rig.redis.exists(key("draft", draft.decode()))
    rig.redis.zincrby(key("drafts"), -600, draft)
    wait_until(lambda: not rig.redis.keys("*draft*"))


def test_a_client_that_is_killed_before_it_sends_its_message_loses_no_job(rig, monkeypatch):
    monkeypatch.setattr(Sender, "_send", lambda *_: sys.exit())
    with pytest.raises(SystemExit):
        rig.submit(NETWORK)
    assert not rig.redis.keys("unsplit:celery:*")
    rig.start_worker()
    rig.assert_undisturbed(*rig.jobs.ids(), NETWORK)


@pytest.mark.parametrize("trouble", ["killed", "read-only", "full"])
def test_the_server_fails_just_as_a_message_is_sent(rig, monkeypatch, trouble):
    rig.submit(network(1), chunk=None)  # so that the connection is open
    send, attempts = Sender._send, itertools.count()
    begin, end = {
        "killed": (lambda: rig.kill(rig.server), rig.start_server),
        "read-only": (
            lambda: rig.redis.replicaof("127.0.0.1", free_port()),
            lambda: rig.redis.replicaof("NO", "ONE"),
        ),
        "full": tuple(partial(rig.redis.config_set, "maxmemory", limit) for limit in (1, 0)),
    }[trouble]

    def troubled(*arguments):
        if next(attempts):
            return send(*arguments)
        begin()
        try:
            return send(*arguments)
        finally:
            end()

    monkeypatch.setattr(Sender, "_send", troubled)
    job = rig.submit(NETWORK)
    rig.start_worker()
    rig.assert_undisturbed(job, NETWORK)


def test_messages_are_delivered_twice(rig):
    rig.start_worker(concurrency=2, UNSPLIT_LEASE="600")
    job, _ = rig.caught_in("subtree", NETWORK)
    wait_until(lambda: len(rig.calls("subtree")) == 2 and rig.redis.llen(STARTED) >= 2)
    first, *_ = waiting = rig.redis.lrange(STARTED, 0, -1)
    rig.redis.rpush(STARTED, *waiting)
    rig.let_go()
    rig.assert_undisturbed(job, NETWORK)
    rig.redis.lpush(STARTED, first)  # and once more, after the end
    wait_until(lambda: not rig.redis.llen(STARTED))
    rig.assert_undisturbed(job, NETWORK)
    assert repeats(rig) == 0


def test_messages_are_lost(rig):
    rig.start_worker()
    job, _ = rig.caught_in("subtree", NETWORK)
    wait_until(lambda: rig.redis.delete(STARTED))
    rig.let_go()
    rig.assert_undisturbed(job, NETWORK)


def test_a_lost_message_is_found_although_its_queue_is_never_empty(rig):
    lost = rig.submit(network(1), chunk=None)
    rig.redis.delete("unsplit:celery:small")
    time.sleep(LEASE)
    rig.hold("plan")
    for seed in (2, 3):
        rig.submit(network(seed), chunk=None)
    rig.start_worker()
    wait_until(lambda: lost.encode() in (rig.redis.lindex("unsplit:celery:small", 0) or b""))
    time.sleep(1.5 * LEASE)
    assert rig.redis.llen("unsplit:celery:small") == 2  # one that only waits is not sent again


def test_a_task_keeps_the_interpreter_for_longer_than_its_lease(rig):
    (rig.folder / "block-finish").write_text(str(2 * LEASE))
    rig.start_worker(concurrency=2)
    rig.assert_undisturbed(rig.submit(NETWORK), NETWORK)
    assert repeats(rig) == 0


def test_a_worker_comes_back_after_its_lease_has_gone_to_another(rig):
    frozen = rig.start_worker()
    job, _ = rig.caught_in("s-merge", NETWORK)
    os.killpg(frozen.pid, signal.SIGSTOP)
    rig.let_go()
    other = rig.start_worker()
    rig.assert_undisturbed(job, NETWORK)
    rig.kill(other)
    os.killpg(frozen.pid, signal.SIGCONT)
    rig.assert_undisturbed(rig.submit(network(1)), network(1))  # so its late value is in by now
    rig.assert_undisturbed(job, NETWORK)


def test_each_kind_of_intermediate_key_is_lost(rig):
    rig.start_worker()
    patterns = ["*:value:*", "*:plan", "*:counts", "*:held", "*claimed", "*sent:*", "*queues"]
    for seed, lost in enumerate([*([pattern] for pattern in patterns), patterns]):
        (rig.folder / "calls").write_text("")
        document = network(seed, stages=8)
        job, _ = rig.caught_in("s-merge", document)
        for pattern in lost:
            assert rig.redis.delete(*rig.redis.keys(pattern))
        rig.let_go()
        rig.assert_undisturbed(job, document)


def test_a_lost_input_or_result_is_named_and_submitting_again_mends_it(rig):
    job = rig.submit(NETWORK)
    rig.redis.delete(key("job", job, "input"))
    rig.start_worker()
    assert "lost its input; submit it again" in rig.ended(job).reason
    rig.assert_undisturbed(rig.submit(NETWORK), NETWORK)
    rig.redis.hdel(key("job", job, "result"), "result/0")
    fetched = run_cli("result", job, "-o", "-")
    assert (fetched.returncode, fetched.stdout) == (1, "")
    assert "has lost the result" in fetched.stderr
    rig.assert_undisturbed(rig.submit(NETWORK), NETWORK)


@pytest.mark.parametrize(
    ("name", "reason"), [("raises", "MemoryError: a fault on purpose"), ("dies", "SIGKILL")]
)
def test_a_task_that_always_crashes_fails_only_its_job_and_retry_runs_the_rest(rig, name, reason):
    rig.start_worker(concurrency=2)
    bad, good = rig.submit(network(1, name=name)), rig.submit(NETWORK)
    rig.assert_undisturbed(good, NETWORK)
    status = rig.ended(bad)
    assert (status.state, status.done) == ("failed", status.total - 1)
    assert 'task "finish" failed 4 times' in status.reason
    assert reason in status.reason
    assert reason in run_cli("status").stdout

    (rig.folder / "mended").touch()
    before = len(rig.calls())
    assert run_cli("retry", bad).returncode == 0
    rig.assert_undisturbed(bad, network(1))
    assert [call.kind for call in rig.calls()[before:]] == ["finish"]


def test_cancel_stops_a_running_task_and_holds_across_a_restart(rig):
    worker = rig.start_worker()
    job, call = rig.caught_in("s-merge", NETWORK)
    busy = psutil.Process(call.pid)
    assert run_cli("cancel", job[:6]).returncode == 0
    wait_until(lambda: not is_running(busy), "the task to be stopped")
    rig.kill(worker)
    rig.let_go()
    stopped = rig.jobs.status(job)
    rig.start_worker()
    rig.assert_undisturbed(rig.submit(network(1), chunk=None), network(1))
    assert rig.jobs.status(job) == stopped
    assert stopped.state == "cancelled"

    before = len(rig.calls())
    rig.jobs.retry(job)
    rig.assert_undisturbed(job, NETWORK)
    assert len(rig.calls()) - before == stopped.total - stopped.done
