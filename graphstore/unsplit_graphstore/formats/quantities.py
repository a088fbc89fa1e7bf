"""Numbers with units, and a column of them in one unit."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.exact import Number
from unsplit_graphstore.formats import units
from unsplit_graphstore.formats.units import Unit
from unsplit_graphstore.scaling import Column, Label, is_plain

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}
_DIGITS = r"[.,]?\d(?:[\d.,'\u2019\s]*\d)?(?:[eE][+-]?\d+)?"
_UNIT_AFTER = re.compile(rf"([+\-\u2212]?{_DIGITS})\s*([^\d\s.,].*)")
_MONEY_BEFORE = re.compile(rf"([+\-\u2212]?)\s*([^\d\s.,+\-\u2212]+|Fr\.)\s*([\-\u2212]?{_DIGITS})")
_DURATION = re.compile(r"([0-9]{1,6}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]{1,9})?)")
_LONGEST = 100


@dataclass(frozen=True)
class Quantity:
    number: Any  # or its text
    unit: Unit

    def __str__(self) -> str:
        """The number alone, for a cell that turns out to be a name."""
        return str(self.number)


def split_unit(cell: Any) -> Any:
    """A `Quantity` if the cell is a number with a known unit. Full-width digits become plain."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return cell
    text = cell if cell.isascii() else cell.translate(_FULL_WIDTH).strip()
    if (found := _UNIT_AFTER.fullmatch(text)) and (unit := units.known(found[2])):
        return Quantity(found[1], unit)
    if (found := _MONEY_BEFORE.fullmatch(text)) and (unit := units.known(found[2])):
        return Quantity(found[1] + found[3], unit) if unit.is_money else cell
    if found := _DURATION.fullmatch(text):
        hours, minutes, seconds = map(exact.parse_number, found.groups())
        return Quantity(3600 * hours + 60 * minutes + seconds, units.named("s"))
    if text[-1:] in ("-", ")") and (owed := _in_accounting_style(text)):
        return owed
    return text


def _in_accounting_style(text: str) -> Quantity | None:
    """$ - is 0, and ($3) is -3."""
    plain = text[:-1] + "0" if text.endswith("-") else "-" + text[:-1].replace("(", "", 1)
    found = _MONEY_BEFORE.fullmatch(plain)
    unit = found and units.known(found[2])
    return Quantity(found[1] + found[3], unit) if found and unit and unit.is_money else None


def number_in(cell: Any) -> Number | None:
    """Whatever its unit; None if the cell is no number."""
    found = split_unit(cell)
    with suppress(ValueError):
        return exact.parse_number(found.number if isinstance(found, Quantity) else found)
    return None


def times(cell: Any, factor: Number) -> Any:
    """What is no number stays, for the builder to name."""
    if factor == 1 or cell is None or (number := number_in(cell)) is None:
        return cell
    found = split_unit(cell)
    return Quantity(number * factor, found.unit) if isinstance(found, Quantity) else number * factor


def all_times(column: Column, factor: Number) -> Column:
    return column if factor == 1 else [times(cell, factor) for cell in column]


def in_one_unit(
    column: Column, stated: Unit | None, field: str, place: Label, notices: list[str]
) -> tuple[Column, Unit | None]:
    """In the unit that the heading has `stated`, else in the most frequent one."""
    if is_plain(column):
        return column, stated
    cells = list(map(split_unit, column))
    counts = Counter(cell.unit for cell in cells if isinstance(cell, Quantity))
    if not counts:
        return cells, stated
    unit = stated or max(counts, key=lambda unit: (counts[unit], unit.size))
    for row, cell in enumerate(cells):
        if isinstance(cell, Quantity) and cell.unit.kind != unit.kind:
            raise InputError(
                f"{place(row)}: its {field} is in {quoted(cell.unit.name)} and others are in "
                f"{quoted(unit.name)}, and it is unclear how those convert; write all in one unit"
            )
    bare = (row for row, cell in enumerate(cells) if not isinstance(cell, Quantity))
    unmarked = None if stated else next((row for row in bare if number_in(cells[row])), None)
    if unmarked is not None and len(counts) > 1:
        raise InputError(
            f"{place(unmarked)}: its {field} {cells[unmarked]} has no unit, and the others have "
            "several; give it one"
        )
    if unmarked is not None:
        notices.append(f"took each {field} without a unit as {unit.name}, as at {place(unmarked)}")
    if others := [other.name for other in counts if other != unit and other.size != unit.size]:
        notices.append(f"converted each {field} in {' or '.join(others)} to {unit.name}")
    factor = {other: other.factor_to(unit) for other in counts}
    return [times(c.number, factor[c.unit]) if isinstance(c, Quantity) else c for c in cells], unit
