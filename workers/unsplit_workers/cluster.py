"""Find the cluster that is set or running, or start one on this machine."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING

from unsplit_graphstore.errors import ClusterUnreachableError
from unsplit_workers.address import Address
from unsplit_workers.jobs import Jobs
from unsplit_workers.server import Server
from unsplit_workers.settings import URL_VARIABLE, lease_seconds, patience_seconds

if TYPE_CHECKING:
    from unsplit_workers.local import LocalServer
    from unsplit_workers.private_workers import PrivateWorker

_PRIVATE_LIFETIME = 7 * 24 * 3600  # seconds; the server reads all its jobs at every start
_NO_CLUSTER = (
    f"no cluster is set or running; set {URL_VARIABLE}, start one with `unsplit up`, "
    "or let `unsplit submit --wait` run a private one"
)


@dataclass
class Cluster:
    """`local` is there if this process keeps the server running, with its private workers."""

    jobs: Jobs
    local: "LocalServer | None" = None
    private_workers: "list[PrivateWorker]" = field(default_factory=list)

    @property
    def notice(self) -> str | None:
        return self.local.notice if self.local else None

    def abandon(self, ids: Iterable[str]) -> None:
        """Cancel jobs whose private workers are about to go, lest they take the next run's."""
        if (
            self.private_workers
            and self.private_workers[0].is_ours
            and len(self.jobs.overview().workers) <= 1
        ):
            self.jobs.cancel(*ids)

    def require_private_workers(self) -> None:
        if self.local and any(worker.failed for worker in self.private_workers):
            raise self.local.failure("a worker on this machine has stopped")


def shared_address(url: str | None = None) -> Address | None:
    """Of the cluster that is set, else of a running `unsplit up`."""
    if url := url or os.environ.get(URL_VARIABLE):
        return Address.of(url)
    local = _local_server()
    return local.address if local.is_up() else None


def required_address() -> Address:
    if (address := shared_address()) is None:
        raise ClusterUnreachableError(_NO_CLUSTER)
    return address


@contextmanager
def connected(url: str | None = None, private_workers: int = 0) -> Iterator[Cluster]:
    """The shared cluster if there is one, else a private one with that many worker processes.

    With none, only the server is started, and only if earlier runs have left jobs to look at.
    """
    with ExitStack() as stack:
        if address := shared_address(url):
            yield Cluster(_reach(stack, address))
            return
        local = _local_server()
        if not private_workers and not local.has_jobs():
            raise ClusterUnreachableError(_NO_CLUSTER)
        users_lock = stack.enter_context(local.in_use())
        cluster = Cluster(_reach(stack, local.address, _PRIVATE_LIFETIME), local)
        if private_workers:
            log = stack.enter_context(local.log.open("ab"))
            cluster.private_workers.append(
                _start_worker(stack, local, users_lock, private_workers, log)
            )
        yield cluster


@contextmanager
def up(workers: int) -> Iterator[Cluster]:
    """The local server and its workers, as the shared cluster of this user's other commands."""
    local = _local_server()
    with ExitStack() as stack:
        users_lock = stack.enter_context(local.in_use())
        jobs = _reach(stack, local.address)
        stack.enter_context(local.as_up())
        private_workers = [_start_worker(stack, local, users_lock, 1, None) for _ in range(workers)]
        yield Cluster(jobs, local, private_workers)


def _reach(stack: ExitStack, address: Address, lifetime: float | None = None) -> Jobs:
    jobs = Jobs(Server.reached(address, patience_seconds()), lifetime)
    stack.callback(jobs.close)
    return jobs


def _start_worker(
    stack: ExitStack, local: "LocalServer", users_lock: int, processes: int, log: IO[bytes] | None
) -> "PrivateWorker":
    from unsplit_workers.private_workers import PrivateWorker

    lease_seconds()  # a bad setting is refused here, where the user sees it
    worker = PrivateWorker(local, users_lock, processes, log)
    stack.callback(worker.stop)
    return worker


def _local_server() -> "LocalServer":
    if os.name != "posix":
        raise ClusterUnreachableError(
            f"a cluster on this machine needs Linux or macOS; set {URL_VARIABLE} to one that "
            "runs elsewhere, or use `unsplit solve`, which needs none"
        )
    from unsplit_graphstore.store import home
    from unsplit_workers.local import LocalServer

    return LocalServer(home() / "cluster")
