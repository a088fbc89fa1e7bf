"""Jobs as a client sees them."""

import json
import re
import secrets
import threading
import time
from collections.abc import Sequence
from operator import methodcaller
from typing import TYPE_CHECKING, Any

from unsplit_graphstore.errors import (
    InputError,
    UnsplitError,
    quoted,
)
from unsplit_workers import blobs
from unsplit_workers.server import OUT_OF_MEMORY, Server, ServerFullError, in_batches, key
from unsplit_workers.settings import LAYOUT_VERSION, task_format
from unsplit_workers.status import ENDED, STATES, Overview, Status, Worker

if TYPE_CHECKING:
    from unsplit_graphstore.instance import Instance
    from unsplit_pipeline.model.options import Options
    from unsplit_workers.app import Sender
    from unsplit_workers.orders import Order

NO_EVICTION = "set the server's maxmemory-policy to noeviction"

_ID = re.compile(r"[0-9a-f]{4,16}")
_MOST_UPLOADS = 3
_USABLE_SHARE = 0.95  # of the server's memory, for inputs
_UNLIMITED_SECONDS = 0.5  # for which a server without a limit is not asked again


class Jobs:
    """Jobs that are submitted with a `lifetime`, in seconds, are removed once it is over."""

    def __init__(self, server: Server, lifetime: float | None = None) -> None:
        self.server = server
        self.lifetime = lifetime
        self._sender: Sender | None = None
        self._sending = threading.Lock()
        self._unlimited_until = 0.0

    def close(self) -> None:
        if self._sender is not None:
            self._sender.close()
        self.server.close()

    def submit(self, instance: "Instance", options: "Options", chunk: int | None = None) -> str:
        """The job's id. The same work has the same id, and only what it lacks is queued."""
        from unsplit_workers.orders import make_order

        self.place(order := make_order(instance, options, chunk))
        return order.id

    def place(self, order: "Order", reserve: int = 0) -> None:
        """Raises `ServerFullError` unless the input fits, with `reserve` bytes to spare."""
        job: dict[str, object] = {
            "id": order.id,
            "name": order.name,
            "size": order.size,
            "format": task_format(),
        }
        job |= {"layout": LAYOUT_VERSION, "lifetime": self.lifetime}
        uploads = 0
        while not self.server.run("submit", **job):  # the server lacks the input
            if uploads == _MOST_UPLOADS:
                raise ServerFullError(f"the server keeps losing what is sent to it; {NO_EVICTION}")
            self._require_room(order.weight + reserve)
            draft, uploads = secrets.token_hex(8), uploads + 1
            job |= {"draft": draft, "fields": blobs.write_draft(self.server, draft, order.input)}
        self._send_ready()

    def ids(self, *states: str) -> list[str]:
        """The jobs in these states, or else every job; the oldest first."""
        indices = [key("state", state) for state in states] or [key("jobs")]
        return [job for index in indices for job in self._members("zrange", index, 0, -1)]

    def latest(self, state: str, count: int) -> list[str]:
        """The last jobs to have entered a state."""
        return self._members("zrange", key("state", state), -count, -1) if count > 0 else []

    def ended_since(self, moment: float) -> list[str]:
        """By the server's clock."""
        indices = (key("state", state) for state in ENDED)
        return [
            job
            for index in indices
            for job in self._members("zrangebyscore", index, moment, "+inf")
        ]

    def counts(self) -> dict[str, int]:
        """Of the jobs in each state."""
        return {s: self.server.ask(methodcaller("zcard", key("state", s))) for s in STATES}

    def resolve(self, references: Sequence[str]) -> list[str]:
        """The ids that these are, or begin."""
        whole = {s.id for s in self.statuses([job for job in references if _ID.fullmatch(job)])}
        known = [] if whole.issuperset(references) else self.ids()
        return [job if job in whole else _completed(job, known) for job in references]

    def statuses(self, ids: Sequence[str]) -> list[Status]:
        """Of those that exist."""
        rows: dict[str, Any] = {}
        for some in in_batches(ids):
            rows.update(self.server.view("statuses", ids=some))
        return [_status(job_id, *rows[job_id]) for job_id in ids if job_id in rows]

    def status(self, job_id: str) -> Status:
        if not (found := self.statuses([job_id])):
            raise _unknown(job_id)
        return found[0]

    def overview(self) -> Overview:
        entries, waiting, running, was_full, now = self.server.view("overview")
        fields = (entry.split(" ", 2) for entry in entries)
        workers = [Worker(name, its_format, int(count)) for count, its_format, name in fields]
        memory = self.server.memory()
        is_full = was_full or 0 < memory.limit < memory.used
        return Overview(
            sorted(workers, key=lambda w: w.name), waiting, running, is_full, memory, now
        )

    def log(self, job_id: str) -> list[dict[str, Any]]:
        """A record of each finished task, in the order of their ends."""
        lines = self.server.ask(lambda client: client.lrange(key("job", job_id, "log"), 0, -1))
        return [json.loads(line) for line in lines]

    def result(self, job_id: str) -> bytes:
        """The result JSON."""
        return self._read(job_id, "result", "result")

    def figures(self, job_id: str) -> dict[str, Any]:
        from unsplit_graphstore.codec import unpack

        return dict(unpack(self._read(job_id, "result", "figures")))

    def instance(self, job_id: str) -> "Instance":
        from unsplit_workers.orders import instance_of

        return instance_of(self._read(job_id, "input", "instance"), f"the input of job {job_id}")

    def cancel(self, *ids: str) -> list[str]:
        """Returns those that had not ended."""
        cancelled = self.server.run_on("cancel", ids)
        self._send_ready()  # which also clears a queue of nothing but void messages
        return cancelled

    def retry(self, *ids: str) -> list[str]:
        """Returns those of which something is missing."""
        opened = self.server.run_on("retry", ids)
        self._send_ready()
        return opened

    def remove(self, *ids: str) -> list[str]:
        """Returns those that are gone: the others have not ended."""
        return self.server.run_on("remove", ids)

    def withdraw(self, job_id: str) -> "Order":
        """Remove a job, and return the order that places it again."""
        from unsplit_workers.orders import Order

        name, size = self.server.ask(methodcaller("hmget", key("job", job_id), ["name", "size"]))
        given = {part: self._read(job_id, "input", part) for part in ("instance", "options")}
        self.remove(*self.cancel(job_id))
        return Order(job_id, name.decode(), int(size), given)

    def _members(self, command: str, *arguments: object) -> list[str]:
        return [job.decode() for job in self.server.ask(methodcaller(command, *arguments))]

    def _send_ready(self) -> None:
        from unsplit_workers.app import Sender

        with self._sending:
            self._sender = self._sender or Sender(self.server)
            self._sender.send_ready()

    def _require_room(self, size: int) -> None:
        """Asked beforehand, since a server that evicts would give up other jobs instead."""
        if time.monotonic() < self._unlimited_until:
            return
        memory = self.server.memory()
        if not memory.limit:
            self._unlimited_until = time.monotonic() + _UNLIMITED_SECONDS
        elif memory.used + size > _USABLE_SHARE * memory.limit:
            raise ServerFullError(OUT_OF_MEMORY)

    def _read(self, job_id: str, blob: str, name: str) -> bytes:
        try:
            return blobs.read(self.server, key("job", job_id, blob), name)
        except blobs.MissingError:
            if (status := self.status(job_id)).state != "done":
                raise status.error() from None
        try:  # it may have ended this instant
            return blobs.read(self.server, key("job", job_id, blob), name)
        except blobs.MissingError:
            self.server.ask(lambda client: client.delete(key("job", job_id, blob)))
            lost = f"the server has lost the {blob} of job {job_id}; submit it again"
            raise UnsplitError(lost) from None


def _status(
    job_id: str, name: str, state: str, done: str, total: str, reason: str, fault: str, form: str
) -> Status:
    return Status(job_id, name, state, int(done), int(total), reason or None, fault, form)


def _completed(prefix: str, known: list[str]) -> str:
    matches = [job for job in known if job.startswith(prefix)] if _ID.fullmatch(prefix) else []
    if len(matches) > 1:
        raise InputError(f"{quoted(prefix)} begins the ids of several jobs; give more digits")
    if not matches:
        raise _unknown(prefix)
    return matches[0]


def _unknown(job_id: str) -> InputError:
    return InputError(f"there is no job {quoted(job_id)}; `unsplit status` lists them")
