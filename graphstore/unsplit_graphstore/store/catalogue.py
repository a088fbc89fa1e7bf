"""The names in a store, in SQLite, whose locks let several processes use them at once."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any

from unsplit_graphstore.errors import InputError
from unsplit_graphstore.store.binary import require_known_version

_VERSION = 1
_LOCK_WAIT_SECONDS = 120
_TABLE = """CREATE TABLE entries (
    name TEXT PRIMARY KEY, hash TEXT NOT NULL, nodes INTEGER NOT NULL, arcs INTEGER NOT NULL,
    commodities INTEGER NOT NULL, notices TEXT NOT NULL)"""
# Names of one content share its file, but not its units.
_LABELS = "CREATE TABLE IF NOT EXISTS labels (name TEXT PRIMARY KEY, hash TEXT, labels TEXT)"


@dataclass(frozen=True)
class Entry:
    """A stored instance under one of its names."""

    name: str
    hash: str
    nodes: int
    arcs: int
    commodities: int
    notices: tuple[str, ...] = ()


class Catalogue:
    """The entries, within one transaction."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def named(self, name: str) -> list[Entry]:
        return self._select("name = ?", name)

    def with_hash_prefix(self, prefix: str) -> list[Entry]:
        return self._select("substr(hash, 1, ?) = ?", len(prefix), prefix)

    def put(self, entry: Entry) -> None:
        row = (*astuple(entry)[:-1], json.dumps(entry.notices))
        self._connection.execute("REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?)", row)

    def delete(self, entry: Entry) -> None:
        self._connection.execute("DELETE FROM entries WHERE name = ?", [entry.name])
        self.put_labels(entry, {})

    def labels(self, entry: Entry) -> dict[str, Any]:
        if not self._connection.execute("PRAGMA table_info(labels)").fetchall():
            return {}
        query = "SELECT labels FROM labels WHERE name = ? AND hash = ?"
        rows = self._connection.execute(query, [entry.name, entry.hash]).fetchall()
        return dict(json.loads(rows[0][0])) if rows else {}

    def put_labels(self, entry: Entry, labels: dict[str, Any]) -> None:
        self._connection.execute(_LABELS)
        self._connection.execute("DELETE FROM labels WHERE name = ?", [entry.name])
        if labels:
            row = entry.name, entry.hash, json.dumps(labels)
            self._connection.execute("INSERT INTO labels VALUES (?, ?, ?)", row)

    def _select(self, condition: str, *values: object) -> list[Entry]:
        query = f"SELECT * FROM entries WHERE {condition} ORDER BY name"
        rows = self._connection.execute(query, values)
        return [replace(Entry(*row), notices=tuple(json.loads(row[-1]))) for row in rows]


@contextmanager
def transaction(path: Path, *, write: bool = False) -> Iterator[Catalogue]:
    """The catalogue, locked against other writers. One that does not exist reads as empty."""
    what = f"the store's catalogue {path}"
    try:
        with closing(_connect(path if write or path.exists() else None)) as connection:
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            require_known_version(version, what, _VERSION)
            if version == 0:
                connection.execute(_TABLE if write else _TABLE.replace("TABLE", "TEMP TABLE"))
            if version == 0 and write:
                connection.execute(f"PRAGMA user_version = {_VERSION}")
            yield Catalogue(connection)
            connection.execute("COMMIT")
    except (sqlite3.OperationalError, OSError) as fault:
        raise InputError(f"cannot use {what}: {fault}") from None
    except (sqlite3.DatabaseError, json.JSONDecodeError) as fault:
        raise InputError(
            f"{what} is damaged ({fault}); move it away, and add the .igraph files beside it again"
        ) from None


def _connect(path: Path | None) -> sqlite3.Connection:
    return sqlite3.connect(path or ":memory:", timeout=_LOCK_WAIT_SECONDS, isolation_level=None)
