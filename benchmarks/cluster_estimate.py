"""The time of a job on more workers than this machine has, from the measured time of each task."""

import heapq
from collections import defaultdict
from collections.abc import Sequence

from unsplit_pipeline.model.tasks import Task


def makespan(tasks: Sequence[Task], seconds: Sequence[float], workers: int) -> float:
    """Each task, once its inputs are done, goes to the worker that is free first."""
    consumers = defaultdict(list)
    for at, task in enumerate(tasks):
        for earlier in task.inputs:
            consumers[earlier].append(at)
    ready = [(0.0, at) for at, task in enumerate(tasks) if not task.inputs]
    free = [0.0] * workers
    ends: dict[int, float] = {}
    while ready:
        since, at = heapq.heappop(ready)
        ends[at] = max(since, free[0]) + seconds[at]
        heapq.heapreplace(free, ends[at])
        for later in consumers[at]:
            if all(other in ends for other in tasks[later].inputs):
                heapq.heappush(ready, (max(ends[other] for other in tasks[later].inputs), later))
    return max(ends.values())
