"""A real server and real workers that a test can hurt, and instances to give them."""

import json
import os
import random
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from tests import support
from unsplit_pipeline import stages
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.results import json_writer
from unsplit_workers.address import Address
from unsplit_workers.jobs import Jobs
from unsplit_workers.local import server_program
from unsplit_workers.server import Server

LEASE = 2
CHUNK = 4
OPTIONS = Options(effort=0)  # improving would soon wait for a compiler
FLAGS = ("--chunk", str(CHUNK), "--effort", "0")
DEADLINE = 120
STARTED = "unsplit:celery:started"  # the queue of the tasks of planned jobs
LASTING_KEYS = ("", ":input", ":result", ":log")


def network(seed=0, stages=4, commodities=12, name=None):
    """Instance JSON of a row of diamonds, with commodities between their tips."""
    rng = random.Random(seed)
    arcs = [
        (*ends, {"capacity": rng.randint(20, 90), "cost": rng.randint(1, 9)})
        for n in range(stages)
        for side in (f"upper{n}", f"lower{n}")
        for ends in ((f"tip{n}", side), (side, f"tip{n + 1}"))
    ]
    tips = (sorted(rng.sample(range(stages + 1), 2)) for _ in range(commodities))
    demands = [(f"tip{first}", f"tip{last}", rng.randint(1, 9)) for first, last in tips]
    return support.document(arcs, demands) | ({"name": name} if name else {})


NETWORK = network()


def saved(path, document):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(document))
    return path


def undisturbed(document, options=OPTIONS):
    return json_writer.encode(stages.run(support.load(document), options))


def wait_until(condition, what="the condition", seconds=DEADLINE):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.02)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program_under_test():
    return os.environ.get("UNSPLIT_TEST_SERVER") or server_program()[0]


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def family(pid):
    """A process and all that descend from it."""
    root = psutil.Process(pid)
    return [root, *root.children(recursive=True)]


class Call(NamedTuple):
    pid: int
    kind: str
    label: str


class Rig:
    """Owns every process that it starts, each in a group of its own."""

    def __init__(self, folder):
        self.folder = folder
        self._socket_folder = tempfile.TemporaryDirectory(dir="/tmp")  # the path must be short
        self._socket = Path(self._socket_folder.name) / "socket"
        self._processes = []
        self.url = Address.of_socket(self._socket).url
        self.jobs = Jobs(Server(Address.of(self.url), patience=DEADLINE))
        self.redis = redis.Redis(unix_socket_path=str(self._socket), retry=Retry(NoBackoff(), 0))
        (folder / "calls").touch()

    def close(self):
        for process in reversed(self._processes):
            self.kill(process)
        self.jobs.close()
        self.redis.close()
        self._socket_folder.cleanup()

    def start(self, command, environment=None, **keywords):
        """Its output goes to the file `process.log`, unless `keywords` say otherwise."""
        log = self.folder / f"process-{len(self._processes)}.log"
        with log.open("wb") as file:
            process = subprocess.Popen(
                list(map(str, command)),
                env=os.environ | (environment or {}),
                start_new_session=True,
                # A suite that runs in the background inherits an ignored SIGINT.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
                **{"stdout": file, "stderr": file, "cwd": self.folder, **keywords},
            )
        process.log = log
        self._processes.append(process)
        return process

    def kill(self, process):
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def start_server(self, *flags, program=None):
        listening = ["--port", 0, "--unixsocket", self._socket]
        saving = ["--appendonly", "yes", "--save", ""]
        self.server = self.start([program or program_under_test(), *listening, *saving, *flags])

        def settled():
            try:
                return self.redis.ping()
            except redis.ConnectionError as fault:
                return isinstance(fault, redis.AuthenticationError) or self.server.poll()

        wait_until(settled, "the server")

    def start_worker(self, concurrency=1, **environment):
        script = Path(__file__).with_name("faulty_worker.py")
        command = [
            sys.executable,
            "-P",
            script,
            self.folder,
            "worker",
            "--concurrency",
            concurrency,
        ]
        return self.start(command, environment)

    def start_cli(self, *arguments, **keywords):
        return self.start([*support.UNSPLIT, *arguments], **keywords)

    def page(self, monitor, path):
        """One of Flower's; empty if there is none."""
        home = wait_until(lambda: re.search(r"http://\S+/", monitor.log.read_text()))[0]
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(home + path) as answer:
                return answer.read().decode()
        except urllib.error.HTTPError as refusal:
            refusal.close()
            return ""

    def page_about(self, worker, monitor):
        """Empty until Flower has heard from the worker."""
        name = re.search(r"(\S+) is listening", worker.log.read_text())[1]
        return self.page(monitor, f"worker/{name}")

    def submit(self, document, chunk=CHUNK, options=OPTIONS):
        return self.jobs.submit(support.load(document), options, chunk)

    def ended(self, job):
        wait_until(lambda: self.jobs.status(job).ended, f"job {job} to end")
        return self.jobs.status(job)

    def assert_undisturbed(self, job, document):
        status = self.ended(job)
        assert (status.state, status.reason, status.done) == ("done", None, status.total)
        assert self.jobs.result(job) == undisturbed(document)
        assert self.intermediate_keys(job) == []

    def intermediate_keys(self, job):
        lasting = {f"unsplit:job:{job}{part}" for part in LASTING_KEYS}
        return sorted({key.decode() for key in self.redis.keys(f"*{job}*")} - lasting)

    def hold(self, *kinds):
        for kind in kinds:
            (self.folder / f"hold-{kind}").touch()

    def let_go(self):
        for path in self.folder.glob("hold-*"):
            path.unlink()

    def calls(self, *kinds):
        lines = (self.folder / "calls").read_text().split("\n")[:-1]
        calls = [Call(int(pid), *rest) for pid, *rest in (line.split("\t") for line in lines)]
        return [call for call in calls if not kinds or call.kind in kinds]

    def caught_in(self, kind, document):
        """Submit a job, and return it with the first call of that kind, which is held."""
        self.hold(kind)
        job = self.submit(document)
        return job, wait_until(lambda: self.calls(kind), f"a {kind} task")[0]
