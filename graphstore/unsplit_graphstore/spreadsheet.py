"""CSV in which names stay text, and numbers stay numbers, when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction

from unsplit_graphstore import exact
from unsplit_graphstore.errors import visible

_ROUNDED = Context(prec=17)  # for a fraction whose decimals never end; a spreadsheet keeps 15
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_NAMED_MONTH = rf"(?:{_MONTH})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
# Whole numbers that a spreadsheet shows as they were written; from 12 digits it shows 1E+11.
_SHOWN_AS_WRITTEN = re.compile(r"0|[1-9][0-9]{0,10}")
_INTERPRETED = re.compile(
    rf"""[\s=+\-@'\uff1d\uff0b\uff0d\uff20].*  # a formula, or the mark of text itself
    | (?=.*\d)(?:[\d\s.,:/%$€£¥()+\-]|(?<=[\d.])[et](?=[\d+\-])|[ap]m|{_NAMED_MONTH})+  # 007, 1-2
    | true | false | \#[a-z/0]+[!?]?""",
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)
# Where the list separator is a semicolon, a spreadsheet starts a cell after each one.
_FORMULA_AFTER_SEPARATOR = re.compile(r"(;)(?=[\s\"]*[=+\-@])")


def csv_bytes(
    header: Sequence[str], rows: Iterable[Sequence[object]], separator: str = ","
) -> bytes:
    """A `str` is a name, None an empty cell, and anything else a number."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    written = text.getvalue()
    # Excel takes UTF-8 for the local code page unless it has a byte-order mark.
    return written.encode("ascii" if written.isascii() else "utf-8-sig", "backslashreplace")


def _cell(value: object) -> object:
    if isinstance(value, str):
        name = visible(value)
        if ";" in name:
            name = _FORMULA_AFTER_SEPARATOR.sub(r"\1'", name)
        is_path = ">" in name and name[0].isalnum()  # long, and neither formula nor number
        if is_path or _SHOWN_AS_WRITTEN.fullmatch(name) or not _INTERPRETED.fullmatch(name):
            return name
        return "'" + name
    if isinstance(value, int | Fraction):
        return _decimal(value)
    return value


def _decimal(value: exact.Number) -> str:
    """Exact if the decimals end."""
    top, bottom = value.numerator, value.denominator
    if bottom == 1:
        return exact.digits(top)
    places = bottom.bit_length()
    shifted, rest = divmod(abs(top) * 10**places, bottom)
    if rest:
        return format(_ROUNDED.divide(Decimal(top), Decimal(bottom)), "f")
    digits = exact.digits(shifted).zfill(places + 1)
    return f"{'-' * (top < 0)}{digits[:-places]}.{digits[-places:].rstrip('0')}"
