"""Servers as hosts set them up: with little memory, eviction, an ACL, or a failover."""

import re
import time
from pathlib import Path

import pytest

from tests.support import run_cli
from tests.workers.rig import FLAGS, NETWORK, free_port, network, saved, undisturbed, wait_until
from unsplit_workers.feed import SHORT_OF_MEMORY

pytestmark = pytest.mark.cluster

MANUAL = Path(__file__).parents[2] / "docs" / "cluster.md"
HEAVY = 24  # inputs of 80 kB, with results of 300 kB


def heavy_batch(rig, room):
    """Inputs in the folder `in`, and a server with a worker and room for that many more bytes."""
    documents = [network(seed) for seed in range(HEAVY)]
    for seed, document in enumerate(documents):
        for arc in document["arcs"]:
            arc["id"] += "x" * 5000
        saved(rig.folder / "in" / f"{seed}.json", document)
    rig.assert_undisturbed(rig.submit(NETWORK), NETWORK)
    rig.redis.config_set("maxmemory", rig.jobs.server.memory().used + room)
    return documents


def assert_written(rig, documents):
    for seed, document in enumerate(documents):
        assert (rig.folder / "out" / f"{seed}.json").read_bytes() == undisturbed(document)


@pytest.mark.parametrize("policy", ["noeviction", "volatile-lru", "allkeys-lru"])
def test_a_batch_larger_than_the_memory_writes_all_its_results(rig, policy):
    rig.start_worker()
    documents = heavy_batch(rig, 3_000_000)
    rig.redis.config_set("maxmemory-policy", policy)
    done = run_cli("submit", "in", "--effort", 0, "--out", "out", cwd=rig.folder)
    assert done.returncode == 0, done.stderr
    assert_written(rig, documents)
    assert done.stderr.count(SHORT_OF_MEMORY) == 1
    assert ("maxmemory-policy" in done.stderr) == (policy == "allkeys-lru")
    assert rig.jobs.result(rig.submit(NETWORK)) == undisturbed(NETWORK)  # it is not the batch's


def test_a_batch_that_fits_stays_on_the_server(rig):
    rig.start_worker()
    heavy_batch(rig, 20_000_000)
    done = run_cli("submit", "in", "--effort", 0, "--out", "out", cwd=rig.folder)
    assert (done.returncode, "memory" in done.stderr) == (0, False)
    assert rig.jobs.counts()["done"] == HEAVY + 1


@pytest.mark.parametrize("policy", ["noeviction", "volatile-lru"])
def test_without_out_nothing_is_freed_and_with_it_a_full_server_gets_going(rig, policy):
    rig.start_worker()
    documents = heavy_batch(rig, 1_800_000)
    rig.redis.config_set("maxmemory-policy", policy)
    rig.hold("plan")
    refused = run_cli("submit", "in", "--effort", 0, "--wait", cwd=rig.folder)
    assert refused.returncode == 1
    assert "out of memory" in refused.stderr
    assert "with --out" in refused.stderr
    assert rig.jobs.ids()[1:] == refused.stdout.split() != []
    rig.redis.config_set("maxmemory", rig.jobs.server.memory().used - 50_000)  # no result fits
    rig.let_go()
    done = run_cli("submit", "in", "--effort", 0, "--out", "out", cwd=rig.folder)
    assert done.returncode == 0, done.stderr
    assert_written(rig, documents)


def test_a_result_is_written_while_other_jobs_wait(rig):
    rig.start_worker()
    rig.hold("subtree")
    files = [saved(rig.folder / f"{n}.json", network(stages=n)) for n in (1, 9)]
    rig.start_cli("submit", *files, *FLAGS[2:], "--chunk", 20, "--out", "out")
    wait_until(lambda: rig.calls("subtree"))
    rig.hold("s-merge")
    (rig.folder / "hold-subtree").unlink()
    wait_until((rig.folder / "out/1.json").exists)
    assert not (rig.folder / "out/9.json").exists()


def test_a_spell_as_a_replica_ends_neither_a_client_nor_a_worker(rig):
    rig.start_worker(concurrency=2)
    rig.hold("s-merge")
    patient = {"environment": {"UNSPLIT_PATIENCE": "60"}}
    files = [saved(rig.folder / f"{seed}.json", network(seed)) for seed in range(2)]
    waiting = rig.start_cli("submit", files[0], *FLAGS, "--out", "out", **patient)
    wait_until(lambda: rig.calls("s-merge"))
    rig.redis.replicaof("127.0.0.1", free_port())
    rig.let_go()
    late = rig.start_cli("submit", files[1], *FLAGS, "--out", "out", **patient)
    assert "1 running" in run_cli("status").stdout
    hasty = rig.start_cli("submit", files[1], environment={"UNSPLIT_PATIENCE": "0.5"})
    assert hasty.wait(120) == 3
    time.sleep(0.5)
    rig.redis.replicaof("NO", "ONE")
    assert (waiting.wait(120), late.wait(120)) == (0, 0)
    assert_written(rig, [network(0), network(1)])


def log_in_with_the_manuals_acl(rig, monkeypatch, *changes):
    [rule] = re.findall(r"ACL SETUSER unsplit [^`]*", MANUAL.read_text())
    rig.redis.execute_command(*rule.split(), *changes)
    monkeypatch.setenv("UNSPLIT_REDIS_URL", f"{rig.url}?username=unsplit&password=PASSWORD")


def run_a_job(rig):
    done = run_cli(
        "submit", saved(rig.folder / "0.json", NETWORK), *FLAGS, "--out", "out", cwd=rig.folder
    )
    assert done.returncode == 0, done.stderr
    assert_written(rig, [NETWORK])


def test_the_acl_in_the_manual_is_enough_for_every_command(rig, monkeypatch):
    log_in_with_the_manuals_acl(rig, monkeypatch)
    worker, monitor = rig.start_worker(), rig.start_cli("monitor", "--port", 0)
    run_a_job(rig)
    wait_until(lambda: rig.page_about(worker, monitor))
    for command in (["status", "--tasks"], ["cancel", "--all"], ["remove", "--finished"]):
        assert run_cli(*command).returncode == 0
    worker.terminate()
    assert worker.wait(120) == 0
    assert rig.redis.execute_command("ACL", "LOG") == []
    assert "WARNING" not in worker.log.read_text()


def test_without_channels_a_worker_works_and_says_what_flower_lacks(rig, monkeypatch):
    log_in_with_the_manuals_acl(rig, monkeypatch, "resetchannels")
    worker = rig.start_worker()
    run_a_job(rig)
    assert "lacks the channel rights `+@pubsub &unsplit:" in worker.log.read_text()
    monitor = run_cli("monitor", "--port", 0)
    assert monitor.returncode == 3
    assert "lacks the channel rights" in monitor.stderr


@pytest.mark.parametrize("command", ["brpop", "sadd", "zrandmember"])
def test_a_worker_names_a_command_that_it_is_denied(rig, monkeypatch, command):
    log_in_with_the_manuals_acl(rig, monkeypatch, f"-{command}")
    worker = rig.start_worker()
    wait_until(lambda: "denies this user a right" in worker.log.read_text())
    assert command in worker.log.read_text() or "script" in worker.log.read_text()
