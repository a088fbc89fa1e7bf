"""Keep a cluster supplied with a batch that may be larger than its server's memory."""

import time
from collections.abc import Callable

from unsplit_workers.cluster import Cluster
from unsplit_workers.orders import Order
from unsplit_workers.server import OUT_OF_MEMORY, ServerFullError
from unsplit_workers.status import Status
from unsplit_workers.waiting import Watch

SHORT_OF_MEMORY = (
    "the server is short of memory, so further inputs wait, and jobs whose results are on disk "
    "are removed from it"
)
# What a job takes on top of its input, in sizes of that input: its result, and a large one's tasks.
_GROWTH, _GROWTH_IF_LARGE, _LARGE = 3, 9, 20_000
_HEADROOM = 0.35  # of the memory is enough for the results that come between two polls
_POLL_SECONDS = 0.25  # while there are orders to place


class Feed:
    """`collect` gets the findings of each poll, and returns the jobs whose results are on disk.

    Only if `may_free`, and only when memory is short, orders are held back and those jobs removed.
    """

    def __init__(
        self,
        cluster: Cluster,
        collect: Callable[[list[Status]], list[str]],
        may_free: bool,
        warn: Callable[[str], None],
    ) -> None:
        self._jobs, self._collect, self._may_free = cluster.jobs, collect, may_free
        self._watch, self._warn = Watch(cluster, warn), warn
        if may_free:
            self._watch.told.add(OUT_OF_MEMORY)
        self._growths: dict[str, int] = {}  # of the pending jobs
        self._expected = 0  # their sum
        self._on_disk: set[str] = set()
        self._withdrawn: list[Order] = []
        self._poll_due = time.monotonic() + _POLL_SECONDS

    def place(self, order: Order) -> None:
        """Returns once the job is on the server."""
        while not self._try(order):
            self._poll(is_holding=True)
        self._expected += _growth(order) - self._growths.get(order.id, 0)
        self._growths[order.id] = _growth(order)
        self._on_disk.discard(order.id)
        self._watch.add(order.id)

    def keep_up(self) -> None:
        """Collect what has ended, now and then."""
        if time.monotonic() >= self._poll_due:
            self._poll()

    def finish(self) -> None:
        while self._withdrawn or self._watch.pending:
            if self._withdrawn:
                self.place(self._withdrawn.pop())
            else:
                self._poll()
                if self._watch.pending:
                    self._watch.pause()

    def _try(self, order: Order) -> bool:
        may_hold = self._may_free and bool(self._growths or self._on_disk)
        # A server that evicts gives no second chance, so it gets a wider margin.
        margin = 4 if self._watch.overview.memory.evicts else 1
        try:
            self._jobs.place(order, margin * (self._expected + _growth(order)) if may_hold else 0)
        except ServerFullError:
            if not may_hold:
                raise
            self._tell()
            return False
        return True

    def _poll(self, is_holding: bool = False) -> None:
        statuses = self._watch.poll()
        ended = [status.id for status in statuses if status.ended]
        self._expected -= sum(self._growths.pop(job) for job in ended)
        self._on_disk.update(self._collect(statuses))
        self._poll_due = time.monotonic() + _POLL_SECONDS
        overview = self._watch.overview
        # As long as workers have enough to do, holding back costs nothing, and may be enough.
        is_starving = len(self._growths) <= 2 * sum(w.processes for w in overview.workers)
        used, limit = overview.memory.used, overview.memory.limit
        is_short = bool(limit) and used + min(self._expected, _HEADROOM * limit) > limit
        if self._may_free and (overview.out_of_memory or is_short or (is_holding and is_starving)):
            if self._on_disk:
                self._tell()
                self._jobs.remove(*self._on_disk)
                self._on_disk.clear()
                return
            if overview.out_of_memory and overview.workers:
                self._withdraw()
        if is_holding and not ended:
            self._watch.pause()

    def _withdraw(self) -> None:
        """Where inputs leave no room for any result, take the last ones back for a while."""
        newest = list(self._growths)[:0:-1][: len(self._growths) // 4 + 1]
        for status in self._jobs.statuses(newest):
            if status.state == "queued":
                self._tell()
                self._withdrawn.append(self._jobs.withdraw(status.id))
                self._expected -= self._growths.pop(status.id)
                del self._watch.pending[status.id]

    def _tell(self) -> None:
        if SHORT_OF_MEMORY not in self._watch.told:
            self._watch.told.add(SHORT_OF_MEMORY)
            self._warn(SHORT_OF_MEMORY)


def _growth(order: Order) -> int:
    return order.weight * (_GROWTH_IF_LARGE if order.size > _LARGE else _GROWTH)
