"""Columns of names and numbers, from any reader, checked and turned into an `Instance`."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from itertools import compress, repeat
from operator import is_, is_not
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import UNLIMITED, Flows, Instance
from unsplit_graphstore.numbering import number_names
from unsplit_graphstore.scaling import Column, Label, Scaled, scaled_numbers

_INFINITE = {"inf", "+inf", "infinity", "+infinity", "unlimited", "∞"}


@dataclass
class ArcColumns:
    """Names are text or integers; numbers are what `exact.parse_number` takes; None is absent."""

    source: Column
    target: Column
    id: Column | None = None
    capacity: Column | None = None
    lower: Column | None = None
    cost: Column | None = None
    flow: Column | None = None
    place: Label | None = None  # where a row stands in its file, such as "line 7"
    delay: Column | None = None
    link: Column | None = None
    risks: Column | None = None  # of lists, or of text that lists names


@dataclass
class CommodityColumns:
    """As `ArcColumns`. A commodity's `flow` maps arc ids to amounts."""

    source: Column = ()
    target: Column = ()
    demand: Column = ()
    id: Column | None = None
    flow: Sequence[Mapping[Any, Any] | None] | None = None
    place: Label | None = None
    max_hops: Column | None = None
    max_delay: Column | None = None
    avoid_arcs: Column | None = None  # of lists, or of text that lists names
    avoid_nodes: Column | None = None
    avoid: Column | None = None  # arcs and nodes alike
    paths: Column | None = None
    path: Column | None = None  # as `paths`, under a heading that may mean something else
    priority: Column | None = None
    period: Column | None = None

    def picked(self, rows: Sequence[int]) -> "CommodityColumns":
        """Only these rows, under the ids and at the places that they had."""
        columns: dict[str, Any] = {
            name: list(map(column.__getitem__, rows))
            for name, column in vars(self).items()
            if column is not None and name != "place"
        }
        ids = zip(rows, columns.get("id", rows), strict=True)
        columns["id"] = [row if name is None else name for row, name in ids]
        place = self.place
        return CommodityColumns(**columns, place=place and (lambda row: place(rows[row])))


def build_instance(
    name: str,
    arcs: ArcColumns,
    commodities: CommodityColumns,
    *,
    nodes: Mapping[str, tuple[float, float] | None] | None = None,
    notices: Sequence[str] = (),
) -> Instance:
    """Check the columns and scale their numbers to integers. Raises `InputError`.

    `nodes` adds positions, and nodes without arcs. Nodes are numbered as the arcs first name them,
    so that one network is one instance, whatever its file format.
    """
    if not len(arcs.source):
        raise InputError("there are no arcs; list at least one, with a source and a target")
    arc_ids, arc = _identify("arc", arcs.id, len(arcs.source), arcs.place)
    commodity_ids, commodity = _identify(
        "commodity", commodities.id, len(commodities.source), commodities.place
    )
    node_names, (ends, placed, sources, targets) = _number_nodes(
        arcs, commodities, list(nodes or ()), arc, commodity
    )

    count = len(arc_ids)
    capacity, unlimited = _capacities(arcs.capacity, count, arc)
    lower = scaled_numbers(arcs.lower, count, "lower limit", arc)
    cost = scaled_numbers(arcs.cost, count, "cost", arc, signed=True)
    flow = scaled_numbers(arcs.flow, count, "flow", arc, signed=True)
    _require(commodities.demand, "demand", commodity)
    demand = scaled_numbers(commodities.demand, len(commodity_ids), "demand", commodity)
    own = _own_flows(commodities, demand, arc_ids, commodity)
    own_scale = own[1] if own else 1
    scale = math.lcm(capacity.scale, lower.scale, flow.scale, demand.scale, own_scale)
    own_flows = own and Flows(own[0].owner, own[0].arc, Scaled(own[0].amount, own_scale).at(scale))
    totals = None if own_flows is None else own_flows.totals(count)
    node_x, node_y = _positions(nodes or {}, placed, len(node_names))
    instance = Instance(
        name=name,
        nodes=node_names,
        arc_ids=arc_ids,
        tail=ends[0::2].copy(),
        head=ends[1::2].copy(),
        capacity=np.where(unlimited, UNLIMITED, capacity.at(scale)),
        lower=lower.at(scale),
        cost=cost.units,
        commodity_ids=commodity_ids,
        source=sources.copy(),
        target=targets.copy(),
        demand=demand.at(scale),
        scale=scale,
        cost_scale=cost.scale,
        flow=flow.at(scale) if is_given(arcs.flow) else totals,
        own_flows=own_flows,
        node_x=node_x,
        node_y=node_y,
        notices=tuple(notices),
    ).changed()
    for row in np.flatnonzero(~unlimited & (instance.lower > instance.capacity))[:1]:
        raise InputError(f"{arc(row)}: its lower limit is above its capacity; change one of them")
    return instance


def is_unlimited(capacity: object) -> bool:
    if capacity is None or type(capacity) in (int, Fraction):
        return capacity is None
    return str(capacity).strip().lower() in _INFINITE


def is_given(column: Column | None) -> bool:
    return column is not None and any(map(is_not, column, repeat(None)))


def _require(column: Column, field: str, label: Label) -> None:
    for row in compress(range(len(column)), map(is_, column, repeat(None))):
        raise InputError(f"{label(row)} has no {field}; give it one")


