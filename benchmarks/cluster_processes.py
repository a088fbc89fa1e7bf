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
    """Each worker has one pool process. Their output goes to the file `log` in the folder.

    Workers and commands are pinned to that many cores, where the system can; the server is not.
    """

    def __init__(self, folder: Path, cores: int = 2, *server_flags: str) -> None:
        folder.mkdir(exist_ok=True)
        self.folder, self._cores, self._server_flags = folder, cores, server_flags
        self.cpu_seconds = 0.0  # of the last command that was timed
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

    def start_workers(self) -> None:
        """One for each core."""
        for _ in range(self._cores):
            self._add_worker()
        wait_until(lambda: len(self.jobs.overview().workers) >= len(self.workers))

    def _add_worker(self) -> None:
        self.workers.append(self.start([*UNSPLIT, "worker", "--concurrency", "1"]))

    def replace_oldest_worker(self) -> None:
        self._kill(self.workers.pop(0))
        self._add_worker()

    def restart_server(self) -> None:
        self._kill(self._server)
        self._start_server()

    def remove_jobs(self) -> None:
        self.jobs.remove(*self.jobs.ids())

    def start(self, command: list[Any], is_pinned: bool = True) -> subprocess.Popen[bytes]:
        def pin() -> None:
            if is_pinned and hasattr(os, "sched_setaffinity"):
                os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: self._cores])

        with (self.folder / "log").open("ab") as log:
            process = subprocess.Popen(
                list(map(str, command)),
                env=self.environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=pin,
            )
        self._started.append(process)
        return process

    def timed(self, command: list[Any]) -> float:
        """The seconds that a command takes. It must succeed."""
        began = time.monotonic()
        process = self.start(command)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        self.cpu_seconds = usage.ru_utime + usage.ru_stime
        if process.returncode:
            raise SystemExit(self.complaints())
        return time.monotonic() - began

    def complaints(self) -> str:
        """The end of the log, without ids and routine lines."""
        lines = (self.folder / "log").read_text().splitlines()
        return "\n".join([line for line in lines if " " in line and " INFO " not in line][-40:])

    def _start_server(self) -> None:
        listening = ["--port", 0, "--unixsocket", self._socket]
        saving = ["--dir", self.folder, "--appendonly", "yes", "--save", ""]
        saving += ["--auto-aof-rewrite-min-size", "1gb"]  # as the private server has it
        self._server = self.start(
            [server_program()[0], *listening, *saving, *self._server_flags], False
        )
        self.jobs.ids()

    def _kill(self, process: subprocess.Popen[bytes]) -> None:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
