"""Columns of names and numbers, from any reader, checked and turned into an `Instance`."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import UNLIMITED, Flows, Instance
from unsplit_graphstore.numbering import number_names

MAX_SCALE_DIGITS = 20_000  # of the common denominator of an instance's numbers
_INFINITE = {"inf", "+inf", "infinity", "+infinity", "unlimited", "∞"}

Column = Sequence[Any]
Label = Callable[[int], str]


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


@dataclass
class CommodityColumns:
    """As `ArcColumns`. A commodity's `flow` maps arc ids to amounts."""

    source: Column = ()
    target: Column = ()
    demand: Column = ()
    id: Column | None = None
    flow: Sequence[Mapping[Any, Any] | None] | None = None
    place: Label | None = None


@dataclass(frozen=True)
class _Scaled:
    units: Ints
    scale: int

    def at(self, scale: int) -> Ints:
        return self.units if scale == self.scale else exact.product(self.units, scale // self.scale)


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
    lower = _numbers(arcs.lower, count, "lower limit", arc)
    cost = _numbers(arcs.cost, count, "cost", arc, signed=True)
    flow = _numbers(arcs.flow, count, "flow", arc, signed=True)
    _require(commodities.demand, "demand", commodity)
    demand = _numbers(commodities.demand, len(commodity_ids), "demand", commodity)
    own = _own_flows(commodities, demand, arc_ids, commodity)
    own_scale = own[1] if own else 1
    scale = math.lcm(capacity.scale, lower.scale, flow.scale, demand.scale, own_scale)
    own_flows = own and Flows(own[0].owner, own[0].arc, _Scaled(own[0].amount, own_scale).at(scale))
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
        flow=flow.at(scale) if _present(arcs.flow) else totals,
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


def _present(column: Column | None) -> bool:
    return column is not None and any(value is not None for value in column)


def _require(column: Column, field: str, label: Label) -> None:
    for row, value in enumerate(column):
        if value is None:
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
    if len(set(ids)) < count:
        repeated = next(name for name, times in Counter(ids).items() if times > 1)
        first = ids.index(repeated)
        raise InputError(
            f"duplicate {kind} id {quoted(repeated)}, at {position(first)} and "
            f"{position(ids.index(repeated, first + 1))}; give each {kind} its own id"
        )
    return ids, lambda row: f"{kind} {quoted(ids[row])}" + (f" ({place(row)})" if place else "")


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


def _numbers(
    column: Column | None, count: int, field: str, label: Label, *, signed: bool = False
) -> _Scaled:
    """The column over its least common denominator; an absent value is 0."""
    kinds = set(map(type, column)) if column is not None else set()
    if column is None or kinds <= {type(None)}:
        return _Scaled(np.zeros(count, np.int64), 1)
    if kinds == {int} and exact.largest(units := exact.integers(list(column))) < exact.SAFE:
        scaled = _Scaled(units, 1)
    else:
        scaled = _parse_column(column, field, label)
    if not signed:
        for row in np.flatnonzero(scaled.units < 0)[:1]:
            raise InputError(
                f"{label(row)}: its {field} is negative, {column[row]}; it must be 0 or more"
            )
    return scaled


def _parse_column(column: Column, field: str, label: Label) -> _Scaled:
    # Each text or integer is parsed once. Other values go by their row, since True equals 1.
    keys = column if set(map(type, column)) <= {str, int, type(None)} else range(len(column))
    distinct = dict(zip(keys, column, strict=True))
    parsed: list[Number] = []
    for key, value in distinct.items():
        try:
            parsed.append(0 if value is None else exact.parse_number(value))
        except ValueError as fault:
            raise InputError(f"{label(keys.index(key))}: its {field} {fault}") from None
    scale = 1
    for denominator in {value.denominator for value in parsed}:
        scale = math.lcm(scale, denominator)
        if scale.bit_length() * math.log10(2) > MAX_SCALE_DIGITS:
            raise InputError(
                f"the {field} values need a common denominator of more than "
                f"{MAX_SCALE_DIGITS:,} digits; write them as decimals"
            )
    units, scale = exact.common_scale(parsed)
    units_of = dict(zip(distinct, units.tolist(), strict=True))
    return _Scaled(exact.integers(map(units_of.__getitem__, keys)), scale)


def _capacities(column: Column | None, count: int, label: Label) -> tuple[_Scaled, exact.Mask]:
    """The finite capacities, and which arcs have none."""
    if column is None:
        column = [None] * count
    if set(map(type, column)) == {int}:
        return _numbers(column, count, "capacity", label), np.zeros(count, bool)
    finite = [None if is_unlimited(value) else value for value in column]
    return _numbers(finite, count, "capacity", label), np.array([c is None for c in finite], bool)


def _own_flows(
    commodities: CommodityColumns, demand: _Scaled, arc_ids: list[str], label: Label
) -> tuple[Flows, int] | None:
    """The commodities' own flows, and their scale."""
    if commodities.flow is None or not _present(commodities.flow):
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

    scaled = _numbers(amounts, len(amounts), "flow", entry, signed=True)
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
