"""Names among the arcs that are one node, or may be."""

import re
import unicodedata
from collections.abc import Iterable

from unsplit_graphstore.errors import quoted
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.lookup import loosely, without_zero_decimals

_PUNCTUATION = re.compile(r"(?<!\d)[\s.,;:'\"_-]+|[\s.,;:'\"_-]+(?!\d)")  # but between digits


def join_twins(draft: Draft) -> None:
    """Make one node of 2 and 2.0, and name nodes that differ in little."""
    arcs = draft.arcs
    names = dict.fromkeys(filter(None, (*arcs.source, *arcs.target)))
    whole = {n: plain for n in names if n[-1] == "0" and (plain := without_zero_decimals(n)) != n}
    is_mixed = any(plain in names for plain in whole.values())
    if is_mixed or len(set(whole.values())) < len(whole):
        arcs.source, arcs.target = (
            [whole.get(n, n) for n in c] for c in (arcs.source, arcs.target)
        )
        name = next((name for name in whole if whole[name] in names), next(iter(whole)))
        draft.notices.append(f"read node names such as {quoted(name)} as {quoted(whole[name])}")
        names = dict.fromkeys(whole.get(name, name) for name in names)
    if twins := near_twins(names):
        draft.notices.append(
            f"{twins}, and were read as two nodes; spell them alike if they are one"
        )


def near_twins(names: Iterable[str]) -> str | None:
    """A phrase on the first two names that differ in little."""
    first: dict[str, str] = {}
    for name in names:
        key = name if name.isascii() and name.isdigit() else _key(name)
        if (twin := first.setdefault(key, name)) != name:
            return (
                f"{quoted(twin)} and {quoted(name)} differ only in letter case or spaces, or in "
                "punctuation"
            )
    return None


def _key(name: str) -> str:
    plain = without_zero_decimals(loosely(unicodedata.normalize("NFKC", name)))
    return plain if plain.lstrip("-").isdigit() else _PUNCTUATION.sub("", plain) or plain
