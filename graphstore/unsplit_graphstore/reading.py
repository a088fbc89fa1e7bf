"""Any input, from a file or the store, as an `Instance`."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats.assembly import assemble
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.options import AS_IT_IS, ReadOptions
from unsplit_graphstore.formats.published import gmns, repetita, tntp
from unsplit_graphstore.formats.recognition import read_network, recognise
from unsplit_graphstore.formats.redraft import draft_of
from unsplit_graphstore.formats.source import about, open_source
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.limits import with_limits
from unsplit_graphstore.store import Store, binary

__all__ = ["ReadOptions", "companion_files", "input_files", "read_instance"]

_NO_NETWORK = re.compile(
    r"""[.~].*|.*~                                     # hidden, lock and backup files
    | (readme|licen[cs]e|copying|notice|citation|changelog|makefile)(?![a-z]).*
    | thumbs\.db | desktop\.ini | .*\.(md|rst|pdf|html?|png|jpe?g|svg|py|sh|log|bak)
    | (.*\.demands | .*[_.-](trips|nodes?|flow)\.tntp | .*_trips\.txt
       | (.*[\ _.-])?(demands?|commodities)\.(csv|tsv|txt))(\.gz)?""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)


def read_instance(
    reference: str | Path,
    options: ReadOptions = AS_IT_IS,
    store: Store | None = None,
    demands: Draft | None = None,
) -> Instance:
    """The instance in a file, else the one stored under that name or hash."""
    path = Path(reference)
    with about(reference):
        is_folder = os.path.isdir(path)  # noqa: PTH112 (Path raises on a name that is too long)
        if os.path.lexists(path) and not is_folder:
            found = _read_file(path, options)
        elif (store := store or Store()).find(str(reference)):
            found = store.load(str(reference))
        elif is_folder and (links := gmns.link_file(path)):
            found = _read_file(links, options)
        elif is_folder:
            raise InputError("it is a folder, and has no link.csv as GMNS does; name a file in it")
        else:
            raise InputError("there is no such file, and nothing is stored under that name or hash")
        if isinstance(found, Instance):
            if replace(options, **AS_IT_IS.limits) == AS_IT_IS and demands is None:
                return with_limits(found, **options.limits)
            found = draft_of(found)
        return assemble(found, _stem(path), options, demands)


def companion_files(path: Path, options: ReadOptions) -> list[Path]:
    """The files that belong to a network by its format's naming rule."""
    if os.path.isdir(path) and (links := gmns.link_file(path)):  # noqa: PTH112
        return [links, *gmns.companions(links)]
    by_format = {
        "table": gmns.companions(path),
        "tntp": tntp.companions(path),
        "repetita": repetita.companions(path),
    }
    if any(by_format.values()) and path.is_file():
        with suppress(InputError):  # reading the network will name the fault
            return by_format.get(options.format or recognise(open_source(path, options)), [])
    return []


def input_files(folder: Path) -> list[Path]:
    """The files in a folder that may be networks, by name. A dangling link is one, to be named."""
    if (links := gmns.link_file(folder)) and gmns.companions(links, "node"):
        return [folder]
    with about(folder):
        try:
            files = [path for path in folder.iterdir() if path.is_file() or not path.exists()]
        except OSError as fault:
            raise InputError(f"cannot list it: {fault.strerror}") from None
    return sorted(path for path in files if not _NO_NETWORK.fullmatch(path.name))


def _read_file(path: Path, options: ReadOptions) -> Draft | Instance:
    source = open_source(path, options)
    if binary.is_binary(source.data):
        return binary.loads(source.data, "the igraph binary")
    draft = read_network(source)
    draft.notices[:0] = source.notices
    return draft


def _stem(path: Path) -> str:
    path = path if path.name not in ("", "..") else path.resolve()
    stem = Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
    return stem.encode(errors="replace").decode()
