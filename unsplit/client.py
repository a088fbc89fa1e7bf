"""Jobs on a cluster, from Python."""

import weakref
from contextlib import ExitStack
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

from unsplit.api import Input, prepare, result_from_bytes
from unsplit.instance import Instance
from unsplit.results import Result
from unsplit_graphstore.errors import InputError
from unsplit_pipeline.graphs.control import core_count
from unsplit_workers.cluster import Cluster, connected
from unsplit_workers.waiting import follow


@dataclass(frozen=True)
class JobStatus:
    id: str
    name: str
    state: str  # "queued", "running", "done", "failed" or "cancelled"
    done: int
    total: int  # tasks; 1 until the job is planned
    reason: str | None  # why it failed


class Client:
    """The cluster at `url`, at UNSPLIT_REDIS_URL, or of a running `unsplit up`.

    If there is none, a private one with `workers` processes runs until `close`, or the end of the
    `with` block; its unfinished jobs are then cancelled. Jobs on any other cluster go on.
    """

    def __init__(self, url: str | None = None, *, workers: int | None = None) -> None:
        if workers is not None and (not isinstance(workers, Integral) or workers < 1):
            raise InputError("workers must be a whole number, 1 or more")
        stack = ExitStack()
        self._open_cluster = stack.enter_context(connected(url, workers or core_count()))
        self._submitted: list[str] = []
        stack.callback(self._open_cluster.abandon, self._submitted)
        self._finalizer = weakref.finalize(self, stack.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._finalizer()

    def submit(
        self, instance: Input, *, task: str = "solve", chunk: int | None = None, **options: Any
    ) -> "Job":
        """Queue `solve`, `decompose`, `flow` or `study`, with that function's options.

        Work that the cluster has done before is not done again.
        """
        known, chosen = prepare(task, instance, **options)
        job_id = self._cluster.jobs.submit(known._core, chosen, chunk)
        self._submitted.append(job_id)
        return Job(self, job_id, known)

    def job(self, job_id: str) -> "Job":
        """A job that was submitted earlier, by any client."""
        return Job(self, self._cluster.jobs.resolve([job_id])[0])

    @property
    def _cluster(self) -> Cluster:
        if not self._finalizer.alive:
            raise InputError("the client is closed; `Client().job(id)` comes back to a job")
        return self._open_cluster


class Job:
    """What `Client.submit` and `Client.job` return."""

    def __init__(self, client: Client, job_id: str, instance: Instance | None = None) -> None:
        self.id = job_id
        self._client, self._instance = client, instance

    def __repr__(self) -> str:
        return f"<Job {self.id}>"

    def status(self) -> JobStatus:
        found = self._client._cluster.jobs.status(self.id)
        return JobStatus(found.id, found.name, found.state, found.done, found.total, found.reason)

    def result(self, timeout: float | None = None) -> Result:
        """Wait for what the function of the job's task returns, or raise what it raises.

        After `timeout` seconds this raises a `TimeoutError`, and the job goes on.
        """
        cluster = self._client._cluster
        for _ in follow(cluster, [self.id], timeout):
            pass
        data = cluster.jobs.result(self.id)
        return result_from_bytes(self._instance or Instance(cluster.jobs.instance(self.id)), data)

    def cancel(self) -> None:
        """Stop the job, unless it has ended. Submitting it again runs only what is missing."""
        self._client._cluster.jobs.cancel(self.id)
