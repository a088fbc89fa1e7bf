"""Headers over two rows, and the unit that a title gives."""

import re
from dataclasses import replace
from itertools import accumulate, pairwise, zip_longest
from typing import Any

from unsplit_graphstore.errors import quoted
from unsplit_graphstore.formats import units
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.quantities import Quantity
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.numerals import is_number
from unsplit_graphstore.formats.tables.rows import Table

_PLAIN = ("value", "amount", "number", "")
# After a number, as in "100 Gbps backbone", a rate describes something else. A year is no such.
_RATE_IN_TITLE = re.compile(r"(?i)(?<!\w)(?:(?:19|20)\d\d\s)?(\d\s?)*([kmgt]?b(?:ps|(?:it)?/s))\b")


def in_one_row(table: Table, vocabulary: columns.Vocabulary) -> Table:
    """The table with a header that names each column by itself."""
    top = [row for _, row in table.top()]
    at = next((n for n, row in enumerate(top) if columns.match(row, vocabulary, {}).has_ends), None)
    if at is None:
        return table
    header = top[at]
    if header[0] == "#" and table.separator == " ":  # as NumPy writes it
        header = header[1:] if len(header) - 1 in map(len, top[at + 1 : at + 2]) else header
    elif at and not table.is_comment(top[at - 1]):
        header = _with_upper(header, top[at - 1], vocabulary)
    end = at + 1
    if end < len(top) and (joined := _with_lower(header, top[end], vocabulary)):
        header, end = joined, end + 1
    if table.sheet is not None:  # where a longer row does not show a stray separator
        header = header + [""] * (max(map(len, table.rows[at:])) - len(header))
    if header == top[at] and end == at + 1:
        return table
    numbers = [*table.numbers[: at + 1], *table.numbers[end:]]
    return replace(table, rows=[*table.rows[:at], header, *table.rows[end:]], numbers=numbers)


def _with_upper(header: list[str], above: list[str], vocabulary: columns.Vocabulary) -> list[str]:
    """A heading that was merged stands in the upper row alone."""
    joined = [own or upper for own, upper in zip_longest(header, above, fillvalue="")]
    own, both = (columns.match(row, vocabulary, {}).column for row in (header, joined))
    return joined if own.items() < both.items() else header


def _with_lower(header: list[str], below: list[str], vocabulary: columns.Vocabulary) -> list[str]:
    """A heading merged across columns has their own headings below it. Empty if there is none."""
    pairs = list(zip_longest(header, below, fillvalue=""))
    column = columns.match(header, vocabulary, {}).column
    ends = [pairs[column[end]] for end in ("source", "target") if end in column]
    is_header = all(lower in (upper, "") for upper, lower in ends) and len(ends) == 2
    is_grouped = any(
        upper and lower and not beside and under
        for (upper, lower), (beside, under) in pairwise(pairs)
    )
    is_total = not all(lower for _, lower in ends) and any(map(is_number, below))
    if is_total or not (is_header and is_grouped):
        return []
    uppers = [upper for upper, _ in pairs]
    groups = list(accumulate(uppers, _own_or_last))
    return [
        upper if lower == upper or columns.fold(lower) in _PLAIN else f"{group} {lower}"
        for group, (upper, lower) in zip(groups, pairs, strict=True)
    ]


def _own_or_last(last: str, own: str) -> str:
    return own or last


def take_title_unit(table: Table, header: int, field: str, cells: Any, draft: Draft) -> None:
    """Bare numbers are in the data rate that the titles or the sheet's name give, if it is one."""
    titles = [table.sheet or "", *(cell for _, row in table.top()[:header] for cell in row)]
    stated = {
        unit: title
        for title in titles
        for number, name in _RATE_IN_TITLE.findall(title[:200])
        if not number and (unit := units.known(name))
    }
    if len(stated) != 1 or field in draft.units or any(isinstance(c, Quantity) for c in cells):
        return
    ((unit, title),) = stated.items()
    draft.units[field] = unit.name
    draft.notices.append(
        f"took each {field} as {unit.name}, since a title says {quoted(title.removeprefix('# '))}"
    )
