"""The Celery application. Its messages carry a ticket, and nothing else."""

import functools
import math
import os
from typing import Any

from celery import Celery, shared_task
from kombu import Connection
from kombu.utils.url import maybe_sanitize_url

from unsplit_workers.address import Address
from unsplit_workers.server import TIMEOUT, Server, key
from unsplit_workers.settings import URL_VARIABLE, task_format

TASK_NAME = "unsplit.step"


class _DiscreetConnection(Connection):  # type: ignore[misc]
    def info(self) -> dict[str, Any]:
        """Flower shows these, and the host name of a socket is its whole URL, with the password."""
        facts: dict[str, Any] = super().info()
        return facts | {"hostname": maybe_sanitize_url(facts["hostname"])}


def make_app(address: Address) -> Any:
    """For a process that is a worker or a monitor, and nothing else."""
    for variable in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[variable]  # those of another application would override the broker
    os.environ[URL_VARIABLE] = address.url  # for pool processes
    app = Celery("unsplit", include=[__name__])
    app.conf.update(
        broker_url=address.broker_url,
        broker_use_ssl=address.broker_tls,
        broker_transport_options={
            "ack_emulation": False,  # leases bring a lost task back, and far sooner
            "priority_steps": [0],
            "socket_connect_timeout": TIMEOUT,
            "socket_timeout": 5 * TIMEOUT,
            "socket_keepalive": True,
        },
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        task_default_queue=key("queue", task_format()),
        control_exchange="unsplit",
        event_exchange="unsplit.events",
        accept_content=["msgpack"],
        task_serializer="msgpack",
        event_serializer="msgpack",
        task_ignore_result=True,
        task_publish_retry=False,
        # Together these keep a busy worker from taking messages that an idle one could run.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_send_task_events=True,
        worker_lost_wait=0.25,
        worker_proc_alive_timeout=60.0,
    )
    app.amqp.Connection = _DiscreetConnection
    return app


def _run_step(task: Any, ticket: str) -> str:
    from unsplit_workers import steps

    return steps.run(_server(), ticket, task.request.hostname)


@functools.cache
def _server() -> Server:
    """One for each pool process, which waits out any outage with its work in hand."""
    return Server(Address.of(os.environ[URL_VARIABLE]), patience=math.inf)


run_step = shared_task(_run_step, name=TASK_NAME, bind=True)
