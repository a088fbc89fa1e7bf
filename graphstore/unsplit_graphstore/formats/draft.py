"""What a reader found in a file, before options apply and numbers are checked."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.build import ArcColumns, CommodityColumns, build_instance, is_given
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats.group_columns import with_group_columns
from unsplit_graphstore.formats.limit_columns import LIMITS, with_limit_columns
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.scaling import Label
from unsplit_graphstore.walks import Network

Position = tuple[float, float] | None

pair_id = "{}->{}".format
_FARTHEST = 1e100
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
    units: dict[str, str] = field(default_factory=dict)  # by field, as its heading states them
    fixed_fields: bool = False  # the format leaves --column nothing to choose
    native: bool = False  # in unsplit's own terms, where nothing needs explaining
    both_ways: dict[str, str] = field(default_factory=dict)  # the reverse of a link's arc, by id
    way_back: dict[str, Sequence[Any]] = field(default_factory=dict)  # a link's other values
    zones: dict[str, list[str]] = field(default_factory=dict)  # the nodes of each
    has_zone_demands: bool = False  # their headings speak of zones
    priority_fault: str | None = None
    has_nominal_capacity: bool = False
    has_foreign_demands: bool = False

    def node_names(self) -> set[str]:
        return set(map(str, chain(self.arcs.source, self.arcs.target, self.nodes)))

    @property
    def is_own_format(self) -> bool:
        return self.native and self.fixed_fields and not self.has_foreign_demands

    def built(self, name: str) -> Instance:
        arcs, commodities = self.arcs, self.commodities
        instance = build_instance(
            name if self.name is None else self.name,
            arcs,
            commodities,
            nodes=self.nodes,
            notices=list(dict.fromkeys(self.notices)),
        )
        instance = replace(
            instance,
            unit=self.units.get("capacity"),
            delay_unit=self.units.get("delay"),
            priority_fault=self.priority_fault,
            has_nominal_capacity=self.has_nominal_capacity,
        )
        instance = with_group_columns(instance, arcs, commodities)
        if not any(map(is_given, [arcs.delay, *(getattr(commodities, f) for f in LIMITS)])):
            return instance
        network = Network(instance, self.both_ways, self.aliases, exactly=self.is_own_format)
        return with_limit_columns(network, arcs, commodities)


def at_lines(numbers: Sequence[int]) -> Label:
    return lambda row: f"line {numbers[row]}"


def stated_units(amount: str | None, delay: str | None) -> dict[str, str]:
    """Of a format that has one unit for amounts and one for delays."""
    both = {"capacity": amount, "demand": amount, "delay": delay, "max_delay": delay}
    return {field: unit for field, unit in both.items() if unit}


def transposed(rows: Iterable[Sequence[Any]], width: int) -> list[Sequence[Any]]:
    """The columns of rows of that width, also of no rows."""
    return list(zip(*rows, strict=True)) or [()] * width


def between_pairs(entries: Iterable[Sequence[Any]], place: Label | None = None) -> CommodityColumns:
    """Commodities from (source, target, demand), named by their ends."""
    source, target, demand = transposed(entries, 3)
    return CommodityColumns(source, target, demand, list(map(pair_id, source, target)), place=place)


def with_ends(old: CommodityColumns, meant: Mapping[str, str]) -> CommodityColumns:
    """The commodities with their ends renamed, and the ids that were made of those ends."""
    if not meant:
        return old
    source, target = ([meant.get(str(n), n) for n in ends] for ends in (old.source, old.target))
    ids = old.id and [
        pair_id(source[row], target[row]) if name == pair_id(*ends) else name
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
    """Coordinates only serve pictures, so a pair that is no numbers counts as none."""
    try:
        pair = float(x), float(y)
    except (TypeError, ValueError):
        return None
    except OverflowError:
        raise InputError("a coordinate has hundreds of digits; correct it") from None
    for given, value in zip((x, y), pair, strict=True):
        if abs(value) > _FARTHEST and "inf" not in str(given).lower():
            raise InputError(f"the coordinate {quoted(given)} is too large to draw; correct it")
    return pair


def is_zero(amount: object) -> bool:
    """Of a number or its text, without the cost of parsing it."""
    return _ZERO.fullmatch(str(amount)) is not None


def zeros(amounts: Sequence[Any]) -> exact.Mask:
    """`is_zero` of each. Floats find the candidates."""
    try:
        found: exact.Mask = np.fromiter(map(float, amounts), float, len(amounts)) == 0
    except (TypeError, ValueError, OverflowError):
        found = np.ones(len(amounts), bool)
    found[found] = [is_zero(amounts[at]) for at in np.flatnonzero(found).tolist()]
    return found


def check_count(what: str, declared: str, found: int, notices: list[str]) -> None:
    """Compare a count that a file states with what it holds."""
    if not (declared.isascii() and declared.isdigit() and len(declared) < 19):
        raise InputError(f"the stated number of {what} must be a whole number")
    mismatch = f"the file announces {int(declared):,} {what} but has {found:,}"
    if found < int(declared):
        raise InputError(f"{mismatch}; it may be cut short, else correct the count")
    if found > int(declared):
        notices.append(f"{mismatch}; all were read")
