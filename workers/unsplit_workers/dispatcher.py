"""The thread in each worker that sends steps to the queue, renews leases and finds what is lost.

It runs in the worker's main process, where no computation can keep it from the interpreter.
"""

import logging
import os
import secrets
import signal
import threading
import time
from contextlib import suppress
from typing import Any

import psutil
from celery.worker import state

from unsplit_graphstore.errors import UnsplitError, quoted
from unsplit_workers.address import Address
from unsplit_workers.app import TASK_NAME
from unsplit_workers.server import TIMEOUT, Server, key
from unsplit_workers.settings import lease_seconds, task_format

_BEATS_IN_A_LEASE = 10

logger = logging.getLogger(__name__)


class Dispatcher(threading.Thread):
    def __init__(self, app: Any, address: Address, name: str, processes: int) -> None:
        super().__init__(daemon=True)
        self._app = app
        self._server = Server(address)
        self._lease = lease_seconds()
        self._interval = min(self._lease / _BEATS_IN_A_LEASE, TIMEOUT / 2)
        self._entry = f"{processes} {task_format()} {name}"
        self._room = processes
        self._beat_due = self._reconcile_from = 0.0
        self._unwanted: set[str] = set()
        self._refused: set[bytes] = set()
        self._producer: Any = None
        self._left = False
        # Held at work, so that no pool process is forked with a lock of a connection taken.
        self._busy = threading.RLock()
        os.register_at_fork(
            before=self._busy.acquire,
            after_in_parent=self._busy.release,
            after_in_child=self._busy.release,
        )

    def run(self) -> None:
        trouble = None
        while not self._left:
            try:
                with self._busy:
                    self._work()
                self._server.ask(lambda c: c.blpop([key("wake", task_format())], self._interval))
                trouble = None
            except Exception as fault:  # whatever it is, the leases depend on this thread
                if str(fault) != trouble:
                    logger.warning("cannot send tasks: %s", trouble := str(fault))
                # After an outage, the other workers need a moment to renew their leases.
                self._reconcile_from = time.monotonic() + self._lease / 3
                time.sleep(self._interval)

    def crashed(self, ticket: str, reason: str) -> None:
        """Count the death of a pool process. Should this fail, the lease lapses instead."""
        with suppress(UnsplitError):
            self._server.run("release", ticket=ticket, strike="crash", reason=reason)

    def leave(self) -> None:
        """Sign off, and put back what is running, so that nobody waits for a lapse."""
        with self._busy, suppress(UnsplitError):
            self._left = True
            self._server.run("leave", entry=self._entry, tickets=list(_running()))

    def _work(self) -> None:
        if self._left:
            return
        if time.monotonic() >= self._beat_due:
            self._beat()
            self._beat_due = time.monotonic() + self._interval
        tickets = self._run("dispatch", room=self._room, nonce=secrets.token_hex(4))
        try:
            while tickets:
                self._send(*(text.decode() for text in tickets[-1]))
                tickets.pop()
        finally:
            for ticket, *_ in tickets:
                self._server.run("release", ticket=ticket.decode())

    def _beat(self) -> None:
        running = _running()
        self._room, unwanted, foreign = self._run("beat", entry=self._entry, tickets=list(running))
        # A task that is about to end by itself is spared: only the second sighting counts.
        seen, self._unwanted = self._unwanted, {ticket.decode() for ticket in unwanted}
        for ticket in seen & self._unwanted & _running().keys():
            logger.info("stopping task %s, whose job has ended", ticket)
            with suppress(ProcessLookupError):
                os.kill(running[ticket], signal.SIGKILL)
        for other in set(foreign) - self._refused:
            logger.warning(
                "refusing the tasks of format version %s: this worker has version %s; "
                "install the same release of unsplit everywhere",
                *(other.decode(), task_format()),
            )
        self._refused = set(foreign)
        if time.monotonic() >= self._reconcile_from:
            self._run("reconcile")

    def _send(self, ticket: str, name: str, label: str) -> None:
        if self._producer is None:
            connection = self._app.connection_for_write(transport_options={"max_retries": 0})
            self._producer = self._app.amqp.Producer(connection, auto_declare=False)
        name = name if name.isprintable() else quoted(name)  # Celery also logs it
        shown = f"{name} [{ticket.partition('.')[0]}] {label}"
        self._app.send_task(
            TASK_NAME, [ticket], task_id=ticket, shadow=shown, producer=self._producer, declare=[]
        )

    def _run(self, operation: str, **arguments: object) -> Any:
        return self._server.run(operation, format=task_format(), lease=self._lease, **arguments)


def _running() -> dict[str, int]:
    """The process of each ticket that this worker is running."""
    while True:
        with suppress(RuntimeError):  # the main thread changed the set meanwhile
            requests = list(state.active_requests)
            return {r.id: r.worker_pid for r in requests if psutil.pid_exists(r.worker_pid or -1)}
