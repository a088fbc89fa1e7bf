"""Named values of any size in one Redis hash.

The field NAME holds the number of pieces, and NAME/0, NAME/1, ... hold the pieces. A blob is
written as a draft that expires, and a Lua operation moves it into place once it is whole.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from unsplit_workers.server import Server, ServerFullError, key

PIECE_SIZE = 1_000_000  # bytes; below the least limit on a value that a server can be given
_DRAFT_SECONDS = 600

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
    blob = key("draft", draft)
    try:
        for batch in _batches(fields):
            server.ask(partial(_write, blob, batch))
    except ServerFullError:
        server.ask(lambda client: client.delete(blob))
        raise
    return len(fields)


def read(server: Server, blob: str, name: str) -> bytes:
    def get(*fields: str) -> list[bytes]:
        found: list[Any] = server.ask(lambda client: client.hmget(blob, fields))
        if None in found:
            raise MissingError(blob)
        return found

    count, *pieces = get(name, f"{name}/0")
    for number in range(1, int(count)):  # one at a time is quickest: the server copies less
        pieces += get(f"{name}/{number}")
    return b"".join(pieces)


def _batches(fields: Fields) -> Iterator[Fields]:
    """A server also limits the size of a transaction."""
    batch: Fields = {}
    size = 0
    for name, value in fields.items():
        length = len(value) if isinstance(value, memoryview | str) else 0
        if batch and size + length > PIECE_SIZE:
            yield batch
            batch, size = {}, 0
        batch[name] = value
        size += length + len(name)
    yield batch


def _write(blob: str, batch: Fields, client: Any) -> None:
    client.pipeline().hset(blob, mapping=batch).expire(blob, _DRAFT_SECONDS).execute()
