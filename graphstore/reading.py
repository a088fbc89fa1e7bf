"""Any input, from a file or the store, as an `Instance`."""

from pathlib import Path

from graphstore.errors import InputError
from graphstore.formats import instance_json
from graphstore.formats.options import ReadOptions
from graphstore.instance import Instance
from graphstore.store import Store

__all__ = ["ReadOptions", "input_files", "read_instance"]

_PLAIN = ReadOptions()


def read_instance(
    reference: str | Path, options: ReadOptions = _PLAIN, store: Store | None = None
) -> Instance:
    """The instance in a file, else the one stored under that name or hash."""
    path = Path(reference)
    try:
        if path.exists():
            return instance_json.read(path.read_bytes(), path.stem)
        return (store or Store()).load(str(reference))
    except InputError as fault:
        raise InputError(f"{reference}: {fault}") from None


def input_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] != ".")
