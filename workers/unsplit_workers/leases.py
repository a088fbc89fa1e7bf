"""The thread in each worker that renews its leases and finds what is lost.

It runs in the worker's main process, where no computation can keep it from the interpreter.
"""

import logging
import os
import signal
import threading
import time
from contextlib import suppress

import psutil
from celery.worker import state

from unsplit_graphstore.errors import UnsplitError
from unsplit_workers.address import Address
from unsplit_workers.app import Sender
from unsplit_workers.server import TIMEOUT, Server, key
from unsplit_workers.settings import lease_seconds, task_format

_BEATS_IN_A_LEASE = 10

logger = logging.getLogger(__name__)


class LeaseThread(threading.Thread):
    def __init__(self, address: Address, name: str, processes: int) -> None:
        super().__init__(daemon=True)
        self._server = Server(address)
        self._sender = Sender(self._server)
        self._lease = lease_seconds()
        self._entry = f"{processes} {task_format()} {name}"
        self._unwanted: set[str] = set()
        self._left = False
        # Held at work, so that no pool process is forked with a lock of a connection taken.
        self._busy = busy = threading.RLock()
        os.register_at_fork(
            before=busy.acquire, after_in_parent=busy.release, after_in_child=busy.release
        )

    def run(self) -> None:
        trouble, calm_from = None, 0.0
        while not self._left:
            try:
                with self._busy:
                    self._beat(reconcile=time.monotonic() >= calm_from)
                trouble = None
            except Exception as fault:  # whatever it is, the leases depend on this thread
                if str(fault) != trouble:
                    logger.warning("cannot look after the jobs: %s", trouble := str(fault))
                # After an outage, the other workers need a moment to renew their leases.
                calm_from = time.monotonic() + self._lease / 3
            time.sleep(min(self._lease / _BEATS_IN_A_LEASE, TIMEOUT / 2))

    def crashed(self, ticket: str, reason: str) -> None:
        """Count the death of a pool process. Should this fail, the lease lapses instead."""
        with self._busy, suppress(UnsplitError):
            self._server.run("release", ticket=ticket, strike="crash", reason=reason)
            self._sender.send_ready(once=True)

    def leave(self) -> None:
        """Sign off, and put back what is running, so that nobody waits for a lapse."""
        with self._busy, suppress(UnsplitError):
            self._left = True
            self._server.ask(lambda client: client.zrem(key("workers"), self._entry))
            for ticket in _running():
                self._server.run("release", ticket=ticket)

    def _beat(self, reconcile: bool) -> None:
        if self._left:
            return
        running, lease = _running(), self._lease
        unwanted = self._server.run("beat", entry=self._entry, tickets=list(running), lease=lease)
        # A task that is about to end by itself is spared: only the second sighting counts.
        seen, self._unwanted = self._unwanted, {ticket.decode() for ticket in unwanted}
        for ticket in seen & self._unwanted & _running().keys():
            logger.info("stopping task %s, whose job has ended", ticket)
            with suppress(ProcessLookupError):
                os.kill(running[ticket], signal.SIGKILL)
        if reconcile:
            self._server.upgrade()  # a client of an earlier release may have been the first
            self._server.run("reconcile", format=task_format(), lease=lease)
        self._sender.send_ready(once=True)


def _running() -> dict[str, int]:
    """The process of each ticket that this worker is running."""
    while True:
        with suppress(RuntimeError):  # the main thread changed the set meanwhile
            requests = list(state.active_requests)
            return {r.id: r.worker_pid for r in requests if psutil.pid_exists(r.worker_pid or -1)}
