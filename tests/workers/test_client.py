"""The Python client."""

import sys

import psutil
import pytest

import unsplit
from tests.support import document
from tests.workers.rig import CHUNK, NETWORK, is_running, saved, undisturbed

pytestmark = pytest.mark.cluster


def test_a_client_runs_a_private_cluster_and_a_later_one_finds_its_jobs(tmp_path, capfd):
    before = set(psutil.Process().children(recursive=True))
    tight = document([("s", "t", {"capacity": 1})], [("s", "t", 2)])
    with unsplit.Client(workers=1) as client:
        job = client.submit(saved(tmp_path / "a.json", NETWORK), chunk=CHUNK, effort=0)
        assert job.result(120).to_json() == undisturbed(NETWORK)
        combination = client.submit(NETWORK, task="decompose", chunk=CHUNK).result(120)
        assert combination.to_json() == unsplit.decompose(NETWORK).to_json()
        with pytest.raises(unsplit.InfeasibleError):
            client.submit(tight, task="flow").result(120)
        with pytest.raises(unsplit.InputError, match="commodity '1'"):
            client.submit(document([("s", "t")], [("t", "s", 1)])).result(120)
        with pytest.raises(unsplit.NotApplicableError):
            client.submit(NETWORK, method="planar").result(120)
        started = set(psutil.Process().children(recursive=True)) - before
    assert len(started) == 4
    assert list(filter(is_running, started)) == []
    with pytest.raises(unsplit.InputError, match="closed"):
        job.status()
    with unsplit.Client(workers=1) as client:
        assert client.job(job.id).result(0).paths == unsplit.solve(NETWORK, effort=0).paths
    assert capfd.readouterr() == ("", "")


def test_the_end_of_a_fork_leaves_the_private_cluster_to_its_parent(bare_rig, tmp_path):
    script = """
import os, sys, unsplit
client = unsplit.Client(workers=1)
job = client.submit("a.json", effort=0)
if not os.fork():
    sys.exit()
os.wait()
job.result(60)
"""
    saved(tmp_path / "a.json", NETWORK)
    assert bare_rig.start([sys.executable, "-c", script]).wait(120) == 0


def test_a_job_on_a_shared_cluster_outlasts_a_timeout_and_its_client(rig):
    with unsplit.Client(rig.url) as client:
        job, cancelled = client.submit(NETWORK), client.submit(NETWORK, seed=1)
        with pytest.raises(TimeoutError):
            job.result(0.05)
        cancelled.cancel()
        with pytest.raises(unsplit.UnsplitError, match="is cancelled"):
            cancelled.result()
        with pytest.raises(unsplit.InputError, match="no job"):
            client.job("nothing")
        with pytest.raises(unsplit.InputError, match="chunk"):
            client.submit(NETWORK, chunk=0)
        assert (job.status().state, job.status().done, job.status().total) == ("queued", 0, 1)
    assert rig.jobs.status(job.id).state == "queued"
