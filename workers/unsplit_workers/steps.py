"""What a pool process does with a ticket: read the step's inputs, compute, and hand in."""

import json
import logging
import math
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from operator import methodcaller
from typing import Any

from unsplit_graphstore.codec import pack, unpack
from unsplit_graphstore.errors import ClusterUnreachableError, UnsplitError, quoted
from unsplit_pipeline import stages
from unsplit_pipeline.model.outcomes import Outcome
from unsplit_pipeline.model.study import Studied
from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.results import json_writer
from unsplit_pipeline.results.figures import figures
from unsplit_workers import blobs
from unsplit_workers.address import Address
from unsplit_workers.app import Sender
from unsplit_workers.orders import instance_of
from unsplit_workers.server import Server, ServerFullError, key
from unsplit_workers.settings import lease_seconds, task_format
from unsplit_workers.status import fault_name, storable

_PLAN = "-1"
_FINISH = "finish"
_LONGEST_REASON = 2000
_LONGEST_LABEL = 200
_ROOM_POLL_SECONDS = 0.2

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Product:
    kind: str  # "plan", "value" or "result"
    values: dict[str, bytes]
    links: dict[str, str] = field(default_factory=dict)  # between the steps of a plan


class Runner:
    """One for each pool process, which waits out any outage with its work in hand."""

    def __init__(self, address: Address) -> None:
        self._server = Server(address, patience=math.inf)
        self._sender = Sender(self._server)
        self._shared = lru_cache(maxsize=2)(self._read_shared)
        self._refused: set[str] = set()

    def run(self, ticket: str, worker: str) -> str:
        """Says what became of the ticket. A failure is recorded, then raised again for Celery."""
        claim = {"ticket": ticket, "format": task_format(), "lease": lease_seconds()}
        if not (claimed := self._server.run("claim", **claim)):
            return "not needed"
        try:
            verdict, its_format, name, label, plan = (text.decode() for text in claimed)
            if verdict == "afresh":
                return "the job is of an earlier release, and starts afresh"
            if verdict == "refused":
                return self._refuse(its_format)
            step = _Step(self._server, ticket, lambda job: self._shared(job, plan))
            return self._attempt(step, name, label, worker)
        finally:
            self._sender.send_ready()

    def _attempt(self, step: "_Step", name: str, label: str, worker: str) -> str:
        def release(**how: object) -> None:
            self._server.run("release", ticket=step.ticket, **how)

        try:
            product = step.compute()
            fields = self._write(step.ticket, product)
            record = step.record(label, worker, product)
            self._server.run(
                "commit", ticket=step.ticket, kind=product.kind, fields=fields, record=record
            )
        except blobs.MissingError as missing:
            logger.warning("%s is gone from the server", missing.blob)
            if missing.blob == key("job", step.job, "input"):
                self._server.ask(methodcaller("unlink", missing.blob))
                release(fault="", reason="the server has lost its input; submit it again")
            release(missing=missing.blob)
            return "an input is gone"
        except ServerFullError as fault:
            logger.warning("%s", fault)
            release(full=lease_seconds())
            return "put back: the server is out of memory"
        except ClusterUnreachableError:  # no fault of the job's, and the lease brings the step back
            raise
        except UnsplitError as fault:  # the same input would give it again
            logger.warning("job %s (%s) failed: %s", step.job, quoted(name), fault)
            release(fault=fault_name(fault), reason=_reason(str(fault)))
            raise UnsplitError(str(fault)) from None  # a plain one, which the pool can pass up
        except Exception as fault:
            reason = _reason(f"{type(fault).__name__}: {fault}")
            release(strike="crash", reason=reason)
            raise RuntimeError(reason) from fault  # a MemoryError would end the whole worker
        if product.kind == "result":
            logger.info("job %s (%s) is done", step.job, quoted(name))
        return "done"

    def _write(self, ticket: str, product: _Product) -> int:
        """A full server gets a while to make room, before the work is thrown away."""
        deadline = time.monotonic() + lease_seconds() / 3
        while True:
            try:
                return blobs.write_draft(self._server, ticket, product.values, product.links)
            except ServerFullError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(_ROOM_POLL_SECONDS)

    def _refuse(self, its_format: str) -> str:
        if its_format not in self._refused:
            self._refused.add(its_format)
            logger.warning(
                "refusing the tasks of format version %s: this worker has the older version %s; "
                "upgrade unsplit here",
                *(its_format, task_format()),
            )
        return "refused: the job is of a newer release"

    def _read_shared(self, job: str, _plan: str) -> Any:
        return unpack(blobs.read(self._server, key("job", job, "plan"), "shared"))


