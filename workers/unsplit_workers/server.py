"""The connection to the server: its Lua operations, retries, and errors in users' words."""

import functools
import json
import time
from collections.abc import Callable
from importlib.resources import files
from typing import Any, TypeVar

import redis
from redis import exceptions
from redis.backoff import NoBackoff
from redis.retry import Retry

from unsplit_graphstore.errors import ClusterUnreachableError, InputError, UnsplitError
from unsplit_workers.address import Address
from unsplit_workers.settings import LAYOUT_VERSION, URL_VARIABLE

TIMEOUT = 4.0  # seconds for a connection or an answer
OUT_OF_MEMORY = (
    "the server is out of memory, and no job is lost; "
    "raise its maxmemory, or make room with `unsplit remove --finished`"
)
_PAUSE = 0.1
_SCRIPT_PARTS = ("graph", "jobs", "leases")

Value = TypeVar("Value")


class ServerFullError(UnsplitError):
    """The server refuses to store more."""


def key(*parts: object) -> str:
    """The layout is described in lua/graph.lua."""
    return ":".join(map(str, ("unsplit", *parts)))


class Server:
    """Whatever is sent may be sent again after an outage, so all of it is safe to repeat."""

    def __init__(self, address: Address, patience: float = 0) -> None:
        self.address = address
        self.patience = patience  # seconds for which an outage is waited out
        self._pool = redis.ConnectionPool(
            **address.parameters,
            protocol=2,
            socket_timeout=TIMEOUT,
            socket_connect_timeout=TIMEOUT,
            retry=Retry(NoBackoff(), 0),
        )
        self._redis = redis.Redis(connection_pool=self._pool)
        self._script = self._redis.register_script(_source())

    @classmethod
    def reached(cls, address: Address, patience: float) -> "Server":
        """A server that answers now, and whose jobs this release can read."""
        server = cls(address)
        layout = server.ask(lambda client: client.get(key("layout")))
        if layout not in (None, str(LAYOUT_VERSION).encode()):
            raise InputError(
                f"the jobs at {address} have layout version {layout.decode(errors='replace')}, "
                f"and this unsplit reads version {LAYOUT_VERSION}; upgrade unsplit"
            )
        server.patience = patience
        return server

    def close(self) -> None:
        self._pool.disconnect()

    def run(self, operation: str, **arguments: object) -> Any:
        """One of the functions of `operations` in lua/, atomically."""
        text = json.dumps({name: value for name, value in arguments.items() if value is not None})
        return self.ask(lambda _: self._script(args=[operation, text]))

    def ask(self, request: Callable[[Any], Value]) -> Value:
        """What `request` gets from a client of redis-py."""
        deadline = time.monotonic() + self.patience
        while True:
            try:
                return request(self._redis)
            except exceptions.BusyLoadingError:  # there, and reading its files
                deadline = time.monotonic() + self.patience
            except exceptions.OutOfMemoryError:
                raise ServerFullError(OUT_OF_MEMORY) from None
            except exceptions.RedisError as fault:
                if not _may_pass(fault) or time.monotonic() + _PAUSE >= deadline:
                    raise ClusterUnreachableError(self._explained(fault)) from None
            time.sleep(_PAUSE)

    def _explained(self, fault: exceptions.RedisError) -> str:
        if isinstance(fault, exceptions.AuthenticationError):
            return f"{self.address} refuses the login; check the password in {URL_VARIABLE}"
        cause = str(fault).rpartition("caused error: ")[2].rstrip(".")[:300]
        if isinstance(fault, exceptions.ResponseError):
            return (
                f"{self.address} refuses a command ({cause}); "
                "unsplit needs a single Redis 7 or Valkey that it may write to"
            )
        return f"cannot reach {self.address} ({cause}); check the server and {URL_VARIABLE}"


def _may_pass(fault: exceptions.RedisError) -> bool:
    outage = isinstance(fault, exceptions.ConnectionError | exceptions.TimeoutError)
    return outage and not isinstance(fault, exceptions.AuthenticationError)


@functools.cache
def _source() -> str:
    parts = [
        (files("unsplit_workers") / "lua" / f"{part}.lua").read_text() for part in _SCRIPT_PARTS
    ]
    # The bookkeeping is small, and must go on in a full server so that room can be made.
    first, last = "#!lua flags=allow-oom", "return operations[ARGV[1]](cjson.decode(ARGV[2]))"
    return "\n".join([first, *parts, last])
