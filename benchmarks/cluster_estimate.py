"""The time of a job on more workers than this machine has, from the measured time of each task."""

import heapq
from collections.abc import Sequence

from unsplit_pipeline.model.tasks import Task


def makespan(tasks: Sequence[Task], seconds: Sequence[float], workers: int) -> float:
    """Each task, once its inputs are done, goes to the worker that is free first."""
    consumer = {earlier: at for at, task in enumerate(tasks) for earlier in task.inputs}
    ready = [(0.0, at) for at, task in enumerate(tasks) if not task.inputs]
    free = [0.0] * workers
    ends: dict[int, float] = {}
    while ready:
        since, at = heapq.heappop(ready)
        ends[at] = max(since, free[0]) + seconds[at]
        heapq.heapreplace(free, ends[at])
        if at in consumer and all(other in ends for other in tasks[consumer[at]].inputs):
            last = max(ends[other] for other in tasks[consumer[at]].inputs)
            heapq.heappush(ready, (last, consumer[at]))
    return max(ends.values())
