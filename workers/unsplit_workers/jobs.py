"""Jobs as a client sees them."""

import hashlib
import json
import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

from unsplit_graphstore.errors import (
    CheckError,
    InputError,
    LimitError,
    NotApplicableError,
    UnsplitError,
    quoted,
)
from unsplit_workers import blobs
from unsplit_workers.server import Server, key
from unsplit_workers.settings import LAYOUT_VERSION, task_format

if TYPE_CHECKING:
    from unsplit_graphstore.instance import Instance
    from unsplit_pipeline.model.options import Options

STATES = ("queued", "running", "done", "failed", "cancelled")

_ID_DIGITS = 16
_ID = re.compile(rf"[0-9a-f]{{4,{_ID_DIGITS}}}")
_LONGEST_NAME = 200
_LARGEST_CHUNK = 2**62  # arrays divide by it
_STATUSES_AT_ONCE = 1000
_FAULTS = {
    kind.__name__: kind for kind in (NotApplicableError, InputError, CheckError, LimitError)
}  # the most special first


@dataclass(frozen=True)
class Status:
    id: str
    name: str
    state: str  # one of STATES
    done: int
    total: int  # tasks; 1 until the job is planned
    reason: str | None  # why it failed
    fault: str  # from `fault_name`
    format: str

    @property
    def ended(self) -> bool:
        return self.state not in ("queued", "running")

    def error(self) -> UnsplitError:
        """Why a job that is not done has no result."""
        kind = _FAULTS.get(self.fault, UnsplitError)
        because = f": {self.reason}" if self.reason else ", so it has no result"
        state = self.state if self.state == "failed" else f"is {self.state}"
        return kind(f"job {self.id} ({quoted(self.name)}) {state}{because}")


@dataclass(frozen=True)
class Worker:
    name: str
    format: str
    processes: int


@dataclass(frozen=True)
class Overview:
    workers: list[Worker]
    waiting: int  # tasks that could start now
    running: int
    out_of_memory: bool


class Jobs:
    """Jobs that are submitted with a `lifetime`, in seconds, are removed once it is over."""

    def __init__(self, server: Server, lifetime: float | None = None) -> None:
        self.server = server
        self.lifetime = lifetime

    def submit(self, instance: "Instance", options: "Options", chunk: int | None = None) -> str:
        """The job's id. The same work has the same id, and only what it lacks is queued."""
        from unsplit_graphstore.codec import pack
        from unsplit_graphstore.store import binary

        if chunk is not None and (not isinstance(chunk, Integral) or chunk < 1):
            raise InputError("the chunk must be a whole number of arcs, 1 or more")
        order = pack([options, chunk and min(int(chunk), _LARGEST_CHUNK)])
        work = pack([task_format(), binary.content_hash(instance), order])
        job_id = hashlib.sha256(work).hexdigest()[:_ID_DIGITS]
        job = {
            "id": job_id,
            "name": storable(instance.name[:_LONGEST_NAME]),
            "size": instance.arc_count + instance.commodity_count,
            "format": task_format(),
            "layout": LAYOUT_VERSION,
            "lifetime": self.lifetime,
        }
        while not self.server.run("submit", **job):  # the server lacks the input
            draft = secrets.token_hex(8)
            values = {"instance": binary.dumps(instance), "options": order}
            job |= {"draft": draft, "fields": blobs.write_draft(self.server, draft, values)}
        return job_id

    def ids(self) -> list[str]:
        """Every job, the oldest first."""
        found = self.server.ask(lambda client: client.zrange(key("jobs"), 0, -1))
        return [job_id.decode() for job_id in found]

    def resolve(self, references: Sequence[str]) -> list[str]:
        """The ids that these are, or begin."""
        known = set(self.ids())
        return [job if job in known else _completed(job, known) for job in references]

    def statuses(self, ids: Sequence[str]) -> list[Status]:
        """Of those that exist."""
        rows: dict[str, Any] = {}
        for start in range(0, len(ids), _STATUSES_AT_ONCE):
            some = ids[start : start + _STATUSES_AT_ONCE]
            rows.update(json.loads(self.server.run("statuses", ids=some)))
        return [_status(job_id, *rows[job_id]) for job_id in ids if job_id in rows]

    def status(self, job_id: str) -> Status:
        if not (found := self.statuses([job_id])):
            raise _unknown(job_id)
        return found[0]

    def overview(self) -> Overview:
        entries, waiting, running, full = self.server.run("overview", format=task_format())
        fields = (entry.decode().split(" ", 2) for entry in entries)
        workers = [Worker(name, its_format, int(count)) for count, its_format, name in fields]
        return Overview(sorted(workers, key=lambda w: w.name), waiting, running, bool(full))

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
        from unsplit_graphstore.store import binary

        return binary.loads(self._read(job_id, "input", "instance"), f"the input of job {job_id}")

    def cancel(self, job_id: str) -> None:
        self.server.run("cancel", id=job_id)

    def retry(self, job_id: str) -> bool:
        """False if there is nothing to do."""
        return bool(self.server.run("retry", id=job_id))

    def remove(self, job_id: str) -> bool:
        """False, and nothing is removed, if the job has not ended."""
        return bool(self.server.run("remove", id=job_id))

    def _read(self, job_id: str, blob: str, name: str) -> bytes:
        if (status := self.status(job_id)).state != "done":
            raise status.error()
        try:
            return blobs.read(self.server, key("job", job_id, blob), name)
        except blobs.MissingError:
            self.server.ask(lambda client: client.delete(key("job", job_id, blob)))
            lost = f"the server has lost the {blob} of job {job_id}; submit it again"
            raise UnsplitError(lost) from None


def fault_name(fault: UnsplitError) -> str:
    """By which a client raises the same kind of error as the worker met."""
    return next((name for name, kind in _FAULTS.items() if isinstance(fault, kind)), "")


def storable(text: str) -> str:
    """Lua's JSON refuses the lone surrogates by which Python keeps odd bytes of file names."""
    return text.encode(errors="backslashreplace").decode()


def _status(
    job_id: str, name: str, state: str, done: str, total: str, reason: str, fault: str, form: str
) -> Status:
    return Status(job_id, name, state, int(done), int(total), reason or None, fault, form)


def _completed(prefix: str, known: set[str]) -> str:
    matches = [job for job in known if job.startswith(prefix)] if _ID.fullmatch(prefix) else []
    if len(matches) > 1:
        raise InputError(f"{quoted(prefix)} begins the ids of several jobs; give more digits")
    if not matches:
        raise _unknown(prefix)
    return matches[0]


def _unknown(job_id: str) -> InputError:
    return InputError(f"there is no job {quoted(job_id)}; `unsplit status` lists them")
