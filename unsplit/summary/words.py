"""An instance's amounts, congestions and arcs, as a planner says them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import LONGEST_NAME_SHOWN, visible
from unsplit_graphstore.exact import Indices, Ints, Number, as_decimal, told_apart
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.ratios import quotients
from unsplit_pipeline.model.outcomes import overloaded

Row: TypeAlias = tuple[str, str]  # a row without a label goes on from the one before
MOST_LISTED = 3


def labelled(label: str, lines: Sequence[str]) -> list[Row]:
    return [("" if at else label, line) for at, line in enumerate(lines)]


def percent(share: Number) -> str:
    return f"{as_decimal(Fraction(share) * 100, 3)}%"


def name(text: str) -> str:
    return visible(text if len(text) <= LONGEST_NAME_SHOWN else text[:LONGEST_NAME_SHOWN] + "...")


def some(names: Sequence[str], count: int) -> str:
    """The first few of `count` things."""
    shown = ", ".join(names[:MOST_LISTED])
    return shown if count <= MOST_LISTED else f"{shown} and {count - MOST_LISTED:,} more"


def has_real_capacities(instance: Instance) -> bool:
    return not instance.has_nominal_capacity and bool((instance.capacity > 0).any())


def heat(instance: Instance, loads: Ints) -> Any:
    """Floats that rank the arcs: load / capacity, or the loads if no arc has a capacity."""
    limited = instance.capacity > 0
    if not limited.any():
        return quotients(loads, np.full_like(loads, max(exact.largest(loads), 1)))
    return quotients(np.where(limited, loads, 0), np.where(limited, instance.capacity, 1))


def busiest_arc(instance: Instance, loads: Ints) -> int | None:
    """The first that has the congestion; None if none of those that count is used."""
    keys = heat(instance, loads)
    if not keys.any():
        return None
    tied = np.flatnonzero(keys == keys.max())
    load, room = loads[tied], np.maximum(instance.capacity[tied], 1)
    if (load == load[0]).all() and (room == room[0]).all():
        return int(tied[0])
    ratios = list(map(exact.ratio, load, room))
    return int(tied[ratios.index(max(ratios))])


def over_capacity(instance: Instance, loads: Ints) -> Indices:
    """The overloaded arcs, worst first. A nominal capacity is not one that can be exceeded."""
    over = overloaded(instance, loads)
    if instance.has_nominal_capacity:
        over = over[instance.capacity[over] == 0]
    room = instance.capacity[over]
    filled = np.where(room > 0, quotients(loads[over], np.maximum(room, 1)), np.inf)
    return over[np.argsort(-filled, kind="stable")]


class Words:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.is_real = instance, has_real_capacities(instance)
        self.unit = f" {name(instance.unit)}" if instance.unit else ""
        self.delay_unit = f" {name(instance.delay_unit)}" if instance.delay_unit else ""

    def amount(self, value: Number) -> str:
        return as_decimal(value) + self.unit

    def units(self, units: Any) -> str:
        return self.amount(self.instance.amount(units))

    def part(self, value: Number, whole: Number) -> str:
        return "{} of {}".format(*told_apart(value, whole)) + self.unit

    def level(self, congestion: Number, *others: Number) -> str:
        """A percentage, with the digits that tell it from 100% and the others; or else a load."""
        factor, ending = (100, "%") if self.is_real else (1, self.unit)
        rivals = [other * factor for other in (1, *others) if other != congestion]
        for digits in (4, 5, 7, 10, 15, 25, 50)[0 if self.is_real else 2 :]:
            text = as_decimal(congestion * factor, digits)
            if all(as_decimal(rival, digits) != text for rival in rivals):
                break
        return text + ending

    def ends(self, arc: Any) -> str:
        instance = self.instance
        return " -> ".join(name(instance.nodes[end[arc]]) for end in (instance.tail, instance.head))

    def arc(self, arc: Any) -> str:
        return f"{self.ends(arc)} ({name(self.instance.arc_ids[arc])})"

    def arcs(self, arcs: Indices) -> str:
        return some([self.arc(arc) for arc in arcs[:MOST_LISTED]], len(arcs))

    def commodities(self, commodities: Indices) -> str:
        names = [name(self.instance.commodity_ids[at]) for at in commodities[:MOST_LISTED]]
        return some(names, len(commodities))

    def busiest(self, loads: Ints, label: str = "busiest") -> list[Row]:
        instance = self.instance
        if (arc := busiest_arc(instance, loads)) is None:
            return []
        if not self.is_real:
            return [(label, f"{self.arc(arc)} carries {self.units(loads[arc])}")]
        load, room = instance.amount(loads[arc]), instance.amount(instance.capacity[arc])
        level = self.level(Fraction(load) / room)
        return [(label, f"{self.arc(arc)} at {level}: {self.part(load, room)}")]

    def shortfall(self, arc: Any, load: Number) -> str:
        room = self.instance.amount(self.instance.capacity[arc])
        return f"{self.part(load, room)} and needs {as_decimal(load - room)} more"
