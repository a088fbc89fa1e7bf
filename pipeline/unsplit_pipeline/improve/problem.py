"""What the search must keep, and how good a routing is, in exact arithmetic."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints, Mask, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.guarantees import GUARANTEES


@dataclass(frozen=True, eq=False)
class Limits:
    """The least and the greatest load of each arc, in demand units."""

    low: Ints
    high: Ints

    def misses(self, loads: Ints) -> Mask:
        missed: Mask = (loads < self.low) | (loads > self.high)
        return missed

    def excess(self, loads: Ints) -> int:
        return exact.total(np.maximum(np.maximum(loads - self.high, self.low - loads), 0))


@dataclass(frozen=True, eq=False)
class Routing:
    paths: Paths
    loads: Ints  # in demand units


class Problem:
    """Every load is a whole number of demand units: the greatest common divisor of the demands."""

    def __init__(self, fractional: Fractional, paths: Paths, method: str, pinned: Mask) -> None:
        self.fractional, self.pinned = fractional, pinned
        self.instance: Instance = fractional.instance
        self.guarantee = GUARANTEES[method]
        self.demand_unit = int(np.gcd.reduce(self.instance.demand))
        self.demand = exact.integers(self.instance.demand // self.demand_unit)
        self.everything = exact.total(self.demand)
        self.start = self.routing(paths)
        self.home: Paths | None = None  # the routing in use, empty for those that it lacks
        self.most_moves: int | None = None
        low, high = self.guarantee.band(self.instance, fractional.longest_path)
        high = self.at_most(high)
        closed = self.instance.capacity == 0
        self.band = Limits(self.at_least(low), np.where(closed, self.start.loads, high))

    def routing(self, paths: Paths) -> Routing:
        return Routing(paths, paths.loads(self.demand, self.instance.arc_count))

    def admits(self, routing: Routing) -> bool:
        """Whether it keeps the band, and the most moves if there is a limit on them."""
        if self.band.misses(routing.loads).any():
            return False
        return (
            self.home is None or self.most_moves is None or self.moves(routing) <= self.most_moves
        )

    def moves(self, routing: Routing) -> int:
        assert self.home is not None
        return len(routing.paths.moved_from(self.home))

    def at_most(self, units: Ints, bottom: int = 1) -> Ints:
        """The greatest load, in demand units, that is not above `units / bottom`; -1 if none is."""
        divisor = bottom * self.demand_unit
        amounts = (
            exact.holding(max(divisor, exact.largest(units), self.everything), units) // divisor
        )
        return exact.holding(self.everything, np.minimum(np.maximum(amounts, -1), self.everything))

    def at_least(self, units: Ints, bottom: int = 1) -> Ints:
        """The least load, in demand units, that is not below `units / bottom`."""
        return self.at_most(units - 1, bottom) + 1

    def within_band(self, low: Ints | int, high: Ints) -> Limits:
        return Limits(np.maximum(self.band.low, low), np.minimum(self.band.high, high))

    def congested_at_most(self, congestion: Number, strictly: bool = False) -> Limits:
        capacity, bottom = self.instance.capacity, congestion.denominator
        most = self.at_most(exact.product(capacity, congestion.numerator) - strictly, bottom)
        return self.within_band(0, np.where(capacity > 0, most, self.band.high))

    def units(self, routing: Routing) -> Ints:
        return exact.product(routing.loads, self.demand_unit)

    @cached_property
    def usable(self) -> Mask:
        """The arcs that a commodity may be moved to."""
        instance = self.instance
        usable: Mask = (instance.capacity != 0) & (instance.tail != instance.head)
        return usable
