"""Numbers as spreadsheets write them, with either decimal mark and with thousands separators."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.exact import MAX_DIGITS
from unsplit_graphstore.formats.quantities import Quantity, split_unit
from unsplit_graphstore.scaling import is_plain

_SPACES = " \xa0\u202f\u2009'\u2019"


def _style(mark: str, other: str) -> re.Pattern[str]:
    # Groups of three digits, or of two before the last, as in India.
    grouped = (
        rf"[1-9]\d{{0,2}}(?:[{_SPACES}{other}]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    )
    return re.compile(
        rf"[+\-\u2212]?(?=[{mark}]?\d)(?:{grouped}|\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?", re.ASCII
    )


_STYLES = {"point": _style(".", ","), "comma": _style(",", ".")}
_TWO_POINTS = re.compile(r"\.[0-9]{3}\.")
_DECIMAL_POINT = re.compile(r"\.(?:[0-9]{4}|[0-9]{1,2}(?![0-9]))")
_TO_PLAIN = {
    "point": str.maketrans("\u2212", "-", _SPACES + ","),
    "comma": str.maketrans("\u2212,", "-.", _SPACES + "."),
}


def is_number(cell: str) -> bool:
    cell = str(split_unit(cell))
    return len(cell) <= MAX_DIGITS and any(style.fullmatch(cell) for style in _STYLES.values())


def plain_numbers(
    columns: Sequence[Sequence[Any]],
    place: Callable[[int], str],
    separator: str | None,
    decimal: str | None,
    notices: list[str],
) -> list[Sequence[Any]]:
    """The columns with their numbers in plain notation, and None for an empty cell.

    One decimal mark holds for a whole table. Text that is no number is left for the builder to
    refuse. `separator` is that of the table's cells; `decimal` settles only what they leave open.
    """
    if _need_no_change(columns, separator, decimal):
        return [[c or None for c in cs] if "" in cs else cs for cs in columns]
    split = [[split_unit(cell) for cell in column] for column in columns]
    bare = [[c.number if isinstance(c, Quantity) else c for c in column] for column in split]
    return [
        [
            Quantity(n, c.unit) if isinstance(c, Quantity) else n
            for c, n in zip(old, new, strict=True)
        ]
        for old, new in zip(split, _plain(bare, place, separator, decimal, notices), strict=True)
    ]


def _need_no_change(
    columns: Sequence[Sequence[Any]], separator: str | None, decimal: str | None
) -> bool:
    """Digits and points alone, in a table that leaves no doubt of its decimal mark."""
    if decimal == "comma" or separator is None or not all(map(is_plain, columns)):
        return False
    texts = ["\n".join(column) for column in columns]
    if any(_TWO_POINTS.search(text) for text in texts):
        return False
    is_whole = not any("." in text for text in texts)
    return separator == "," or is_whole or any(_DECIMAL_POINT.search(text) for text in texts)


def _plain(
    columns: Sequence[Sequence[Any]],
    place: Callable[[int], str],
    separator: str | None,
    decimal: str | None,
    notices: list[str],
) -> list[Sequence[Any]]:
    cells = dict.fromkeys(cell for column in columns for cell in column if type(cell) is str)
    styles = {
        cell: [name for name, style in _STYLES.items() if style.fullmatch(cell)]
        for cell in cells
        if not cell.isdigit() and len(cell) <= MAX_DIGITS
    }

    def example(cell: str) -> str:
        row = next(column.index(cell) for column in columns if cell in column)
        return f"{quoted(cell)} ({place(row)})"

    telling = {fits[0]: cell for cell, fits in reversed(styles.items()) if len(fits) == 1}
    unclear = [cell for cell, fits in styles.items() if len(fits) == 2 and {*cell} & {*".,"}]
    if len(telling) == 2:
        raise InputError(
            f"{example(telling['point'])} and {example(telling['comma'])} have different decimal "
            "marks; write all numbers in one way"
        )
    mark = next(iter(telling), None)
    if mark is None and separator == "," and not any("," in cell for cell in unclear):
        mark = "point"
    if unclear and mark is None:
        mark = _settle_mark(unclear, separator, decimal, example, notices)
    elif unclear and decimal not in (None, mark):
        notices.append(
            f"read {example(unclear[0])} with a decimal {mark}, which this table shows; "
            f"--decimal {decimal} holds only where a table leaves it open"
        )
    table = _TO_PLAIN[mark or "point"]
    plain: dict[str, str | None] = {c: c.translate(table) for c, fits in styles.items() if fits}
    plain[""] = None
    return [[plain.get(cell, cell) for cell in column] for column in columns]


def _settle_mark(
    unclear: list[str],
    separator: str | None,
    decimal: str | None,
    example: Callable[[str], str],
    notices: list[str],
) -> str:
    """Cells such as 1.250 or 1,250 read both ways. The user, or the table's kind, must tell."""
    commas = [cell for cell in unclear if "," in cell]
    # 20,000 in a comma-separated file; a decimal fraction would hardly be padded with zeros.
    round_thousands = separator == "," and any(cell.endswith("00") for cell in commas)
    point_is_likely = round_thousands or (not commas and separator != ";")
    cell = (commas or unclear)[0]
    reading = f"read {example(cell)} as {cell.translate(_TO_PLAIN[decimal or 'point'])}"
    if decimal == "comma" and point_is_likely:  # the option may be meant for the other file
        notices.append(f"{reading}, as --decimal comma says")
    if decimal is not None:
        return decimal
    if point_is_likely:
        notices.append(f"{reading}; if the decimal mark is a comma, give --decimal comma")
        return "point"
    raise InputError(
        f"{example(cell)} could be {cell.translate(_TO_PLAIN['point'])} or "
        f"{cell.translate(_TO_PLAIN['comma'])}; name the decimal mark with --decimal point or "
        "--decimal comma"
    )
