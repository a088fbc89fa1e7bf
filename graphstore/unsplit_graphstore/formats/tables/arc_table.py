"""The columns of a table of arcs that bear on the others: directions, lanes and units."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats import units
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.quantities import Quantity, number_in, split_unit, times
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.columns import BACK, Match
from unsplit_graphstore.formats.tables.directions import set_arcs, with_direction_columns
from unsplit_graphstore.formats.tables.unit_columns import (
    Cells,
    apply_unit_columns,
    with_unit,
    with_unit_columns,
)
from unsplit_graphstore.scaling import Label

_LANES = {"lanes": ["lanes", "numlanes", "numberoflanes", "nlanes"]}
_SPEED = re.compile(r"(?:link|port|line|interface|data|bit)?(?:speed|rate)|[kmgt]b(?:ps|its)")


def is_gmns(match: Match) -> bool:
    return (match.heading("source"), match.heading("target")) == ("fromnodeid", "tonodeid")


def completed(match: Match, above: Sequence[str], cells: Cells, chosen: Mapping[str, str]) -> Match:
    """The match of the arcs' fields, with those further columns."""
    match = _with_link_beside_name(match, cells, chosen)
    match = with_direction_columns(match, above, cells, chosen)
    match = with_unit_columns(_with_rate(match, cells, chosen), cells, chosen)
    if "capacity" in match.column:
        heading = columns.fold(match.header[match.column["capacity"]])
        is_plain = match.heading("capacity") == "capacity" and "total" not in heading
        is_per_lane = "lane" in heading or (is_gmns(match) and is_plain)
        if is_per_lane or chosen.get("lanes"):
            lanes = columns.match(match.header, _LANES, chosen)
            match = match.plus(columns.require(lanes, _LANES, chosen).column)
    return columns.require(match, columns.ARCS, chosen)


def _with_rate(match: Match, cells: Cells, chosen: Mapping[str, str]) -> Match:
    """A speed is the capacity if it is a data rate, and no other column is that."""
    if "capacity" in match.column or "capacity" in chosen:
        return match
    for at, name in enumerate(match.header):
        if at not in match.column.values() and _SPEED.fullmatch(columns.bare(name)):
            stated, filled = units.known(columns.unit_in(name) or ""), set(cells(at)) - {""}
            found = [c.unit if isinstance(c, Quantity) else stated for c in map(split_unit, filled)]
            are_rates = all(unit and unit.kind == "bit/s" for unit in found)
            if found and are_rates and None not in map(number_in, filled):
                return match.plus({"capacity": at})
    return match


def _with_link_beside_name(match: Match, cells: Cells, chosen: Mapping[str, str]) -> Match:
    """A column `link` whose names repeat is no id, if another column can be that."""
    if match.heading("id") != "link" or chosen.keys() & {"id", "link"}:
        return match
    names = list(map(str, cells(match.column["id"])))
    link = {"link": match.header[match.column["id"]]}
    other = columns.match(match.header, columns.ARCS, {**chosen, **link})
    return other if len(set(names)) < len(names) and "id" in other.column else match


def fill(draft: Draft, match: Match, fields: dict[str, Any], place: Label) -> None:
    """Give the draft the arcs in these columns."""
    draft.notices += match.notices("arcs")
    draft.units = match.units | draft.units
    if is_gmns(match):
        for field in fields.keys() - {"source", "target", "id"}:
            fields[field] = [None if cell == "NaN" else cell for cell in fields[field]]
    apply_unit_columns(fields)
    _state_units_of_way_back(match, fields)
    if (lanes := fields.pop("lanes", None)) is not None:
        counts = [1 if cell is None else number_in(cell) for cell in lanes]
        for row in (row for row, count in enumerate(counts) if count is None or count < 0):
            raise InputError(
                f"{place(row)}: its lanes are {quoted(lanes[row])}; write their number, or leave "
                "the column out with --column lanes="
            )
        fields["capacity"] = [
            times(c, n or 0) for c, n in zip(fields["capacity"], counts, strict=True)
        ]
        closed = f", and the {counts.count(0):,} links without lanes are closed" * (0 in counts)
        draft.notices.append(f"a capacity is that of one lane, so it counts for each lane{closed}")
    set_arcs(draft, match, fields, place)


def _state_units_of_way_back(match: Match, fields: dict[str, Any]) -> None:
    """The two ways become one column, so a unit of the way back goes on its numbers."""
    for field in [field for field in fields if field.endswith(BACK)]:
        own, other = (
            units.known(columns.unit_in(match.header[match.column[way]]) or "")
            for way in (field, field.removesuffix(BACK))
        )
        if own != other:
            fields[field] = [with_unit(cell, own) for cell in fields[field]]