def _identify(
    kind: str, given: Column | None, count: int, place: Label | None
) -> tuple[list[str], Label]:
    """The rows' ids, a missing one being the position, and how a message names a row."""

    def position(row: int) -> str:
        return place(row) if place else f"position {row}"

    if given is None:
        ids = list(map(str, range(count)))
    else:
        if None in given:
            given = [row if value is None else value for row, value in enumerate(given)]
        ids = list(_names(given, "id", lambda row: f"the {kind} at {position(row)}"))
    if given is not None and len(set(ids)) < count:
        repeated = next(name for name, times in Counter(ids).items() if times > 1)
        first = ids.index(repeated)
        raise InputError(
            f"duplicate {kind} id {quoted(repeated)}, at {position(first)} and "
            f"{position(ids.index(repeated, first + 1))}; give each {kind} its own id"
        )
    return ids, row_label(kind, ids, place)


def row_label(kind: str, ids: Sequence[str], place: Label | None) -> Label:
    return lambda row: f"{kind} {quoted(ids[row])}" + (f" ({place(row)})" if place else "")


def _names(column: Column, field: str, label: Label) -> Sequence[str]:
    kinds = set(map(type, column))
    if kinds <= {str}:
        return column
    _require(column, field, label)
    if kinds & {bool, list, dict}:
        row = next(row for row, value in enumerate(column) if type(value) in (bool, list, dict))
        raise InputError(f"{label(row)}: its {field} must be text or a whole number")
    return list(map(str, column))


def _number_nodes(
    arcs: ArcColumns,
    commodities: CommodityColumns,
    further: list[str],
    arc: Label,
    commodity: Label,
) -> tuple[list[str], list[Indices]]:
    """The nodes' names, and the numbers of: arcs' ends in turn, further nodes, sources, targets."""
    ends = [""] * (2 * len(arcs.source))
    ends[0::2], ends[1::2] = _names(arcs.source, "source", arc), _names(arcs.target, "target", arc)
    sources = _names(commodities.source, "source", commodity)
    targets = _names(commodities.target, "target", commodity)
    cuts = np.cumsum([len(ends), len(further), len(sources)])
    ends += [*further, *sources, *targets]
    names, numbers = number_names(ends)
    parts = np.split(numbers, cuts)
    known = int(numbers[: cuts[1]].max()) + 1
    for field, found in (("source", parts[2]), ("target", parts[3])):
        for row in np.flatnonzero(found >= known)[:1]:
            name = names[found[row]]
            near = get_close_matches(name[:200], names[: min(known, 20_000)], 1, 0.75)
            mend = (
                f"did you mean {quoted(near[0])}?" if near else "correct the name or add its arcs"
            )
            raise InputError(
                f"{commodity(row)}: its {field} {quoted(name)} is an unknown node, on no arc; "
                + mend
            )
    return names, parts


def _capacities(column: Column | None, count: int, label: Label) -> tuple[Scaled, exact.Mask]:
    """The finite capacities, and which arcs have none."""
    if column is None:
        column = [None] * count
    if set(map(type, column)) == {int}:
        return scaled_numbers(column, count, "capacity", label), np.zeros(count, bool)
    finite = [None if is_unlimited(value) else value for value in column]
    return scaled_numbers(finite, count, "capacity", label), np.array(
        [c is None for c in finite], bool
    )


def _own_flows(
    commodities: CommodityColumns, demand: Scaled, arc_ids: list[str], label: Label
) -> tuple[Flows, int] | None:
    """The commodities' own flows, and their scale."""
    if commodities.flow is None or not is_given(commodities.flow):
        return None
    arc_number = {name: arc for arc, name in enumerate(arc_ids)}
    owners, arcs, amounts = [], [], []
    for row, flow in enumerate(commodities.flow):
        if flow is None:
            if demand.units[row] and str(commodities.source[row]) != str(commodities.target[row]):
                raise InputError(
                    f"{label(row)} has no flow of its own, but others have; give one to all or none"
                )
            continue
        if not isinstance(flow, Mapping):
            raise InputError(f'{label(row)}: its flow must map arc ids to amounts: {{"e1": 2}}')
        for name, amount in flow.items():
            if str(name) not in arc_number:
                raise InputError(
                    f"{label(row)}: its flow names the unknown arc {quoted(name)}; use an arc's id"
                )
            owners.append(row)
            arcs.append(arc_number[str(name)])
            amounts.append(amount)

    def entry(at: int) -> str:
        return f"{label(owners[at])} on arc {quoted(arc_ids[arcs[at]])}"

    scaled = scaled_numbers(amounts, len(amounts), "flow", entry, signed=True)
    flows = Flows(np.array(owners, np.int64), np.array(arcs, np.int64), scaled.units)
    flows = flows.where(np.lexsort((flows.arc, flows.owner)))
    return flows.where(flows.amount != 0), scaled.scale


def _positions(
    nodes: Mapping[str, tuple[float, float] | None], numbers: Indices, count: int
) -> tuple[Any, Any]:
    given = np.array([at or (np.nan, np.nan) for at in nodes.values()], float).reshape(-1, 2)
    placed = np.isfinite(given).all(axis=1)
    if not placed.any():
        return None, None
    positions = np.full((2, count), np.nan)
    positions[:, numbers[placed]] = given[placed].T
    return positions[0], positions[1]
