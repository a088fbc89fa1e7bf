"""Servers that are absent, full, strict or guarded, and workers that do not fit."""

import base64
import json
import pickle
import shutil
import signal
import socket
import subprocess
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.support import run_cli
from tests.workers.rig import (
    FLAGS,
    NETWORK,
    STARTED,
    free_port,
    network,
    program_under_test,
    saved,
    undisturbed,
    wait_until,
)
from unsplit_workers import blobs
from unsplit_workers.server import key

pytestmark = pytest.mark.cluster

PASSWORD = "s3cr3t/with@odd#marks"


@pytest.mark.parametrize("command", [["status"], ["submit", "a.json", "--wait"], ["worker"]])
def test_a_closed_port_gives_exit_3(command, tmp_path, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setenv("UNSPLIT_REDIS_URL", f"redis://:{quote(PASSWORD, '')}@{place}")
        done = run_cli(*command, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (3, "")
    assert done.stderr.startswith(f"error: cannot reach redis://{place}/0")
    assert "s3cr3t" not in done.stderr


def test_a_server_that_never_answers_gives_exit_3_after_one_timeout(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("UNSPLIT_REDIS_URL", f"redis://127.0.0.1:{silent.getsockname()[1]}")
        assert run_cli("status").returncode == 3
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()


def test_a_server_that_stays_away_ends_the_wait_with_exit_3(rig, tmp_path):
    file = saved(tmp_path / "a.json", NETWORK)
    client = rig.start_cli("submit", file, "--wait", environment={"UNSPLIT_PATIENCE": "0.5"})
    wait_until(lambda: "no worker is listening" in client.log.read_text())
    rig.kill(rig.server)
    assert client.wait(120) == 3
    assert "the same command resumes the batch" in client.log.read_text()


def test_a_server_out_of_memory_says_so_and_damages_no_job(rig, tmp_path):
    rig.start_worker()
    job, _ = rig.caught_in("s-merge", NETWORK)
    rig.redis.config_set("maxmemory", 1)
    rig.let_go()
    waiting = rig.start_cli("submit", saved(tmp_path / "a.json", NETWORK), *FLAGS, "--wait")
    refused = run_cli("submit", saved(tmp_path / "b.json", network(1)))
    assert (refused.returncode, refused.stdout) == (1, "")
    assert refused.stderr.startswith("error: the server is out of memory")
    assert waiting.wait(120) == 1
    assert "error: the server is out of memory" in waiting.log.read_text()
    assert "out of memory" in run_cli("status").stdout
    assert rig.jobs.ids() == [job]

    rig.redis.config_set("maxmemory", 0)
    rig.assert_undisturbed(job, NETWORK)


def test_values_over_the_servers_limit_are_split(rig):
    rig.redis.config_set("proto-max-bulk-len", "1mb")
    rig.redis.config_set("client-query-buffer-limit", "2mb")
    document = network()
    for arc in document["arcs"]:
        arc["id"] += "x" * 150_000
    rig.start_worker()
    job = rig.submit(document)
    rig.assert_undisturbed(job, document)
    assert int(rig.redis.hget(key("job", job, "input"), "instance")) > 2
    assert len(rig.jobs.result(job)) > blobs.PIECE_SIZE * 9


def _runs_a_job_and_keeps_the_password(rig, url, monkeypatch):
    monkeypatch.setenv("UNSPLIT_REDIS_URL", url)
    worker = rig.start_worker()
    monitor = rig.start_cli("monitor", "--port", 0)
    done = run_cli(
        "submit", saved(rig.folder / "a.json", NETWORK), "--out", rig.folder / "out", *FLAGS
    )
    assert done.returncode == 0, done.stderr
    assert (rig.folder / "out/a.json").read_bytes() == undisturbed(NETWORK)
    page = wait_until(lambda: rig.page_about(worker, monitor), "Flower's page of the worker")
    rig.kill(rig.server)  # a worker prints the most about its server when that is gone
    wait_until(lambda: "Cannot connect to" in worker.log.read_text())
    logs = worker.log.read_text() + monitor.log.read_text()
    assert "s3cr3t" not in done.stdout + done.stderr + page + logs
    assert "DeprecationWarning" not in logs
    worker.send_signal(signal.SIGINT)
    assert worker.wait(120) == 0


@pytest.mark.parametrize("through", ["port", "socket"])
def test_a_password_works_and_is_never_printed(bare_rig, monkeypatch, through):
    port = free_port()
    bare_rig.start_server("--bind", "127.0.0.1", "--port", port, "--requirepass", PASSWORD)
    url = f"redis://:{{}}@127.0.0.1:{port}/2"
    if through == "socket":
        url = bare_rig.url + "?db=2&password={}"
    monkeypatch.setenv("UNSPLIT_REDIS_URL", url.format("s3cr3t-but-wrong"))
    wrong = run_cli("status")
    assert wrong.returncode == 3
    assert "refuses the login" in wrong.stderr
    assert "s3cr3t" not in wrong.stderr
    _runs_a_job_and_keeps_the_password(bare_rig, url.format(quote(PASSWORD, "")), monkeypatch)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl for a certificate")
def test_tls_works_and_checks_the_certificate(bare_rig, monkeypatch, tmp_path):
    certificate, private_key, port = tmp_path / "cert.pem", tmp_path / "key.pem", free_port()
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    files = ["-out", certificate, "-keyout", private_key]
    subprocess.run(["openssl", *request.split(), *files], check=True, capture_output=True)
    flags = ["--bind", "127.0.0.1", "--tls-port", port, "--tls-auth-clients", "no"]
    flags += ["--tls-cert-file", certificate, "--tls-key-file", private_key]
    for program in filter(None, [program_under_test(), shutil.which("redis-server")]):
        bare_rig.start_server(*flags, "--requirepass", PASSWORD, program=program)
        if bare_rig.server.poll() is None:
            break
    else:
        pytest.skip("no server here was built with TLS")
    url = f"rediss://:{quote(PASSWORD, '')}@127.0.0.1:{port}"
    monkeypatch.setenv("UNSPLIT_REDIS_URL", url)
    untrusted = run_cli("status")
    assert untrusted.returncode == 3
    assert "certificate verify failed" in untrusted.stderr
    _runs_a_job_and_keeps_the_password(bare_rig, f"{url}?ssl_ca_certs={certificate}", monkeypatch)


class _Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_worker_unpickles_neither_a_message_nor_an_input(rig, tmp_path):
    payload = pickle.dumps(_Touch(tmp_path / "unpickled"))
    worker = rig.start_worker()
    job, _ = rig.caught_in("subtree", NETWORK)
    message = json.loads(wait_until(lambda: rig.redis.lindex(STARTED, 0)))
    assert message["content-type"] == "application/x-msgpack"
    message["content-type"] = "application/x-python-serialize"
    message["body"] = base64.b64encode(payload).decode()
    rig.redis.lpush(STARTED, json.dumps(message))
    other = rig.submit(network(1, stages=40))
    rig.redis.hset(key("job", other, "input"), "instance/0", payload)
    rig.let_go()
    rig.assert_undisturbed(job, NETWORK)
    assert "damaged" in rig.ended(other).reason
    assert "Refusing to deserialize" in worker.log.read_text()
    assert not (tmp_path / "unpickled").exists()
