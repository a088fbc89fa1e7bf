"""Wait for jobs, and say what keeps them."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence

from unsplit_graphstore.errors import UnsplitError
from unsplit_workers.cluster import Cluster
from unsplit_workers.jobs import NO_EVICTION
from unsplit_workers.server import OUT_OF_MEMORY, ServerFullError
from unsplit_workers.settings import is_older, lease_seconds
from unsplit_workers.status import Overview, Status

NO_WORKER = "no worker is listening; start `unsplit worker`, or a whole cluster with `unsplit up`"

_SHORTEST_PAUSE = 0.02
_LONGEST_PAUSE = 0.5
_SAMPLE = 50  # jobs that a poll asks about, beside those that have just ended


class WaitTimeoutError(UnsplitError, TimeoutError):
    """A job has not ended in the time that was allowed. It goes on."""


def refusal(status: Status, overview: Overview) -> str | None:
    """Why none of the live workers takes an unfinished job."""
    formats = {worker.format for worker in overview.workers}
    if status.ended or not formats or not all(is_older(own, status.format) for own in formats):
        return None
    return (
        f"the workers refuse it: they have format version {', '.join(sorted(formats))} and the "
        f"job has the newer {status.format}; upgrade unsplit on the workers"
    )


def obstacles(overview: Overview) -> list[str]:
    """What holds up every job, or threatens to."""
    evicts = f"with {overview.memory.policy}, a full server deletes jobs; {NO_EVICTION}"
    return (
        [NO_WORKER] * (not overview.workers)
        + [OUT_OF_MEMORY] * overview.out_of_memory
        + [evicts] * overview.memory.evicts
    )


class Watch:
    """Finds out which jobs have ended, at a cost that does not grow with those that wait.

    `warn` hears once of each obstacle.
    """

    def __init__(self, cluster: Cluster, warn: Callable[[str], None] = lambda _: None) -> None:
        self.pending: dict[str, None] = {}  # in the order in which they came
        self.overview = cluster.jobs.overview()
        self.told = {NO_WORKER} if cluster.private_workers else set()  # those are on their way
        self._cluster, self._warn = cluster, warn
        self._new: list[str] = []
        self._turns: deque[str] = deque()  # so that in time a removed job is noticed too
        self._began = self._progressed = time.monotonic()
        self._effort = 0.0
        self._tasks_done = 0

    def add(self, job_id: str) -> None:
        self.pending[job_id] = None
        self._new.append(job_id)
        self._turns.append(job_id)

    def poll(self) -> list[Status]:
        """Of some pending jobs: those that have ended, which leave `pending`, and some that run."""
        jobs, asked = self._cluster.jobs, time.monotonic()
        since, self.overview = self.overview.time, jobs.overview()
        ids = list(self.pending) if len(self.pending) <= _SAMPLE else self._candidates(since)
        self._new = []
        self._effort = time.monotonic() - asked
        found = {status.id: status for status in jobs.statuses(ids)}
        gone = "it was removed from the server; submit it again"
        statuses = [found.get(job) or Status(job, job, "failed", 0, 1, gone, "", "") for job in ids]
        for status in statuses:
            if status.ended:
                del self.pending[status.id]
        before, self._tasks_done = self._tasks_done, sum(status.done for status in statuses)
        if not self.overview.out_of_memory or before != self._tasks_done:
            self._progressed = asked
        if self.pending:
            self._report(statuses)
        return statuses

    def pause(self, deadline: float = math.inf) -> None:
        """Sleep until the next poll. A server that stays full is an error."""
        now = time.monotonic()
        self._cluster.require_private_workers()
        if now - self._progressed > 2 * lease_seconds() and self.overview.out_of_memory:
            raise ServerFullError(OUT_OF_MEMORY)
        # Asking takes a small share of the time, and so does the delay after the end.
        pause = max(_SHORTEST_PAUSE, (now - self._began) / 100, 20 * self._effort)
        time.sleep(max(0, min(pause, _LONGEST_PAUSE, deadline - now)))

    def _candidates(self, since: float) -> list[str]:
        jobs, turn = self._cluster.jobs, list[str]()
        while self._turns and len(turn) < _SAMPLE:
            if (job := self._turns.popleft()) in self.pending:
                turn.append(job)
        self._turns += turn
        ids = [*jobs.ended_since(since), *jobs.latest("running", _SAMPLE), *self._new, *turn]
        return [job for job in dict.fromkeys(ids) if job in self.pending]

    def _report(self, statuses: Iterable[Status]) -> None:
        kinds = {status.format: status for status in statuses if not status.ended}
        refusals = (refusal(status, self.overview) for status in kinds.values())
        for text in obstacles(self.overview) + [f"a job waits, as {t}" for t in refusals if t]:
            if text not in self.told:
                self.told.add(text)
                self._warn(text)


def follow(
    cluster: Cluster,
    ids: Sequence[str],
    timeout: float | None = None,
    warn: Callable[[str], None] = lambda _: None,
) -> Iterator[list[Status]]:
    """Yield what each poll finds, until all these jobs have ended."""
    deadline = math.inf if timeout is None else time.monotonic() + float(timeout)
    watch = Watch(cluster, warn)
    for job_id in ids:
        watch.add(job_id)
    while True:
        yield watch.poll()
        if not watch.pending:
            return
        if time.monotonic() >= deadline:
            late = next(iter(watch.pending))
            raise WaitTimeoutError(f"job {late} has not ended after {timeout} s")
        watch.pause(deadline)
