"""From a draft to an instance: demands from another file, two-way links, one capacity."""

from dataclasses import replace
from operator import eq
from pathlib import Path

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.build import CommodityColumns, is_unlimited
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats import recognition
from unsplit_graphstore.formats.conversion import in_common_units, option_in
from unsplit_graphstore.formats.draft import Draft, stated_units, zeros
from unsplit_graphstore.formats.links import BACK, make_two_way, row_ids
from unsplit_graphstore.formats.node_names import NodeNames
from unsplit_graphstore.formats.options import ARC_ONLY_FIELDS, ReadOptions
from unsplit_graphstore.formats.other_meanings import set_aside
from unsplit_graphstore.formats.published import gmns
from unsplit_graphstore.formats.source import about, open_source, shown
from unsplit_graphstore.formats.tables.columns import ARC_ATTRIBUTES
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.limits import with_limits

NO_DEMANDS = "there are no demands; give them with --demands FILE"


def assemble(
    draft: Draft, name: str, options: ReadOptions, demands: Draft | None = None
) -> Instance:
    """`demands` stand in for a file of them."""
    if not len(draft.arcs.source) and len(draft.commodities.source):
        raise InputError(
            "there are no arcs, only demands; add the arcs, or give this file with --demands"
        )
    if draft.fixed_fields and (unused := [f for f in options.columns if f in ARC_ATTRIBUTES]):
        draft.notices.append(f"--column {unused[0]} has no effect: this input's fields are fixed")
    nodes = NodeNames(draft)
    foreign = bool(demands or options.demands)
    is_given = take_demands(draft, nodes, options, demands)
    if options.undirected:
        draft.two_way = [True] * len(draft.arcs.source)
    make_two_way(draft)
    if options.capacity is not None:
        draft.arcs.capacity = None
    set_aside(draft, options)
    in_common_units(draft)
    _give_capacity(draft, options.capacity)
    _note_gaps(draft)
    _note_periods(draft)
    if is_given or not draft.is_own_format:
        draft.commodities = nodes.without_margins(draft.commodities)
    if is_given or not draft.native:
        if gmns.place_zones(draft):
            nodes = NodeNames(draft)
        needed = _without_idle(nodes.resolved(draft.commodities, foreign), draft.notices)
        draft.commodities = nodes.ending_at_arrivals(needed)
    # A notice that recommends an option is void once that option is given.
    given = {"--capacity": options.capacity is not None, "--demands": foreign}
    given["--undirected"] = options.undirected
    draft.notices = [n for n in draft.notices if not any(given[f] and f in n for f in given)]
    if not len(draft.commodities.source) and not is_given:
        draft.notices.append(NO_DEMANDS)
    return with_limits(draft.built(name), **options.limits)


def take_demands(
    draft: Draft, nodes: NodeNames, options: ReadOptions, demands: Draft | None
) -> bool:
    """Put the demands from elsewhere in place of the draft's own. False if there are none."""
    if demands:
        _replace_demands(draft, demands, "the argument demands")
    elif file := options.demands or draft.companion:
        demands = _read_demands(Path(file), nodes, options)
        _replace_demands(draft, demands, shown(Path(file).name))
    if demands and draft.is_own_format and not demands.is_own_format:
        # The network was stored or exported, and the demands speak of its links as before.
        ids = set(row_ids(draft.arcs))
        draft.both_ways = {name: name + BACK for name in ids if name + BACK in ids}
        draft.has_foreign_demands = True
    return demands is not None


def _read_demands(path: Path, nodes: NodeNames, options: ReadOptions) -> Draft:
    # What is said of the arcs does not concern arcs that the file of demands may have too.
    columns = {f: name for f, name in options.columns.items() if f not in ARC_ONLY_FIELDS}
    with about(path):
        source = open_source(path, replace(options, demands=None, columns=columns))
        found = recognition.read_demands(source, nodes.is_node)
        if not len(found.commodities.source):
            raise InputError("it lists no demands")
    found.notices[:0] = source.notices
    return found


def _replace_demands(draft: Draft, found: Draft, origin: str) -> None:
    if len(draft.commodities.source):
        has_flow = any(flow is not None for flow in draft.arcs.flow or ())
        replaced = "demands and their flow" if has_flow else "demands"
        draft.notices.append(f"{origin} replaces the input's own {replaced}")
        draft.arcs.flow = None
    within = found.commodities.place or "position {}".format
    draft.commodities = replace(found.commodities, place=lambda row: f"{within(row)} in {origin}")
    of_demands = ("demand", "max_delay")
    draft.units = {field: unit for field, unit in draft.units.items() if field not in of_demands}
    draft.units |= {field: unit for field, unit in found.units.items() if field in of_demands}
    draft.has_zone_demands = found.has_zone_demands
    draft.priority_fault = found.priority_fault
    draft.notices += [f"{origin}: {n}" for n in found.notices]


def _without_idle(commodities: CommodityColumns, notices: list[str]) -> CommodityColumns:
    """The commodities that need a path, under the ids that they had."""
    zero = zeros(commodities.demand)
    ends = (map(str, end) for end in (commodities.source, commodities.target))
    looped = np.fromiter(map(eq, *ends), bool, len(zero)) & ~zero
    looped[looped] = [
        commodities.source[row] is not None for row in np.flatnonzero(looped).tolist()
    ]
    if not (zero.any() or looped.any()):
        return commodities
    counts = ((int(zero.sum()), "of zero"), (int(looped.sum()), "from a node to itself"))
    left_out = " and ".join(f"{count:,} {kind}" for count, kind in counts if count)
    notices.append(f"left out the demands that need no path: {left_out}")
    return commodities.picked(np.flatnonzero(~zero & ~looped).tolist())


def _give_capacity(draft: Draft, given: object) -> None:
    if given is not None:
        number, unit = option_in("--capacity", given, draft.units.get("capacity"))
        capacity = _capacity(number)
        draft.arcs.capacity = [capacity] * len(draft.arcs.source)
        draft.has_nominal_capacity = capacity == 1 and number is given
        draft.units |= stated_units(unit, None)


def _note_gaps(draft: Draft) -> None:
    """An empty cell may be an oversight. In unsplit's own formats it is meant."""
    if draft.native and draft.fixed_fields:
        return
    arcs, count = draft.arcs, len(draft.arcs.source)
    capacities = arcs.capacity or ([] if draft.native else [None] * count)
    if missing := sum(capacity is None for capacity in capacities):
        draft.notices.append(
            f"{missing:,} of {count:,} arcs have no capacity and are unlimited; "
            "--capacity C gives every arc one"
        )
    for field, meaning in (("cost", "are free to use"), ("delay", "take no time")):
        empty = [row for row, cell in enumerate(getattr(arcs, field) or ()) if cell is None]
        if 0 < len(empty) < count:
            place = arcs.place(empty[0]) if arcs.place else f"position {empty[0]}"
            draft.notices.append(
                f"{len(empty):,} of {count:,} arcs have no {field} and {meaning}, the first "
                f"at {place}"
            )


def _note_periods(draft: Draft) -> None:
    if len(periods := set(map(str, draft.commodities.period or ()))) > 1:
        draft.notices.append(
            f"the demands of all {len(periods):,} periods count together; "
            "`unsplit study --periods FILE` takes them one at a time"
        )


def _capacity(given: object) -> exact.Number | None:
    if is_unlimited(given):
        return None
    try:
        capacity = exact.parse_number(given)
    except ValueError as fault:
        raise InputError(f"--capacity {fault}") from None
    if capacity < 0:
        raise InputError(f"--capacity is negative, {given}; it must be 0 or more")
    return capacity
