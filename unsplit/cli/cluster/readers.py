"""Read a batch's inputs: a few in this process, many in one process for each core."""

import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from unsplit_graphstore.errors import InputError, UnsplitError
from unsplit_graphstore.reading import ReadOptions, read_instance
from unsplit_pipeline.graphs.control import core_count
from unsplit_pipeline.model.options import Options
from unsplit_workers.orders import Order, make_order

_FILE_OVERHEAD = 30_000  # bytes that take as long to read as it takes to open any file
_LOT_BYTES = 1_000_000  # that one process reads at a time
_MOST_BYTES_AT_ONCE = 500_000_000  # reading takes many times a file's size in memory


@dataclass(frozen=True)
class Read:
    order: Order
    name: str
    notices: tuple[str, ...]


Reading: TypeAlias = Read | UnsplitError


@dataclass(frozen=True)
class Reader:
    reading: ReadOptions
    options: Options
    chunk: int | None

    def read(self, reference: str) -> Reading:
        gc.set_threshold(1_000_000)  # reading makes many objects and few cycles
        try:
            instance = read_instance(reference, self.reading)
        except UnsplitError as fault:  # as a plain one, which can pass between processes
            return (InputError if isinstance(fault, InputError) else UnsplitError)(str(fault))
        return Read(make_order(instance, self.options, self.chunk), instance.name, instance.notices)

    def read_all(self, references: list[str]) -> list[Reading]:
        return list(map(self.read, references))


@contextmanager
def read_in_order(references: Sequence[str], reader: Reader) -> Iterator[Iterator[Reading]]:
    """Enter this before any thread is started, since it may fork."""
    sizes = list(map(_size, references))
    lots = _lots(references, sizes)
    count = min(core_count(), len(lots), _MOST_BYTES_AT_ONCE // max(sizes, default=1))
    if count < 2 or not all(sizes):
        yield map(reader.read, references)
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, initializer=_end_with_parent) as pool:
        waiting = iter(lots)
        ahead = deque(pool.submit(reader.read_all, lot) for lot in islice(waiting, 2 * count))
        try:
            yield _in_order(pool, reader, ahead, waiting)
        finally:
            for process in set(multiprocessing.active_children()) - others:
                process.kill()


def _in_order(
    pool: Executor,
    reader: Reader,
    ahead: deque[Future[list[Reading]]],
    waiting: Iterator[list[str]],
) -> Iterator[Reading]:
    try:
        while ahead:
            ahead.extend(pool.submit(reader.read_all, lot) for lot in islice(waiting, 1))
            yield from ahead.popleft().result()
    except BrokenProcessPool:
        raise UnsplitError(
            "a process that read the inputs has died, perhaps out of memory; "
            "the same command resumes the batch"
        ) from None


def _size(reference: str) -> int:
    """How much work it is to read; 0 for a pipe, which only this process may be able to open."""
    with suppress(OSError, ValueError):
        if (path := Path(reference)).exists():
            return path.stat().st_size + _FILE_OVERHEAD if path.is_file() else 0
    return _LOT_BYTES  # stored, or missing


def _lots(references: Sequence[str], sizes: list[int]) -> list[list[str]]:
    lots: list[list[str]] = []
    room = 0
    for reference, size in zip(references, sizes, strict=True):
        if size > room:
            lots.append([])
            room = _LOT_BYTES
        lots[-1].append(reference)
        room -= size
    return lots


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()
