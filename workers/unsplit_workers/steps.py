"""What a pool process does with a ticket: read the step's inputs, compute, and hand in."""

import json
import logging
import time
from dataclasses import dataclass, field
from typing import Any

from unsplit_graphstore.codec import pack, unpack
from unsplit_graphstore.errors import ClusterUnreachableError, UnsplitError, quoted
from unsplit_graphstore.store import binary
from unsplit_pipeline import stages
from unsplit_pipeline.model.outcomes import Outcome
from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.results import json_writer
from unsplit_pipeline.results.figures import figures
from unsplit_workers import blobs
from unsplit_workers.jobs import fault_name, storable
from unsplit_workers.server import Server, ServerFullError, key
from unsplit_workers.settings import lease_seconds, task_format

_PLAN = "-1"
_FINISH = "finish"
_LONGEST_REASON = 2000

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Product:
    kind: str  # "plan", "value" or "result"
    values: dict[str, bytes]
    links: dict[str, str] = field(default_factory=dict)  # between the steps of a plan


def run(server: Server, ticket: str, worker: str) -> str:
    """Says what became of the ticket. A crash is counted, then raised again for the log."""
    claimed = server.run("claim", ticket=ticket, format=task_format(), lease=lease_seconds())
    if not claimed:
        return "not needed"
    name, label = (text.decode() for text in claimed)
    step = _Step(server, ticket)
    try:
        product = step.compute()
        fields = blobs.write_draft(server, ticket, product.values, product.links)
        record = step.record(label, worker, product)
        server.run("commit", ticket=ticket, kind=product.kind, fields=fields, record=record)
    except blobs.MissingError as missing:
        logger.warning("%s is gone from the server", missing.blob)
        server.run("missing", ticket=ticket, blob=missing.blob)
        return "an input is gone"
    except ServerFullError as fault:
        logger.warning("%s", fault)
        server.run("full", lease=lease_seconds())
        time.sleep(lease_seconds() / 3)
        server.run("release", ticket=ticket)
        return "put back: the server is out of memory"
    except ClusterUnreachableError:  # no fault of the job's, and the lease brings the step back
        raise
    except UnsplitError as fault:  # the same input would give it again
        logger.warning("job %s (%s) failed: %s", step.job, quoted(name), fault)
        server.run("fail", ticket=ticket, reason=_reason(str(fault)), fault=fault_name(fault))
        return f"the job failed: {fault}"
    except Exception as fault:
        reason = _reason(f"{type(fault).__name__}: {fault}")
        server.run("release", ticket=ticket, strike="crash", reason=reason)
        raise RuntimeError(reason) from fault  # a MemoryError would end the whole worker
    if product.kind == "result":
        logger.info("job %s (%s) is done", step.job, quoted(name))
    return "done"


class _Step:
    def __init__(self, server: Server, ticket: str) -> None:
        self.job, self._step, _ = ticket.split(".")
        self._server = server
        self._bytes_read = 0
        self._began, self._cpu_began = time.time(), time.process_time()

    def compute(self) -> _Product:
        if self._step == _PLAN:
            return self._plan()
        task = unpack(self._read(self._step, "plan"))
        inputs = [unpack(self._read("value", "value", step)) for step in task.inputs]
        if task.kind == _FINISH:
            return _result(stages.finish(task.payload, *inputs))
        return _Product("value", {"value": pack(stages.run_task(task, inputs))})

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
        instance = binary.loads(self._read("instance", "input"), "the job's input")
        options, chunk = unpack(self._read("options", "input"))
        plan = stages.plan(instance, options, chunk or stages.DEFAULT_CHUNK)
        if len(plan.tasks) <= 1:
            value = stages.run_task(plan.tasks[0], []) if plan.tasks else None
            return _result(stages.finish(plan.context, value))
        tasks = [*plan.tasks, Task(_FINISH, "", plan.context, (len(plan.tasks) - 1,))]
        links = {"finish": str(len(plan.tasks))}
        for step, task in enumerate(tasks):
            links[f"label:{step}"] = storable(f"{task.kind} {task.label}".strip())
            links[f"inputs:{step}"] = " ".join(map(str, task.inputs))
            links |= {f"consumer:{earlier}": str(step) for earlier in task.inputs}
        return _Product("plan", {str(step): pack(task) for step, task in enumerate(tasks)}, links)

    def _read(self, name: str, *blob: Any) -> bytes:
        value = blobs.read(self._server, key("job", self.job, *blob), name)
        self._bytes_read += len(value)
        return value


def _result(outcome: Outcome) -> _Product:
    values = {"result": json_writer.encode(outcome), "figures": pack(figures(outcome))}
    return _Product("result", values)


def _reason(text: str) -> str:
    return storable(text[:_LONGEST_REASON])
