"""The Celery application: its queues, its tasks' names, and the sending of their messages."""

import json
import os
from functools import partial
from typing import Any

from celery import Celery
from kombu import Connection, Queue
from kombu.exceptions import BatchPublishError, OperationalError
from kombu.utils.scheduling import round_robin_cycle
from kombu.utils.url import maybe_sanitize_url
from redis import exceptions

from unsplit_graphstore.errors import quoted
from unsplit_workers.address import Address
from unsplit_workers.server import TIMEOUT, Server, ServerFullError, key
from unsplit_workers.settings import task_format

# Workers take from the queues in turn, so none of these kinds of work waits for all of another.
QUEUES = ("small", "large", "started", "scenarios")
KINDS = ("plan", "subtree", "s-merge", "p-merge", "sources", "scenario", "finish")
PREFIX = key("celery", "")
EXCHANGE = "unsplit"
_MOST_STARTED_IN_A_ROW = 256
_MANY = 500  # tickets; with fewer, the server has no more


class Turns(round_robin_cycle):  # type: ignore[misc]
    """Kombu's order of queues, except that a large job begins only once the started ones have no
    task waiting, or have had many turns. Else a whole batch would be half done at once."""

    _started_in_a_row = 0

    def consume(self, count: int) -> list[str]:
        order = [queue for queue in self.items if queue != "large"]
        if "large" in self.items:
            place = order.index("started") if "started" in order else 0
            order.insert(place + (self._started_in_a_row < _MOST_STARTED_IN_A_ROW), "large")
        return order[:count]

    def rotate(self, last_used: str) -> str:
        if last_used in ("large", "started"):
            self._started_in_a_row = self._started_in_a_row + 1 if last_used == "started" else 0
        super().rotate("started" if last_used == "large" else last_used)
        return last_used


class _DiscreetConnection(Connection):  # type: ignore[misc]
    def info(self) -> dict[str, Any]:
        """Flower shows these, and the host name of a socket is its whole URL, with the password."""
        facts: dict[str, Any] = super().info()
        return facts | {"hostname": maybe_sanitize_url(facts["hostname"])}


def task_name(kind: str) -> str:
    return f"unsplit.{kind}"


def make_app(address: Address) -> Any:
    """For a process that is a worker or a monitor, and nothing else."""
    for variable in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[variable]  # those of another application would override the broker
    return _configured(Celery("unsplit"), address)


def _configured(app: Any, address: Address) -> Any:
    refused_by_older = f"release-{task_format().replace('/', '-')}"
    app.conf.update(
        broker_url=address.broker_url,
        broker_use_ssl=address.broker_tls,
        broker_transport_options={
            "ack_emulation": False,  # leases bring a lost task back, and far sooner
            "global_keyprefix": PREFIX,
            "queue_order_strategy": f"{__name__}:Turns",
            "priority_steps": [0],
            "socket_connect_timeout": TIMEOUT,
            "socket_timeout": 5 * TIMEOUT,
            "socket_keepalive": True,
        },
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        task_queues=[Queue(name, routing_key=name) for name in (*QUEUES, refused_by_older)],
        task_default_queue=QUEUES[0],
        control_exchange=EXCHANGE,
        event_exchange=f"{EXCHANGE}.events",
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


class Sender:
    """Sends a message for each step that has become ready. One that fails is sent again later."""

    def __init__(self, server: Server) -> None:
        self._server = server
        # A client may have a Celery application of its own, which this one leaves alone.
        own = Celery("unsplit", loader="app", set_as_current=False, fixups=[])
        self._app = _configured(own, server.address)
        self._producer: Any = None

    def send_ready(self, once: bool = False) -> None:
        while True:
            sent_at, tickets = json.loads(self._server.run("unsent"))
            try:
                if tickets:
                    self._server.ask(partial(self._send, sent_at, tickets))
            except ServerFullError:
                return
            if once or len(tickets) < _MANY:
                return

    def close(self) -> None:
        if self._producer is not None:
            self._producer.connection.collect()
            self._producer = None

    def _send(self, sent_at: float, tickets: list[list[str]], _: object) -> None:
        amqp = self._app.amqp
        try:
            if self._producer is None:
                url, once = self._server.address.broker_url, {"max_retries": 0}
                connection = self._app.connection_for_write(url, transport_options=once)
                self._producer = amqp.Producer(connection, auto_declare=False)
            with self._producer.batch():
                for ticket, queue, job, label in tickets:
                    name = task_name(label.partition(" ")[0])
                    shown = f"{quoted(job)} [{ticket.partition('.')[0]}] {label!r}"
                    message = amqp.create_task_message(ticket, name, argsrepr=shown, kwargsrepr="")
                    route = {"queue": queue, "declare": [], "headers": {"sent_at": sent_at}}
                    amqp.send_task_message(self._producer, name, message, **route)
        except (BatchPublishError, OperationalError, exceptions.RedisError) as fault:
            self.close()
            for cause in (fault, fault.__cause__):  # `ask` knows what to do with redis-py's errors
                if isinstance(cause, exceptions.RedisError):
                    raise cause from None
            raise exceptions.ConnectionError(str(fault)) from None
