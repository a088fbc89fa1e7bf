"""Instances kept on disk: one igraph binary for each content hash, and a catalogue of names."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from unsplit_graphstore.atomic import write_whole
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.store import binary
from unsplit_graphstore.store.catalogue import Catalogue, Entry, transaction

__all__ = ["Entry", "Store", "home"]

_HASH_PREFIX = re.compile(r"[0-9a-f]{4,64}")
_HASH_DIGITS_IN_NAME = 12


def home() -> Path:
    """The folder of this user's store and private cluster. It may not exist yet."""
    if chosen := os.environ.get("UNSPLIT_HOME"):
        return Path(chosen).expanduser().absolute()
    shared = os.environ.get("XDG_DATA_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(shared) if shared else Path.home() / ".local" / "share") / "unsplit"


_default_home = home


class Store:
    """A reference is an entry's name, its hash, or at least four first digits of that hash."""

    def __init__(self, home: Path | str | None = None) -> None:
        self.folder = (_default_home() if home is None else Path(home)) / "store"
        self._catalogue = self.folder / "catalogue.sqlite"

    def add(self, instance: Instance, name: str | None = None) -> Entry:
        """Keep the instance. Other content that had the name stays, as NAME@HASH."""
        name = instance.name if name is None else name
        if not name.strip() or not name.isprintable():
            raise InputError(f"cannot store under the name {quoted(name)}; give a printable one")
        counts = instance.node_count, instance.arc_count, instance.commodity_count
        entry = Entry(name, binary.content_hash(instance), *counts, instance.notices)
        data = binary.dumps(replace(instance, name=name, **binary.LABELS))
        labels = {key: value for key in binary.LABELS if (value := getattr(instance, key))}
        self._create_folder()
        with transaction(self._catalogue, write=True) as catalogue:
            write_whole(self._file(entry), data)  # also mends a damaged copy
            _put_keeping_others(catalogue, entry, labels)
        return entry

    def entries(self) -> list[Entry]:
        """Every entry, by name."""
        with transaction(self._catalogue) as catalogue:
            return catalogue.with_hash_prefix("")

    def find(self, reference: str) -> Entry | None:
        with transaction(self._catalogue) as catalogue:
            return next(iter(_matches(catalogue, reference)), None)

    def load(self, reference: str) -> Instance:
        entry = self._require(reference)
        path = self._file(entry)
        what = f"the stored instance {quoted(entry.name)} ({path})"
        mend = "add the instance again from its source"
        try:
            instance = binary.loads(path.read_bytes(), what)
        except OSError as fault:
            raise InputError(f"{what} is damaged: {fault.strerror}; {mend}") from None
        if binary.content_hash(instance) != entry.hash:
            raise InputError(f"{what} is damaged: it holds another instance; {mend}")
        with transaction(self._catalogue) as catalogue:
            labels = binary.LABELS | catalogue.labels(entry)
        known = {key: labels[key] for key in binary.LABELS}
        return replace(instance, name=entry.name, notices=entry.notices, **known)

    def remove(self, reference: str) -> Entry:
        """Remove a name, or every name of a hash. The content goes with its last name."""
        entry = self._require(reference)
        with transaction(self._catalogue, write=True) as catalogue:
            for match in _matches(catalogue, reference):
                catalogue.delete(match)
        # The names go first, so that a crash leaves no name without its file.
        with transaction(self._catalogue, write=True) as catalogue:
            if not catalogue.with_hash_prefix(entry.hash):
                self._file(entry).unlink(missing_ok=True)
        return entry

    def _require(self, reference: str) -> Entry:
        if (entry := self.find(reference)) is None:
            raise InputError(f"nothing is stored as {quoted(reference)}; see `unsplit store list`")
        return entry

    def _file(self, entry: Entry) -> Path:
        if not _HASH_PREFIX.fullmatch(entry.hash):
            raise InputError(f"the store's catalogue {self._catalogue} is damaged: a hash is wrong")
        return self.folder / f"{entry.hash}.igraph"

    def _create_folder(self) -> None:
        try:
            self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.folder.mkdir(mode=0o700, exist_ok=True)
        except OSError as fault:
            raise InputError(
                f"cannot create the store {self.folder}: {fault.strerror}; "
                "set UNSPLIT_HOME to a folder that you can write"
            ) from None


def _matches(catalogue: Catalogue, reference: str) -> list[Entry]:
    """The entries that a reference means; all have one content."""
    if not reference.isprintable():
        return []
    if (named := catalogue.named(reference)) or not _HASH_PREFIX.fullmatch(reference.lower()):
        return named
    found = catalogue.with_hash_prefix(reference.lower())
    if len({entry.hash for entry in found}) > 1:
        raise InputError(
            f"{quoted(reference)} begins the hashes of {listed([entry.name for entry in found])}; "
            "give more digits, or the name"
        )
    return found


def _put_keeping_others(catalogue: Catalogue, entry: Entry, labels: dict[str, Any]) -> None:
    while True:
        displaced = [old for old in catalogue.named(entry.name) if old.hash != entry.hash]
        their_labels = catalogue.labels(displaced[0]) if displaced else {}
        catalogue.put(entry)
        catalogue.put_labels(entry, labels)
        if not displaced:
            return
        old, labels = displaced[0], their_labels
        entry = replace(old, name=f"{old.name}@{old.hash[:_HASH_DIGITS_IN_NAME]}")
