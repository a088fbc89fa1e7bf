"""What is known of a job, and of the cluster."""

from dataclasses import dataclass

from unsplit_graphstore.errors import (
    CheckError,
    InputError,
    LimitError,
    NotApplicableError,
    UnsplitError,
    quoted,
)
from unsplit_workers.server import Memory

ENDED = ("done", "failed", "cancelled")
STATES = ("queued", "running", *ENDED)

_FAULTS = {
    kind.__name__: kind for kind in (NotApplicableError, InputError, CheckError, LimitError)
}  # the most special first


@dataclass(frozen=True)
class Status:
    id: str
    name: str
    state: str  # one of STATES
    done: int
    total: int  # tasks; 1 until the job is planned
    reason: str | None  # why it failed
    fault: str  # from `fault_name`
    format: str

    @property
    def ended(self) -> bool:
        return self.state in ENDED

    def error(self) -> UnsplitError:
        """Why a job that is not done has no result."""
        kind = _FAULTS.get(self.fault, UnsplitError)
        because = f": {self.reason}" if self.reason else ", so it has no result"
        state = self.state if self.state == "failed" else f"is {self.state}"
        return kind(f"job {self.id} ({quoted(self.name)}) {state}{because}")


@dataclass(frozen=True)
class Worker:
    name: str
    format: str
    processes: int


@dataclass(frozen=True)
class Overview:
    workers: list[Worker]
    waiting: int  # tasks that could start now
    running: int
    out_of_memory: bool
    memory: Memory
    time: float  # by the server's clock


def fault_name(fault: UnsplitError) -> str:
    """By which a client raises the same kind of error as the worker met."""
    return next((name for name, kind in _FAULTS.items() if isinstance(fault, kind)), "")


def storable(text: str) -> str:
    """Lua's JSON refuses the lone surrogates by which Python keeps odd bytes of file names."""
    return text.encode(errors="backslashreplace").decode()
