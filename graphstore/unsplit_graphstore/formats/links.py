"""An undirected link as two arcs."""

from collections.abc import Sequence
from typing import Any

from unsplit_graphstore.build import ArcColumns
from unsplit_graphstore.formats import zones
from unsplit_graphstore.formats.draft import Draft

BACK = ":back"  # ends the id of the arc that runs against the way its link was written


def row_ids(arcs: ArcColumns) -> list[str]:
    given = arcs.id or range(len(arcs.source))
    return [str(row if name is None else name) for row, name in enumerate(given)]


def make_two_way(draft: Draft) -> None:
    """Follow each link with its reverse, unless that is there already."""
    arcs = draft.arcs
    if not any(draft.two_way):
        return
    ids = row_ids(arcs)
    doubled = {name.removesuffix(BACK) for name in ids if name.endswith(BACK)}
    rows = [
        (row, back)
        for row, two_way in enumerate(draft.two_way)
        for back in (False, True)
        if not back or (two_way and ids[row].removesuffix(BACK) not in doubled)
    ]

    def both(column: Sequence[Any] | None) -> list[Any] | None:
        return None if column is None else [column[row] for row, _ in rows]

    def each_way(field: str) -> list[Any] | None:
        ways = getattr(arcs, field), draft.way_back.get(field, getattr(arcs, field))
        return None if ways[0] is None else [ways[back][row] for row, back in rows]

    def forward(column: Sequence[Any] | None) -> list[Any] | None:
        return None if column is None else [None if back else column[row] for row, back in rows]

    # The way back also leaves a zone itself, and ends at its arrival.
    arrival = zones.arrivals(draft.node_names())
    zone = {node: name for name, node in arrival.items()}
    tails = arcs.source, [zone.get(str(node), node) for node in arcs.target]
    heads = arcs.target, [arrival.get(str(node), node) for node in arcs.source]
    place = arcs.place
    draft.arcs = ArcColumns(
        source=[tails[back][row] for row, back in rows],
        target=[heads[back][row] for row, back in rows],
        id=[ids[row] + BACK * back for row, back in rows],
        capacity=each_way("capacity"),
        cost=each_way("cost"),
        lower=forward(arcs.lower),
        flow=forward(arcs.flow),
        place=None if place is None else lambda arc: place(rows[arc][0]),
        delay=each_way("delay"),
        link=both(arcs.link),
        risks=both(arcs.risks),
    )
    draft.both_ways |= {ids[row]: ids[row] + BACK for row, back in rows if back}
    if len(rows) > len(ids):
        one_way = any(v is not None for column in (arcs.lower, arcs.flow) for v in column or ())
        draft.notices.append(
            f"{len(rows) - len(ids):,} undirected links became two arcs each, ID and ID{BACK}, "
            + (
                "with their own capacities"
                if "capacity" in draft.way_back
                else "both with the full capacity"
            )
            + "; a flow or lower limit holds for the first" * one_way
        )
