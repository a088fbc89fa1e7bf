"""Finding the nodes, arcs and commodities that a user names, alone or in a list."""

import ast
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

from unsplit_graphstore.errors import quoted, visible

_WHOLE = re.compile(r"(-?(?:0|[1-9][0-9]*))(?:\.0+|,00?)")
_NUMBER = re.compile(r"[+-]?[0-9]{1,30}(?:[.,][0-9]{1,30})?(?:[eE][+-]?[0-9]{1,3})?")
_TEXT_MARK = re.compile(r"^'|(?<=[;\t\r\n])'")  # as `spreadsheet.csv_bytes` writes it
_LONGEST_NAME = 12  # in parts, of a name that holds its list's separator
_LONGEST_LITERAL = 100_000

ITEMS = (r"[,;|\n]", r"\s+")  # what may part the names in a list

IsKnown = Callable[[str], bool]


def loosely(name: str) -> str:
    """A node's name without case, stray spaces and the spelling of its accents."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def without_zero_decimals(name: str) -> str:
    """pandas and spreadsheets write the name 2 as 2.0. But 007 is not 7, nor 1.10 1.1."""
    return whole[1] if (whole := _WHOLE.fullmatch(name)) else name


def without_text_mark(cell: str) -> str:
    return _TEXT_MARK.sub("", cell)


def plainly(name: str) -> str:
    """A name without what saving it in a table may have changed."""
    return without_zero_decimals(loosely(visible(without_text_mark(name))))


def _as_number(name: str) -> Hashable:
    plain = plainly(name)
    return Decimal(plain.replace(",", ".")) if _NUMBER.fullmatch(plain) else plain


class Names:
    """Numbers by name. Another spelling counts only where it fits one name alone."""

    def __init__(
        self,
        names: Sequence[str],
        aliases: Mapping[str, str] | None = None,
        *,
        exactly: bool = False,
        retyped: bool = False,
    ) -> None:
        """`retyped` names have been through a spreadsheet, which makes 7 of 007."""
        self._names = names
        self.number = {name: at for at, name in enumerate(names)}
        for alias, name in (aliases or {}).items():
            if name in self.number:
                self.number.setdefault(alias, self.number[name])
        self._spellings = [] if exactly else [plainly, _as_number][: 1 + retyped]
        self._by_spelling: dict[object, dict[Hashable, int | None]] = {}
        self._found: dict[str, int | None] = {}

    def find(self, name: str) -> int | None:
        if name in self.number:
            return self.number[name]
        if name not in self._found:
            self._found[name] = self._respelled(name)
        return self._found[name]

    def has(self, name: str) -> bool:
        return self.find(name) is not None

    def hint(self, name: str, otherwise: str) -> str:
        near = get_close_matches(name[:200], self._names[:20_000], 1, 0.75)
        return f"did you mean {quoted(near[0])}?" if near else otherwise

    def _respelled(self, name: str) -> int | None:
        if self._spellings and (unmarked := without_text_mark(name)) in self.number:
            return self.number[unmarked]
        for spelling in self._spellings:
            if spelling not in self._by_spelling:
                numbers = self._by_spelling[spelling] = {}
                for at, key in enumerate(map(spelling, self._names)):
                    numbers[key] = None if key in numbers else at
            if (found := self._by_spelling[spelling].get(spelling(name))) is not None:
                return found
        return None


def as_list(cell: Any) -> list[Any] | None:
    """The items of a collection, also of one that pandas or JSON has written as text."""
    if isinstance(cell, str):
        if cell[:1] + cell[-1:] in ("[]", "()", "{}") and len(cell) < _LONGEST_LITERAL:
            with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
                if isinstance(items := ast.literal_eval(cell), list | tuple | set):
                    return as_list(items)
        return None
    if isinstance(cell, set | frozenset):
        return sorted(cell, key=str)
    return list(cell) if isinstance(cell, Iterable) and not isinstance(cell, Mapping) else None


def split_names(text: str, separators: Sequence[str], is_known: IsKnown) -> list[str]:
    """The names in a text, which may themselves hold separators. What is unknown is kept.

    `separators` are patterns, the surest first.
    """
    text = text.strip()
    if not text or not separators or is_known(text):
        return [text] if text else []
    parts = re.split(f"({separators[0]})", text)
    names, at = [], 0
    while at < len(parts):
        ends = range(min(at + 2 * _LONGEST_NAME - 1, len(parts)), at + 1, -2)
        end = next((e for e in ends if is_known("".join(parts[at:e]).strip())), at + 1)
        piece = "".join(parts[at:end]).strip()
        inner = split_names(piece, separators[1:], is_known)
        # Of "New Yrok" the whole is named as unknown, not its first word.
        names += inner if len(inner) < 2 or any(map(is_known, inner)) else [piece]
        at = end + 1
    return names
