"""The columns of a table of arcs that bear on the others: directions, lanes and units."""

from collections.abc import Mapping, Sequence
from typing import Any

from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.quantities import number_in, times
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.columns import Match
from unsplit_graphstore.formats.tables.directions import set_arcs, with_direction_columns
from unsplit_graphstore.formats.tables.unit_columns import (
    Cells,
    apply_unit_columns,
    with_unit_columns,
)
from unsplit_graphstore.scaling import Label

_LANES = {"lanes": ["lanes", "numlanes", "numberoflanes", "nlanes"]}


def is_gmns(match: Match) -> bool:
    return (match.heading("source"), match.heading("target")) == ("fromnodeid", "tonodeid")


def completed(match: Match, above: Sequence[str], cells: Cells, chosen: Mapping[str, str]) -> Match:
    """The match of the arcs' fields, with those further columns."""
    match = _with_link_beside_name(match, cells, chosen)
    match = with_direction_columns(match, above, cells, chosen)
    match = with_unit_columns(match, cells, chosen)
    if "capacity" in match.column:
        heading = columns.fold(match.header[match.column["capacity"]])
        is_per_lane = "lane" in heading or (is_gmns(match) and heading == "capacity")
        if is_per_lane or chosen.get("lanes"):
            lanes = columns.match(match.header, _LANES, chosen)
            match = match.plus(columns.require(lanes, _LANES, chosen).column)
    return columns.require(match, columns.ARCS, chosen)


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