class _Step:
    def __init__(self, server: Server, ticket: str, shared: Callable[[str], Any]) -> None:
        self.ticket = ticket
        self.job, self._step, _ = ticket.split(".", 2)
        self._server, self._shared = server, shared
        self._bytes_read = 0
        self._began, self._cpu_began = time.time(), time.process_time()

    def compute(self) -> _Product:
        if self._step == _PLAN:
            return self._plan()
        task = unpack(self._read(self._step, "plan"))
        names = [key("job", self.job, "value", step) for step in task.inputs]
        inputs = [self._counted(data) for data in blobs.read_each(self._server, names, "value")]
        if task.kind != _FINISH:
            value = stages.run_task(task, inputs, self._shared(self.job))
            return _Product("value", {"value": pack(value)})
        context, gather = task.payload
        value = stages.run_task(gather, inputs, self._shared(self.job)) if gather else inputs[0]
        return _result(stages.finish(context, value))

    def record(self, label: str, worker: str, product: _Product) -> str:
        return json.dumps(
            {
                "task": label,
                "worker": worker,
                "began": self._began,
                "seconds": time.time() - self._began,
                "cpu_seconds": time.process_time() - self._cpu_began,
                "bytes_read": self._bytes_read,
                "bytes_written": sum(map(len, product.values.values())),
            }
        )

    def _plan(self) -> _Product:
        instance = instance_of(self._read("instance", "input"), "the job's input")
        options, chunk = unpack(self._read("options", "input"))
        options = replace(options, threads=options.threads or 1)  # the pool has the cores
        plan = stages.plan(instance, options, chunk or stages.DEFAULT_CHUNK)
        if sum(not task.inputs for task in plan.tasks) <= 1:  # nothing could run side by side
            return _result(stages.complete(plan))
        *tasks, last = plan.tasks
        if last.kind == "gather":  # which only joins values, so the finish does it
            tasks.append(Task(_FINISH, "", (plan.context, last), last.inputs))
        else:
            tasks += [last, Task(_FINISH, "", (plan.context, None), (len(tasks),))]
        packed = {str(step): pack(task) for step, task in enumerate(tasks)}
        links = _links(tasks) | {"made by": self.ticket}
        return _Product("plan", packed | {"shared": pack(plan.shared)}, links)

    def _counted(self, data: bytes) -> Any:
        self._bytes_read += len(data)
        return unpack(data)

    def _read(self, name: str, *blob: Any) -> bytes:
        value = blobs.read(self._server, key("job", self.job, *blob), name)
        self._bytes_read += len(value)
        return value


def _links(tasks: list[Task]) -> dict[str, str]:
    """What lua/graph.lua reads of a plan."""
    links, consumers = {"finish": str(len(tasks) - 1)}, defaultdict(list)
    for step, task in enumerate(tasks):
        links[f"label:{step}"] = storable(f"{task.kind} {task.label}".strip()[:_LONGEST_LABEL])
        if task.inputs:
            links[f"inputs:{step}"] = " ".join(map(str, task.inputs))
        for earlier in task.inputs:
            consumers[earlier].append(str(step))
    return links | {f"consumers:{step}": " ".join(later) for step, later in consumers.items()}


def _result(outcome: Outcome | Studied) -> _Product:
    values = {"result": json_writer.encode(outcome), "figures": pack(figures(outcome))}
    return _Product("result", values)


def _reason(text: str) -> str:
    return storable(text[:_LONGEST_REASON])
