"""A Celery worker with its thread for leases."""

import functools
import gc
import importlib
import logging
import os
import socket
import warnings
from collections.abc import Callable
from contextlib import closing
from typing import Any

from celery import signals
from celery.exceptions import SecurityWarning, WorkerLostError
from celery.worker import state
from redis.exceptions import RedisError

from unsplit_graphstore.errors import InputError, UnsplitError
from unsplit_workers.address import Address
from unsplit_workers.app import KINDS, make_app, task_name
from unsplit_workers.leases import LeaseThread
from unsplit_workers.rights import missing_channels, require_commands
from unsplit_workers.server import Server
from unsplit_workers.settings import patience_seconds

_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_POOL_CHECK_SECONDS = 0.25

logger = logging.getLogger("workers")


class Worker:
    """Takes over the process: its signals, its logging and its environment."""

    def __init__(self, address: Address, processes: int, verbose: bool = False) -> None:
        if os.name != "posix" or not hasattr(os, "register_at_fork"):
            raise InputError(
                "a worker needs Linux or macOS, since Celery's pool forks; run it in WSL or a "
                "container. `submit` works from here, and `solve` needs no worker"
            )
        with closing(Server.reached(address, patience_seconds())) as server:
            require_commands(server)
            self._unseen = missing_channels(server)
        self._address, self._processes = address, processes
        self._name = f"unsplit-{os.getpid()}@{socket.gethostname()}"
        self._app = make_app(address)
        if self._unseen:
            self._app.conf.update(worker_enable_remote_control=False, worker_send_task_events=False)
        self._lease_thread = LeaseThread(address, self._name, processes)
        logger.setLevel(logging.INFO if verbose else logging.WARNING)

    def serve(self) -> int:
        """Work until SIGTERM or SIGINT, then finish the running tasks. Returns the exit code."""
        _warm_up()
        self._register_tasks()
        warnings.simplefilter("ignore", SecurityWarning)  # about root, in terms of Celery's flags
        handlers: list[tuple[Any, Callable[..., None]]] = [
            (signals.worker_ready, self._on_ready),
            (signals.task_failure, self._on_failure),
            (signals.setup_logging, _set_up_logging),
        ]
        for event, handler in handlers:
            event.connect(handler, weak=False)
        worker = self._app.Worker(
            hostname=self._name,
            concurrency=self._processes,
            pool_cls="prefork",
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=bool(self._unseen),
        )
        try:
            worker.start()
        finally:
            self.leave()
        # Celery gives Ctrl-C the code of a failure, and `should_stop` is set by signals alone.
        return 0 if state.should_stop is not None else int(worker.exitcode or 0)

    def leave(self) -> None:
        self._lease_thread.leave()

    def _register_tasks(self) -> None:
        from unsplit_workers.steps import Runner

        runner = functools.cache(lambda: Runner(self._address))  # made in each pool process

        def run(task: Any) -> str:
            return runner().run(task.request.id, task.request.hostname)

        for kind in KINDS:
            self._app.task(run, name=task_name(kind), bind=True, throws=(UnsplitError,), lazy=False)

    def _on_ready(self, sender: Any, **_: object) -> None:
        # Only now, since Celery turns its deprecations on as it starts.
        warnings.filterwarnings("ignore", r"\s*In Celery 5\.1 we introduced")
        # Left to itself, Celery looks for the tasks of dead processes only every five seconds.
        sender.timer.call_repeatedly(_POOL_CHECK_SECONDS, sender.pool.maintain_pool)
        self._lease_thread.start()
        if self._unseen:
            logger.warning("Flower will not see this worker: %s", self._unseen)
        logger.info(
            "%s is listening at %s, concurrency %d", self._name, self._address, self._processes
        )

    def _on_failure(self, task_id: str, exception: BaseException, **_: object) -> None:
        if isinstance(exception, WorkerLostError):
            how = str(exception).partition(": ")[2].partition(" Job:")[0].rstrip(".")
            self._lease_thread.crashed(task_id, f"its process died ({how}), perhaps out of memory")


class _OutageFilter(logging.Filter):
    """One line a minute about a server in trouble, where Celery has a traceback a second."""

    def __init__(self) -> None:
        super().__init__()
        self._minute_told: dict[str, int] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if not (record.exc_info and isinstance(fault := record.exc_info[1], RedisError)):
            return True
        text, minute = f"{record.msg} {type(fault).__name__}", int(record.created // 60)
        record.msg, record.args, record.exc_info = f"{record.getMessage()}: {fault}", (), None
        told, self._minute_told[text] = self._minute_told.get(text), minute
        return told != minute


def _set_up_logging(**_: object) -> None:
    handler = logging.StreamHandler()
    handler.addFilter(_OutageFilter())
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", handlers=[handler])


def _warm_up() -> None:
    """Import before the fork, so that the pool shares the time and the memory."""
    for variable in _THREAD_SETTINGS:
        os.environ.setdefault(variable, "1")  # the pool already has a process for each core
    importlib.import_module("unsplit_workers.steps")
    gc.freeze()
    gc.set_threshold(1_000_000)  # tasks make millions of objects, and few cycles
