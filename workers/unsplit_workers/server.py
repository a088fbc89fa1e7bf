"""The connection to the server: its Lua operations, retries, and errors in users' words."""

import functools
import json
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, TypeVar

import redis
from redis import exceptions
from redis.backoff import NoBackoff
from redis.retry import Retry

from unsplit_graphstore.errors import ClusterUnreachableError, InputError, UnsplitError
from unsplit_workers.address import Address
from unsplit_workers.settings import LAYOUT_VERSION, URL_VARIABLE, task_format

TIMEOUT = 4.0  # seconds for a connection or an answer
OUT_OF_MEMORY = (
    "the server is out of memory, and no job is lost; "
    "raise its maxmemory, or make room with `unsplit remove --finished`"
)
ACL_HINT = "docs/cluster.md has the ACL that unsplit needs"
_PAUSE = 0.1
_IDS_AT_ONCE = 1000
_SET_ANYWAY = "#!lua flags=allow-oom\nreturn redis.call('SET', KEYS[1], ARGV[1])"
_FAILOVER_ERRORS = (exceptions.ReadOnlyError, exceptions.MasterDownError, exceptions.TryAgainError)
# Redis 7.0 has the second wording.
_DENIED_IN_A_SCRIPT = re.compile("ACL failure|The user executing the script can't")
_FAILOVER_WORDS = re.compile(r"\b(READONLY|MASTERDOWN|NOREPLICAS|UNBLOCKED|BUSY|MISCONF)\b")

Value = TypeVar("Value")


class ServerFullError(UnsplitError):
    """The server refuses to store more."""


@dataclass(frozen=True)
class Memory:
    used: int = 0  # bytes
    limit: int = 0  # 0 if there is none, or the server does not tell
    policy: str = ""

    @property
    def evicts(self) -> bool:
        """No key of a job has an expiry, so the `volatile-` policies leave them alone."""
        return bool(self.limit) and self.policy.startswith("allkeys")


def key(*parts: object) -> str:
    """docs/cluster.md lists the keys."""
    return ":".join(map(str, ("unsplit", *parts)))


def in_batches(ids: Sequence[str]) -> list[Sequence[str]]:
    """Few enough for one script, during which the server answers nobody else."""
    return [ids[start : start + _IDS_AT_ONCE] for start in range(0, len(ids), _IDS_AT_ONCE)]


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
        # The bookkeeping is small, and must go on in a full server so that room can be made.
        changes = _source("allow-oom", "graph", "jobs", "tickets", "upgrade")
        self._changes = self._redis.register_script(changes)
        self._views = self._redis.register_script(_source("no-writes", "views"))

    @classmethod
    def reached(cls, address: Address, patience: float) -> "Server":
        """A server that answers now, and whose jobs this release can read."""
        server = cls(address)
        server.ask(lambda client: client.ping())
        server.patience = patience
        server.upgrade()
        return server

    def upgrade(self) -> None:
        """Bring jobs of an earlier layout to this one, and refuse a later one."""
        layout = self.ask(lambda client: client.get(key("layout")))
        if layout == b"1":
            ids = self.ask(lambda client: client.zrange(key("jobs"), 0, -1))
            self.run_on("upgrade", [job_id.decode() for job_id in ids])
            self.ask(lambda client: client.eval(_SET_ANYWAY, 1, key("layout"), LAYOUT_VERSION))
        elif layout not in (None, str(LAYOUT_VERSION).encode()):
            raise InputError(
                f"the jobs at {self.address} have layout version "
                f"{layout.decode(errors='replace')}, and this unsplit reads versions up to "
                f"{LAYOUT_VERSION}; upgrade unsplit"
            )

    def close(self) -> None:
        self._pool.disconnect()

    def run(self, operation: str, **arguments: object) -> Any:
        """One of the functions of `operations` in lua/, atomically."""
        text = json.dumps({name: value for name, value in arguments.items() if value is not None})
        return self.ask(lambda _: self._changes(args=[operation, text]))

    def run_on(self, operation: str, ids: Sequence[str]) -> list[str]:
        """An operation on many jobs. Returns those to which it did something."""
        return [
            job_id.decode()
            for some in in_batches(ids)
            for job_id in self.run(operation, ids=some, format=task_format())
        ]

    def view(self, operation: str, **arguments: object) -> Any:
        """One of the functions of lua/views.lua, which also a replica answers."""
        return json.loads(self.ask(lambda _: self._views(args=[operation, json.dumps(arguments)])))

    def memory(self) -> Memory:
        def facts(client: Any) -> Any:
            try:
                return client.info("memory")
            except exceptions.ResponseError:  # an ACL or a host may withhold it
                return {}

        found = self.ask(facts)
        used = found.get("used_memory", 0) - found.get("mem_not_counted_for_evict", 0)
        return Memory(used, found.get("maxmemory", 0), found.get("maxmemory_policy", ""))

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
                self._pool.disconnect(inuse_connections=False)  # the name may lead elsewhere now
            time.sleep(_PAUSE)

    def _explained(self, fault: exceptions.RedisError) -> str:
        if isinstance(fault, exceptions.AuthenticationError):
            return f"{self.address} refuses the login; check the password in {URL_VARIABLE}"
        cause = str(fault).rpartition("caused error: ")[2].rstrip(".")[:300]
        if isinstance(fault, exceptions.NoPermissionError) or _DENIED_IN_A_SCRIPT.search(cause):
            return f"{self.address} denies this user a right ({cause}); {ACL_HINT}"
        if isinstance(fault, exceptions.ResponseError):
            return (
                f"{self.address} refuses a command ({cause}); "
                "unsplit needs a single Redis 7 or Valkey that it may write to"
            )
        return f"cannot reach {self.address} ({cause}); check the server and {URL_VARIABLE}"


def _may_pass(fault: exceptions.RedisError) -> bool:
    outage = isinstance(fault, exceptions.ConnectionError | exceptions.TimeoutError)
    if outage:
        return not isinstance(fault, exceptions.AuthenticationError)
    return isinstance(fault, _FAILOVER_ERRORS) or bool(_FAILOVER_WORDS.search(str(fault)))


@functools.cache
def _source(flag: str, *parts: str) -> str:
    folder = files("unsplit_workers") / "lua"
    texts = [(folder / f"{part}.lua").read_text() for part in ("keys", *parts)]
    last = "return operations[ARGV[1]](cjson.decode(ARGV[2]))"
    return "\n".join([f"#!lua flags={flag}", *texts, last])
