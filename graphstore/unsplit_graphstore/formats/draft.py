"""What a reader found in a file, before options apply and numbers are checked."""

import re
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.build import ArcColumns, CommodityColumns, Label, build_instance
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.instance import UNLIMITED, Instance

Position = tuple[float, float] | None

_pair_id = "{}->{}".format
_ZERO = re.compile(r"[+-]?(?:0+(?:\.0*)?|\.0+)(?:[eE][+-]?[0-9]{1,3})?")


@dataclass
class Draft:
    arcs: ArcColumns = field(default_factory=lambda: ArcColumns((), ()))
    commodities: CommodityColumns = field(default_factory=CommodityColumns)
    nodes: dict[str, Position] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    name: str | None = None
    two_way: Sequence[bool] = ()  # for each arc, whether it is an undirected link
    aliases: dict[str, str] = field(default_factory=dict)  # what else demands may call a node
    companion: Path | None = None  # the file of demands that the format's naming rule finds
    capacity_unit: str | None = None
    demand_unit: str | None = None
    fixed_fields: bool = False  # the format leaves --column nothing to choose
    native: bool = False  # in unsplit's own terms, where nothing needs explaining

    def node_names(self) -> set[str]:
        return set(map(str, chain(self.arcs.source, self.arcs.target, self.nodes)))

    def built(self, name: str) -> Instance:
        return build_instance(
            name if self.name is None else self.name,
            self.arcs,
            self.commodities,
            nodes=self.nodes,
            notices=list(dict.fromkeys(self.notices)),
        )


def at_lines(numbers: Sequence[int]) -> Label:
    return lambda row: f"line {numbers[row]}"


def transposed(rows: Iterable[Sequence[Any]], width: int) -> list[Sequence[Any]]:
    """The columns of rows of that width, also of no rows."""
    return list(zip(*rows, strict=True)) or [()] * width


def between_pairs(entries: Iterable[Sequence[Any]], place: Label | None = None) -> CommodityColumns:
    """Commodities from (source, target, demand), named by their ends."""
    source, target, demand = transposed(entries, 3)
    return CommodityColumns(
        source, target, demand, list(map(_pair_id, source, target)), place=place
    )


def with_ends(old: CommodityColumns, meant: Mapping[str, str]) -> CommodityColumns:
    """The commodities with their ends renamed, and the ids that were made of those ends."""
    source, target = ([meant.get(str(n), n) for n in ends] for ends in (old.source, old.target))
    ids = old.id and [
        _pair_id(source[row], target[row]) if name == _pair_id(*ends) else name
        for row, (name, *ends) in enumerate(zip(old.id, old.source, old.target, strict=True))
    ]
    return replace(old, source=source, target=target, id=ids)


def require_declared(arcs: ArcColumns, nodes: Container[str]) -> None:
    """Where a file lists its nodes, a link to another one is a slip of the pen."""
    for row, ends in enumerate(zip(arcs.source, arcs.target, strict=True) if nodes else ()):
        for end in ends:
            if end is not None and end not in nodes:
                place = arcs.place(row) if arcs.place else f"position {row}"
                raise InputError(
                    f"the link at {place} ends at the unknown node {quoted(end)}; "
                    "correct the name, or list that node"
                )


def position(x: Any, y: Any) -> Position:
    """Coordinates only serve pictures, so a faulty pair counts as none."""
    try:
        return float(x), float(y)
    except (TypeError, ValueError, OverflowError):
        return None


def is_zero(amount: object) -> bool:
    """Of a number or its text, without the cost of parsing it."""
    return _ZERO.fullmatch(str(amount)) is not None


def check_count(what: str, declared: str, found: int, notices: list[str]) -> None:
    """Compare a count that a file states with what it holds."""
    if not (declared.isascii() and declared.isdigit() and len(declared) < 19):
        raise InputError(f"the stated number of {what} must be a whole number")
    mismatch = f"the file announces {int(declared):,} {what} but has {found:,}"
    if found < int(declared):
        raise InputError(f"{mismatch}; it may be cut short, else correct the count")
    if found > int(declared):
        notices.append(f"{mismatch}; all were read")


def draft_of(instance: Instance) -> Draft:
    """The draft that builds the same instance, with numbers as JSON writes them."""

    def column(values: exact.Ints, absent: int | None, scale: int) -> list[Any]:
        written = exact.all_as_json(values, scale)
        return [None if u == absent else w for u, w in zip(values.tolist(), written, strict=True)]

    def names(nodes: exact.Indices) -> list[str]:
        return [instance.nodes[node] for node in nodes.tolist()]

    arcs = ArcColumns(
        source=names(instance.tail),
        target=names(instance.head),
        id=instance.arc_ids,
        capacity=column(instance.capacity, UNLIMITED, instance.scale),
        lower=column(instance.lower, 0, instance.scale),
        cost=column(instance.cost, 0, instance.cost_scale),
        flow=None if instance.flow is None else column(instance.flow, None, instance.scale),
    )
    commodities = CommodityColumns(
        source=names(instance.source),
        target=names(instance.target),
        demand=column(instance.demand, None, instance.scale),
        id=instance.commodity_ids,
        flow=own_flow_rows(instance, exact.all_as_json),
    )
    notices = list(instance.notices)
    nodes = _further_nodes(instance)
    return Draft(arcs, commodities, nodes, notices, instance.name, fixed_fields=True, native=True)


def own_flow_rows(
    instance: Instance, numbers: Callable[[exact.Ints, int], list[Any]]
) -> list[dict[str, Any]] | None:
    """Each commodity's amounts by arc id, as `numbers` writes units over a scale."""
    own = instance.own_flows
    if own is None:
        return None
    flows: list[dict[str, Any]] = [{} for _ in instance.commodity_ids]
    amounts = numbers(own.amount, instance.scale)
    for owner, arc, amount in zip(own.owner.tolist(), own.arc.tolist(), amounts, strict=True):
        flows[owner][instance.arc_ids[arc]] = amount
    return flows


def _further_nodes(instance: Instance) -> dict[str, Position]:
    """The nodes that the arcs do not describe in full: those with a position or without arcs."""
    if instance.node_x is None or instance.node_y is None:
        on_arcs = int(max(instance.tail.max(), instance.head.max())) + 1
        return dict.fromkeys(instance.nodes[on_arcs:])
    places = zip(instance.nodes, instance.node_x.tolist(), instance.node_y.tolist(), strict=True)
    return {name: None if np.isnan(x) else (x, y) for name, x, y in places}
