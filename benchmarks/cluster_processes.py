"""A server and workers on this machine, started as a user starts them, for the benchmarks."""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from unsplit_workers.address import Address
from unsplit_workers.jobs import Jobs
from unsplit_workers.local import server_program
from unsplit_workers.server import Server

UNSPLIT = [sys.executable, "-m", "unsplit"]
_DEADLINE = 600


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + _DEADLINE
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"gave up waiting after {_DEADLINE} s")
        time.sleep(0.05)


class Processes:
    """Each worker has one pool process. Their output goes to the file `log` in the folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.workers: list[subprocess.Popen[bytes]] = []
        self._started: list[subprocess.Popen[bytes]] = []
        self._socket = folder / "socket"
        address = Address.of_socket(self._socket)
        self.jobs = Jobs(Server(address, patience=_DEADLINE))
        self.environment = os.environ | {"UNSPLIT_REDIS_URL": address.url}
        self._start_server()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._started:
            self._kill(process)
        shutil.rmtree(self.folder / "appendonlydir")

    def add_worker(self) -> None:
        self.workers.append(self.start([*UNSPLIT, "worker", "--concurrency", "1"]))

    def await_workers(self) -> None:
        wait_until(lambda: len(self.jobs.overview().workers) >= len(self.workers))

    def replace_oldest_worker(self) -> None:
        self._kill(self.workers.pop(0))
        self.add_worker()

    def restart_server(self) -> None:
        self._kill(self._server)
        self._start_server()

    def remove_jobs(self) -> None:
        for job in self.jobs.ids():
            self.jobs.remove(job)

    def start(self, command: list[Any]) -> subprocess.Popen[bytes]:
        with (self.folder / "log").open("ab") as log:
            process = subprocess.Popen(
                list(map(str, command)),
                env=self.environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._started.append(process)
        return process

    def timed(self, command: list[Any]) -> float:
        """The seconds that a command takes. It must succeed."""
        began = time.monotonic()
        if self.start(command).wait():
            raise SystemExit((self.folder / "log").read_text()[-2000:])
        return time.monotonic() - began

    def _start_server(self) -> None:
        listening = ["--port", 0, "--unixsocket", self._socket]
        saving = ["--dir", self.folder, "--appendonly", "yes", "--save", ""]
        saving += ["--auto-aof-rewrite-min-size", "1gb"]  # as the private server has it
        self._server = self.start([server_program()[0], *listening, *saving])
        self.jobs.ids()

    def _kill(self, process: subprocess.Popen[bytes]) -> None:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
