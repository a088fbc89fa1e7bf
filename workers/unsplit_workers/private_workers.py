"""Workers that belong to this process, for the local server."""

import os
import signal
import subprocess
import threading
from contextlib import suppress
from typing import IO

from unsplit_workers.local import PYTHON, LocalServer
from unsplit_workers.settings import URL_VARIABLE

_SECONDS_TO_STOP = 10


class PrivateWorker:
    """A worker process that is started again if it is killed, until `stop`."""

    def __init__(self, local: LocalServer, users_lock: int, processes: int, log: IO[bytes] | None):
        self.failed = False
        self._local, self._users_lock, self._processes, self._log = (
            local,
            users_lock,
            processes,
            log,
        )
        self._owner = os.getpid()
        self._stopping = False
        self._changing = threading.Lock()
        self._process = self._start()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    @property
    def is_ours(self) -> bool:
        """False in a fork, whose end must not be that of its parent's workers."""
        return os.getpid() == self._owner

    def stop(self) -> None:
        if not self.is_ours:
            return
        with self._changing:
            self._stopping = True
            assert self._process.stdin is not None
            # A byte as well as the end of the pipe, which a fork of this process may hold open.
            with suppress(OSError, ValueError), self._process.stdin as lifeline:
                lifeline.write(b"\n")
        self._watcher.join(_SECONDS_TO_STOP)
        if self._watcher.is_alive():
            self._process.kill()
            self._watcher.join()

    def _start(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [*PYTHON, "unsplit_workers.private_worker_main", str(self._processes)],
            env={**os.environ, URL_VARIABLE: self._local.address.url},
            stdin=subprocess.PIPE,
            stdout=self._log or subprocess.DEVNULL,
            stderr=self._log,
            pass_fds=[self._users_lock],
            start_new_session=True,
        )

    def _watch(self) -> None:
        while True:
            code = self._process.wait()
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)  # what is left of its pool
            with self._changing:
                self.failed = not self._stopping and code not in (0, -signal.SIGKILL)
                if self._stopping or self.failed:
                    return
                self._process = self._start()
