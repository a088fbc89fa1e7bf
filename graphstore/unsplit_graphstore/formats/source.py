"""A file's bytes and text, unpacked and within the limits on size."""

import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats.options import ReadOptions
from unsplit_graphstore.formats.text_encoding import decode

MAX_BYTES = 2**31
MAX_NESTING = 100
MAX_EXPANSION = 200  # of compressed data; real networks reach about 20
_ANY_EXPANSION_BELOW = 2**25
_CHUNK = 2**20
_GZIP = b"\x1f\x8b"
_CODE_FENCE = re.compile(r"(\s*+)```\w*(\n.*\n)```\s*\Z", re.DOTALL)


@dataclass
class Source:
    path: Path
    data: bytes
    options: ReadOptions
    notices: list[str] = field(default_factory=list)

    @cached_property
    def verbatim_text(self) -> str:
        text = decode(self.data, self.options.encoding, self.notices)
        text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
        return "".join(fenced.groups()) if (fenced := _CODE_FENCE.match(text)) else text

    @cached_property
    def text(self) -> str:
        """With one spelling of each accented letter."""
        return unicodedata.normalize("NFC", self.verbatim_text)

    def lines(self, comment: str | None = None) -> Iterator[tuple[int, str]]:
        """The lines that hold something, stripped, with their numbers."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if kept := (line.partition(comment)[0] if comment else line).strip():
                yield number, kept


def files_beside(path: Path, pattern: str) -> list[Path]:
    """Those whose names match, in any letter case, gzipped or not."""
    name = re.compile(rf"(?:{pattern})(?:\.gz)?", re.IGNORECASE)
    try:
        return sorted(other for other in path.parent.iterdir() if name.fullmatch(other.name))
    except OSError:
        return []


def open_source(path: Path, options: ReadOptions) -> Source:
    try:
        require_size(path.stat().st_size)
        with path.open("rb") as file:
            data = file.read() if path.is_file() else _read_stream(file)
        if data.startswith(_GZIP):
            packed = io.BytesIO(data)
            data = _read_stream(gzip.GzipFile(fileobj=packed), packed)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip data is damaged or cut short; fetch the file again") from None
    except OSError as fault:
        raise InputError(f"cannot read it: {fault.strerror}") from None
    return Source(path, data, options)


def require_size(size: int, packed: int | None = None) -> None:
    """Refuse data that is too large, or that `packed` bytes expand to as only a bomb does."""
    if size > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES >> 30} GiB")
    if packed is not None and size > max(_ANY_EXPANSION_BELOW, MAX_EXPANSION * packed):
        raise InputError(
            f"it unpacks to more than the limit of {MAX_EXPANSION} times its size; "
            "if it is a real network, give it as an uncompressed file"
        )


def _read_stream(stream: io.BufferedIOBase, packed: io.BytesIO | None = None) -> bytes:
    data = bytearray()
    while chunk := stream.read(_CHUNK):
        data += chunk
        require_size(len(data), None if packed is None else packed.tell())
    return bytes(data)


def shown(name: Path | str) -> str:
    """A file's name as a message gives it."""
    return str(name) if str(name).isprintable() else repr(str(name))


@contextmanager
def about(name: Path | str) -> Iterator[None]:
    """Begin any `InputError` with the name."""
    try:
        yield
    except InputError as fault:
        raise InputError(f"{shown(name)}: {fault}") from None
    except RecursionError:  # from printing a list that the JSON parser only just could read
        raise InputError(f"{shown(name)}: a value is nested too deeply") from None
