"""Wait for jobs, and say what keeps them."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from unsplit_graphstore.errors import UnsplitError
from unsplit_workers.cluster import Cluster
from unsplit_workers.jobs import Overview, Status
from unsplit_workers.server import OUT_OF_MEMORY, ServerFullError
from unsplit_workers.settings import lease_seconds

NO_WORKER = "no worker is listening; start `unsplit worker`, or a whole cluster with `unsplit up`"

_SHORTEST_PAUSE = 0.02
_LONGEST_PAUSE = 0.5


class WaitTimeoutError(UnsplitError, TimeoutError):
    """A job has not ended in the time that was allowed. It goes on."""


def refusal(status: Status, overview: Overview) -> str | None:
    """Why none of the live workers takes an unfinished job."""
    formats = {worker.format for worker in overview.workers}
    if status.ended or not formats or status.format in formats:
        return None
    return (
        f"the workers refuse it: they have format version {', '.join(sorted(formats))} and the "
        f"job has {status.format}; install the same release of unsplit everywhere"
    )


def obstacles(overview: Overview) -> list[str]:
    """What holds up every job."""
    return [NO_WORKER] * (not overview.workers) + [OUT_OF_MEMORY] * overview.out_of_memory


def follow(
    cluster: Cluster,
    ids: Sequence[str],
    timeout: float | None = None,
    warn: Callable[[str], None] = lambda _: None,
) -> Iterator[list[Status]]:
    """Yield the statuses again and again, each job's until it has ended.

    `warn` hears once of each obstacle. A server that stays full is an error.
    """
    began = progressed = time.monotonic()
    deadline = math.inf if timeout is None else began + float(timeout)
    pending = list(dict.fromkeys(ids))
    statuses: list[Status] = []
    told = {NO_WORKER} if cluster.private_workers else set()  # those are on their way
    while pending:
        asked = time.monotonic()
        before, statuses = statuses, _statuses(cluster, pending)
        overview = cluster.jobs.overview()
        effort = time.monotonic() - asked
        yield statuses
        pending = [status.id for status in statuses if not status.ended]
        if not pending:
            return
        cluster.require_private_workers()
        for text in _causes(statuses, overview):
            if text not in told:
                told.add(text)
                warn(text)
        if not overview.out_of_memory or _tasks_left(before) != _tasks_left(statuses):
            progressed = asked
        elif asked - progressed > 2 * lease_seconds():
            raise ServerFullError(OUT_OF_MEMORY)
        if asked >= deadline:
            raise WaitTimeoutError(f"job {pending[0]} has not ended after {timeout} s")
        # Asking takes a small share of the time, and so does the delay after the end.
        pause = min(max(_SHORTEST_PAUSE, (asked - began) / 50), _LONGEST_PAUSE) + 20 * effort
        time.sleep(max(0, min(pause, 4 * _LONGEST_PAUSE, deadline - time.monotonic())))


def _statuses(cluster: Cluster, ids: list[str]) -> list[Status]:
    found = {status.id: status for status in cluster.jobs.statuses(ids)}
    gone = "it was removed from the server; submit it again"
    return [found.get(job) or Status(job, job, "failed", 0, 1, gone, "", "") for job in ids]


def _causes(statuses: Iterable[Status], overview: Overview) -> list[str]:
    refusals = {refusal(status, overview) for status in statuses}
    return obstacles(overview) + sorted(f"a job waits, as {text}" for text in refusals if text)


def _tasks_left(statuses: Iterable[Status]) -> int:
    return sum(status.total - status.done for status in statuses)
