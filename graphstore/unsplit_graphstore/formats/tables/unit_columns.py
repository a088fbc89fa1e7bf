"""Columns that give each row's unit."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from unsplit_graphstore.formats import units
from unsplit_graphstore.formats.quantities import Quantity, number_in, split_unit
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.columns import BACK, Match
from unsplit_graphstore.formats.tables.rows import UNCOMPUTED

Cells = Callable[[int], Sequence[Any]]  # of a column

_UNIT = ("unit", "units", "uom", "unitofmeasure")
_OF_UNIT = "_unit"
_AMOUNT_KINDS = {"bit/s", "B/s", "mass"}


def with_unit_columns(match: Match, cells: Cells, chosen: Mapping[str, str]) -> Match:
    """Adds `unit`, `capacity_unit` and the like, unless such a column holds no known unit."""
    amounts = [field for field in match.column if field in columns.AMOUNTS]
    vocabulary = {
        field + _OF_UNIT: [
            n + u for n in (columns.fold(field), match.heading(field)) for u in _UNIT
        ]
        for field in amounts
    } | {"unit": [*_UNIT, "rateunit", "bandwidthunit"]}
    found = columns.match(match.header, vocabulary, chosen)
    beside = _beside_amounts(match, amounts, cells, chosen)
    if len(beside) > 1 or found.column.get("unit") not in beside.values():
        apart = {
            f: at for f, at in found.column.items() if f in chosen or at not in beside.values()
        }
        found = Match(match.header, apart)
    else:
        beside = {}
    columns.require(found, vocabulary, chosen)
    named = {
        field: at
        for field, at in found.column.items()
        if amounts
        and at not in match.column.values()
        and (field in chosen or any(map(_may_be_unit, set(map(str, cells(at))))))
    }
    return match.plus(beside | named)


def _may_be_unit(cell: str) -> bool:
    return cell == UNCOMPUTED or units.known(cell) is not None


def _beside_amounts(
    match: Match, amounts: list[str], cells: Cells, chosen: Mapping[str, str]
) -> dict[str, int]:
    """Units that follow their numbers, under any heading. A lone letter may be a code.

    Being next to a column is too little where its heading has a unit, or theirs names another
    column: in the Topology Zoo, `LinkSpeedUnits` follows `LinkSpeedRaw` and serves `LinkSpeed`.
    """
    found, headings = {}, list(map(columns.bare, match.header))
    for field in amounts if "unit" not in chosen else ():
        at = match.column[field] + 1
        if at == len(match.header) or at in match.column.values():
            continue
        served = {headings[at].removesuffix(word) for word in _UNIT} - {"", headings[at]}
        if field in match.units or served & {*headings} - {match.heading(field)}:
            continue
        names = {str(cell) for cell in cells(at) if cell not in (None, "")}
        fitting = {"time"} if "delay" in field else set() if field == "cost" else _AMOUNT_KINDS
        is_clear = "unit" in match.header[at].lower() or any(len(name) > 1 for name in names)
        if names and is_clear and all(u and u.kind in fitting for u in map(units.known, names)):
            found[field + _OF_UNIT] = at
    return found


def apply_unit_columns(fields: dict[str, Any]) -> None:
    """Take the columns of units out, and put each unit on its number."""
    for key in sorted((key for key in fields if key.endswith("unit")), reverse=True, key=len):
        named = [None if cell in (None, "") else units.named(str(cell)) for cell in fields.pop(key)]
        meant = [key.removesuffix(_OF_UNIT)] if key != "unit" else _measured_in(named, fields)
        for field in (field for field in fields if field.removesuffix(BACK) in meant):
            fields[field] = list(map(with_unit, fields[field], named))


def _measured_in(named: list[units.Unit | None], fields: Mapping[str, Any]) -> list[str]:
    stated = set(filter(None, named))
    if all(unit.is_money or unit.kind == "length" for unit in stated):
        return ["cost"]
    if all(unit.kind == "time" for unit in stated) and fields.keys() & {"delay", "max_delay"}:
        return ["delay", "max_delay"]
    return ["capacity", "lower", "flow", "demand"]


def with_unit(cell: Any, unit: units.Unit | None) -> Any:
    """A cell's own unit comes first."""
    if unit is None or number_in(cell) is None or isinstance(split_unit(cell), Quantity):
        return cell
    return Quantity(cell, unit)
