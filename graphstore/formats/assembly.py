"""From a draft to an instance: demands from another file, two-way links, one capacity."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, compress
from pathlib import Path
from typing import Any

from graphstore import exact
from graphstore.build import CommodityColumns, is_unlimited
from graphstore.errors import InputError, quoted
from graphstore.formats import recognition
from graphstore.formats.columns import ARC_ATTRIBUTES, fold, loosely
from graphstore.formats.draft import Draft, is_zero, with_ends
from graphstore.formats.links import make_two_way
from graphstore.formats.options import ReadOptions
from graphstore.formats.source import about, open_source, shown
from graphstore.formats.tntp import ARRIVAL
from graphstore.instance import Instance


def assemble(draft: Draft, name: str, options: ReadOptions) -> Instance:
    if not len(draft.arcs.source) and len(draft.commodities.source):
        raise InputError(
            "there are no arcs, only demands; add the arcs, or give this file with --demands"
        )
    if draft.fixed_fields and (unused := [f for f in options.columns if f in ARC_ATTRIBUTES]):
        draft.notices.append(f"--column {unused[0]} has no effect: this input's fields are fixed")
    nodes = _NodeNames(draft)
    if demands := options.demands or draft.companion:
        _take_demands(draft, Path(demands), nodes, options)
    if demands or not draft.native:
        needed = _without_idle(nodes.resolved(draft.commodities), draft.notices)
        draft.commodities = nodes.ending_at_arrivals(needed)
    if options.undirected:
        draft.two_way = [True] * len(draft.arcs.source)
    make_two_way(draft)
    _settle_capacities(draft, options)
    # A notice that recommends an option is void once that option is given.
    given = {"--capacity": options.capacity is not None, "--demands": bool(options.demands)}
    given["--undirected"] = options.undirected
    draft.notices = [n for n in draft.notices if not any(given[f] and f in n for f in given)]
    if not len(draft.commodities.source) and not demands:
        draft.notices.append("there are no demands; give them with --demands FILE")
    return draft.built(name)


class _NodeNames:
    """Finds the node that a demand means."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft

    @cached_property
    def _names(self) -> set[str]:
        arcs = self._draft.arcs
        return set(map(str, chain(arcs.source, arcs.target, self._draft.nodes)))

    @cached_property
    def _by_loose_name(self) -> dict[str, str | None]:
        """None where several nodes have that name."""
        found: dict[str, str | None] = {}
        for name in self._names:
            key = loosely(name)
            found[key] = None if key in found else name
        return found

    def is_node(self, name: str) -> bool:
        return name in self._draft.aliases or loosely(name) in self._by_loose_name

    def resolved(self, commodities: CommodityColumns) -> CommodityColumns:
        used = {str(end) for end in chain(commodities.source, commodities.target)}
        return with_ends(commodities, self._meanings(used))

    def ending_at_arrivals(self, commodities: CommodityColumns) -> CommodityColumns:
        arrivals = {end: ARRIVAL.format(end) for end in set(map(str, commodities.target))}
        zones = {zone: arrival for zone, arrival in arrivals.items() if arrival in self._names}
        return replace(commodities, target=[zones.get(str(end), end) for end in commodities.target])

    def _meanings(self, used: set[str]) -> dict[str, str]:
        unknown = sorted(used - self._names)
        aliases = self._draft.aliases
        # All by name or all by alias: an alias may be another node's name.
        if len(used - aliases.keys()) < len(unknown):
            return aliases
        near = {name: node for name in unknown if (node := self._by_loose_name.get(loosely(name)))}
        for name in list(near)[:1]:
            self._draft.notices.append(
                f"matched {len(near):,} names in the demands to nodes despite letter case or "
                f"spaces, such as {quoted(name)} to {quoted(near[name])}"
            )
        return near


def _take_demands(draft: Draft, path: Path, nodes: _NodeNames, options: ReadOptions) -> None:
    # What is said of the arcs does not concern arcs that the file of demands may have too.
    columns = {f: name for f, name in options.columns.items() if f not in ("id", *ARC_ATTRIBUTES)}
    with about(path):
        source = open_source(path, replace(options, demands=None, columns=columns))
        found = recognition.read_demands(source, nodes.is_node)
        if not len(found.commodities.source):
            raise InputError("it lists no demands")
    if len(draft.commodities.source):
        has_flow = any(flow is not None for flow in draft.arcs.flow or ())
        replaced = "demands and their flow" if has_flow else "demands"
        draft.notices.append(f"{shown(path.name)} replaces the input's own {replaced}")
        draft.arcs.flow = None
    within = found.commodities.place or "position {}".format
    draft.commodities = replace(
        found.commodities, place=lambda row: f"{within(row)} in {shown(path.name)}"
    )
    draft.demand_unit = found.demand_unit
    draft.notices += [f"{shown(path.name)}: {n}" for n in source.notices + found.notices]


def _without_idle(commodities: CommodityColumns, notices: list[str]) -> CommodityColumns:
    """The commodities that need a path, under the ids that they had."""
    zero = list(map(is_zero, commodities.demand))
    ends = zip(commodities.source, commodities.target, zero, strict=True)
    looped = [s is not None and str(s) == str(t) and not nothing for s, t, nothing in ends]
    kept = [not (nothing or loop) for nothing, loop in zip(zero, looped, strict=True)]
    if all(kept):
        return commodities
    counts = ((sum(zero), "of zero"), (sum(looped), "from a node to itself"))
    left_out = " and ".join(f"{count:,} {kind}" for count, kind in counts if count)
    notices.append(f"left out the demands that need no path: {left_out}")
    rows = list(compress(range(len(kept)), kept))

    def pick(column: Sequence[Any]) -> list[Any]:
        return [column[row] for row in rows]

    ids = pick(commodities.id or range(len(kept)))
    place = commodities.place
    return CommodityColumns(
        source=pick(commodities.source),
        target=pick(commodities.target),
        demand=pick(commodities.demand),
        id=[row if name is None else name for row, name in zip(rows, ids, strict=True)],
        flow=None if commodities.flow is None else pick(commodities.flow),
        place=None if place is None else lambda row: place(rows[row]),
    )


def _settle_capacities(draft: Draft, options: ReadOptions) -> None:
    count = len(draft.arcs.source)
    if options.capacity is not None:
        draft.arcs.capacity = [_capacity(options.capacity)] * count
        return
    units = draft.capacity_unit, draft.demand_unit
    if units[0] and units[1] and fold(units[0]) != fold(units[1]):
        draft.notices.append(
            f"capacities are in {quoted(units[0])} and demands in {quoted(units[1])}, but the "
            "numbers were taken as they stand; write both in one unit"
        )
    if not draft.native and (missing := list(draft.arcs.capacity or [None] * count).count(None)):
        draft.notices.append(
            f"{missing:,} of {count:,} arcs have no capacity and are unlimited; "
            "--capacity C gives every arc one"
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
