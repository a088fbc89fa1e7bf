"""Named values of any size in one Redis hash.

The field NAME holds the number of pieces, and NAME/0, NAME/1, ... hold the pieces. A blob is
written as a draft, and a Lua operation moves it into place once it is whole. Workers delete drafts
that were left; the server's own expiry would let a `volatile-` policy evict those in use.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from operator import methodcaller
from typing import Any

from unsplit_workers.server import Server, ServerFullError, key

PIECE_SIZE = 1_000_000  # bytes; below the least limit on a value that a server can be given
_READS_AT_ONCE = 500
_FIELDS_AT_ONCE = 10_000

Fields = dict[str, memoryview | str | int]


class MissingError(Exception):
    """A blob is gone from the server, or a part of it is."""

    def __init__(self, blob: str) -> None:
        super().__init__(blob)
        self.blob = blob


def write_draft(
    server: Server, draft: str, values: Mapping[str, bytes], plain: Mapping[str, str] | None = None
) -> int:
    """Write the values, and `plain` fields for Lua to read. Returns the number of fields."""
    fields: Fields = dict(plain or {})
    for name, value in values.items():
        starts = range(0, len(value), PIECE_SIZE)
        fields[name] = len(starts)
        for number, start in enumerate(starts):
            fields[f"{name}/{number}"] = memoryview(value)[start : start + PIECE_SIZE]
    try:
        for batch in _batches(fields):
            server.ask(partial(_write, draft, batch))
    except ServerFullError:
        server.ask(lambda client: client.unlink(key("draft", draft)))
        raise
    return len(fields)


def read(server: Server, blob: str, name: str) -> bytes:
    first = server.ask(lambda client: client.hmget(blob, [name, f"{name}/0"]))
    return _completed(server, blob, name, first)


def read_each(server: Server, blobs: Sequence[str], name: str) -> Iterator[bytes]:
    """The value of that name in each blob, with few round trips."""

    def firsts(some: Sequence[str], client: Any) -> Any:
        pipeline = client.pipeline(transaction=False)
        for blob in some:
            pipeline.hmget(blob, [name, f"{name}/0"])
        return pipeline.execute()

    for start in range(0, len(blobs), _READS_AT_ONCE):
        some = blobs[start : start + _READS_AT_ONCE]
        for blob, first in zip(some, server.ask(partial(firsts, some)), strict=True):
            yield _completed(server, blob, name, first)


def _completed(server: Server, blob: str, name: str, first: list[Any]) -> bytes:
    count, *pieces = first
    for number in range(1, int(count or 0)):  # one at a time is quickest: the server copies less
        pieces.append(server.ask(methodcaller("hget", blob, f"{name}/{number}")))
    if count is None or None in pieces:
        raise MissingError(blob)
    return b"".join(pieces)


def _batches(fields: Fields) -> Iterator[Fields]:
    """A server also limits the size of a transaction."""
    batch: Fields = {}
    size = 0
    for name, value in fields.items():
        length = len(value) if isinstance(value, memoryview | str) else 0
        if batch and (size + length > PIECE_SIZE or len(batch) >= _FIELDS_AT_ONCE):
            yield batch
            batch, size = {}, 0
        batch[name] = value
        size += length + len(name)
    yield batch


def _write(draft: str, batch: Fields, client: Any) -> None:
    both = client.pipeline().zadd(key("drafts"), {draft: 0})
    both.hset(key("draft", draft), mapping=batch).execute()
