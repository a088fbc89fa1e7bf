"""Large JSON objects straight from columns: dicts and lists of a million names take longer.

msgspec writes each value on a line of its own, and the lines are then put together.
"""

from collections.abc import Sequence

import msgspec
import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore.exact import Indices
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.paths import Paths

Text = NDArray[np.uint8]
_COLON, _COMMA, _OPEN, _CLOSE = b":,[]"


def _lines(values: Sequence[int | str]) -> tuple[Text, Indices]:
    """The values in JSON, and where each line ends. A string has no raw line break."""
    text = np.frombuffer(msgspec.json.Encoder().encode_lines(values), np.uint8).copy()
    return text, np.flatnonzero(text == ord("\n"))


def flat_object(keys: list[str], values: list[int | str]) -> msgspec.Raw:
    items: list[int | str] = [0] * (2 * len(keys))
    items[0::2], items[1::2] = keys, values
    text, ends = _lines(items)
    text[ends[0::2]], text[ends[1::2]] = _COLON, _COMMA
    return msgspec.Raw(b"{%s}" % text[:-1].tobytes())


def paths_object(keys: list[str], names: list[str], paths: Paths) -> msgspec.Raw:
    """Each key with the names on its path, which is not empty."""
    text, ends = _lines(names + keys)
    text[ends] = _COMMA
    text[ends[len(names) :]] = _COLON
    bounds = np.append(0, ends + 1)
    size = np.diff(bounds)[paths.arcs].sum() + len(text) - bounds[len(names)] + 2 * len(keys)
    written = np.zeros(size, np.uint8)
    _write_paths(written, text, bounds, paths.start, paths.arcs)
    return msgspec.Raw(b"{%s}" % written[:-1].tobytes())


@kernel(300_000, allocates=False)
def _write_paths(written: Text, text: Text, bounds: Indices, start: Indices, arcs: Indices) -> None:
    at, first_key = 0, len(bounds) - len(start)
    for path in range(len(start) - 1):
        # Fetch the path's names together: in the loop below, each miss of the cache would wait.
        for step in range(start[path], start[path + 1]):
            written[at] ^= text[bounds[arcs[step]]]
        for step in range(start[path] - 1, start[path + 1]):
            is_key = step < start[path]
            line = first_key + path if is_key else arcs[step]
            for letter in range(bounds[line], bounds[line + 1]):
                written[at] = text[letter]
                at += 1
            if is_key:
                written[at] = _OPEN
                at += 1
        written[at - 1], written[at] = _CLOSE, _COMMA
        at += 1
