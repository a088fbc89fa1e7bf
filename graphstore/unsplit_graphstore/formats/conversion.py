"""Demands in the unit of the capacities."""

from unsplit_graphstore.errors import quoted
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.tables import units


def in_common_units(draft: Draft) -> None:
    offered, needed = draft.capacity_unit, draft.demand_unit
    if offered and needed and units.differ(offered, needed):
        draft.notices.append(
            f"capacities are in {quoted(offered)} and demands in {quoted(needed)}, but the "
            "numbers were taken as they stand; write both in one unit"
        )
