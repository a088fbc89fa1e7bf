"""What a run may use, time and threads, and how it is watched and stopped.

None of this changes a result, unless the run is cut short.
"""

import itertools
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from threading import Thread
from typing import TypeVar

from unsplit_graphstore.errors import UnsplitError

Item = TypeVar("Item")
Value = TypeVar("Value")


class OutOfTimeError(UnsplitError):
    """The run was cut short in a step that has nothing to hand over until it ends."""

    exit_code = 130  # only Ctrl-C lets one reach the user

    def __str__(self) -> str:
        return "interrupted"


@dataclass
class Progress:
    """Written by the run and read by whoever shows it, who may also ask it to stop."""

    step: str = ""
    value: float | None = None
    bound: float | None = None
    is_compiling: bool = False
    is_stopped: bool = False


@dataclass(frozen=True)
class _Control:
    progress: Progress | None = None
    deadline: float | None = None  # a value of `time.monotonic`
    threads: int = 1
    reports: bool = True


_FREE = _Control()
_control = ContextVar("control", default=_FREE)


@contextmanager
def _controlled(control: _Control) -> Iterator[None]:
    token = _control.set(control)
    try:
        yield
    finally:
        _control.reset(token)


@contextmanager
def watched() -> Iterator[Progress]:
    progress = Progress()
    with _controlled(replace(_control.get(), progress=progress)):
        yield progress


@contextmanager
def allowing(seconds: float | None, threads: int | None) -> Iterator[None]:
    """None is no limit on the time, and a thread for each core."""
    deadline = None if seconds is None else time.monotonic() + seconds
    with _controlled(_Control(_control.get().progress, deadline, threads or core_count())):
        yield


@contextmanager
def share_of_time(share: float) -> Iterator[None]:
    """Leave the rest of the remaining time to later steps."""
    left = seconds_left()
    deadline = None if left is None else time.monotonic() + share * left
    with _controlled(replace(_control.get(), deadline=deadline)):
        yield


@contextmanager
def unreported() -> Iterator[None]:
    with _controlled(replace(_control.get(), reports=False)):
        yield


@contextmanager
def to_the_end() -> Iterator[None]:
    """For a step without which there is no result."""
    with _controlled(_Control(threads=_control.get().threads)):
        yield


def core_count() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def seconds_left() -> float | None:
    control = _control.get()
    if control.progress and control.progress.is_stopped:
        return 0.0
    return None if control.deadline is None else max(control.deadline - time.monotonic(), 0.0)


def is_over() -> bool:
    return seconds_left() == 0


def progress() -> Progress | None:
    return _control.get().progress


def report(step: str, value: float | None = None, bound: float | None = None) -> None:
    if (shown := progress()) and _control.get().reports:
        shown.step, shown.value, shown.bound = step, value, bound


def in_parallel(work: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """The values in order. Only compiled loops run side by side; each item has one thread."""
    control = _control.get()
    failures: list[tuple[int, BaseException]] = []
    if control.threads == 1 or len(items) <= 1:
        return list(map(work, items))
    values: dict[int, Value] = {}
    turns = itertools.count()

    def take_turns() -> None:
        with _controlled(replace(control, threads=1)):
            while not failures and (turn := next(turns)) < len(items):
                try:
                    values[turn] = work(items[turn])
                except BaseException as fault:
                    failures.append((turn, fault))

    others = [Thread(target=take_turns) for _ in range(min(control.threads, len(items)) - 1)]
    try:
        for thread in others:
            thread.start()
        take_turns()
    finally:
        for thread in filter(Thread.is_alive, others):
            thread.join()
    if failures:
        raise min(failures, key=lambda failure: failure[0])[1]
    return [values[turn] for turn in range(len(items))]
