"""Try what Celery needs of a server's ACL. Left to itself, it retries for ever in silence."""

from contextlib import suppress
from operator import methodcaller
from typing import Any

from redis import exceptions

from unsplit_workers.app import EXCHANGE, PREFIX
from unsplit_workers.server import ACL_HINT, TIMEOUT, Server, ServerFullError

_TRIAL = f"{PREFIX}trial"
_COMMANDS: list[tuple[Any, ...]] = [
    ("SADD", _TRIAL, 1),
    ("SMEMBERS", _TRIAL),
    ("SREM", _TRIAL, 1),
    ("DEL", _TRIAL),
]
_LIST_COMMANDS: list[tuple[Any, ...]] = [
    ("LPUSH", f"{_TRIAL}s", 1),
    ("LLEN", f"{_TRIAL}s"),
    ("BRPOP", f"{_TRIAL}s", 0.01),
]


def require_commands(server: Server) -> None:
    """Raises `ClusterUnreachableError`, which names the first that is denied."""
    server.view("overview")
    for command in _COMMANDS + _LIST_COMMANDS:
        with suppress(ServerFullError):
            server.ask(methodcaller("execute_command", *command))


def missing_channels(server: Server) -> str | None:
    """What keeps Celery's events and remote control from their channels, if anything does."""
    stem = f"{PREFIX}/{server.address.database}.{EXCHANGE}"
    patterns = f"{stem}.pidbox", f"{stem}.events/*"

    def is_allowed(client: Any) -> bool:
        try:
            client.publish(f"{stem}.events/trial", "")
            with client.pubsub() as listener:
                listener.psubscribe(*patterns)
                listener.get_message(timeout=TIMEOUT)
        except exceptions.NoPermissionError:
            return False
        return True

    if server.ask(is_allowed):
        return None
    rules = " ".join(f"&{pattern}" for pattern in patterns)
    return f"the server's user lacks the channel rights `+@pubsub {rules}`; {ACL_HINT}"
