"""What the fractional stage hands on: an exact multiflow, or the proof that there is none."""

import math
from dataclasses import dataclass, replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import UnsplitError
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import Flows, Instance
from unsplit_pipeline.graphs.arrays import summed
from unsplit_pipeline.graphs.paths import Paths


@packable
@dataclass(frozen=True, eq=False)
class Certificate:
    """Integer lengths on some arcs of finite capacity; the others have length 0.

    Congestion is at least sum(demand x shortest distance) / sum(length x capacity). A closed arc
    is a way through unless it has a length. With `integer`, capacities count rounded down.
    """

    arcs: Indices
    lengths: Ints
    integer: bool = False


@packable
@dataclass(frozen=True, eq=False)
class Prices:
    """`units / scale` on some arcs of finite capacity; the others have price 0."""

    arcs: Indices
    units: Ints
    scale: int

    @classmethod
    def of(cls, units: Ints, scale: int) -> "Prices":
        """From a price on every arc."""
        arcs = np.flatnonzero(units)
        common = math.gcd(scale, *units[arcs].tolist())
        return cls(arcs, exact.integers(units[arcs].astype(object) // common), scale // common)

    def on_arcs(self, arc_count: int) -> Ints:
        return exact.sum_by(self.arcs, self.units, arc_count)

    def closing(self, instance: Instance, length: Number) -> "Prices":
        """With a price above `length` and all others on each closed arc, where it costs nothing."""
        units = self.on_arcs(instance.arc_count).astype(object)
        units[instance.capacity == 0] = units.sum() + math.ceil(length * self.scale)
        return Prices.of(units, self.scale)


@packable
@dataclass(frozen=True, eq=False)
class PathFlow:
    """Commodity `owner[j]` sends `amount[j]` along `others[j]`, the rest along its main path."""

    main: Paths
    owner: Indices
    others: Paths
    amount: Ints

    @classmethod
    def whole(cls, paths: Paths) -> "PathFlow":
        none = np.zeros(0, np.int64)
        return cls(paths, none, Paths.of([]), none)

    @classmethod
    def of(cls, owner: Indices, paths: Paths, amount: Ints) -> "PathFlow":
        """From all the paths of every commodity."""
        order = np.argsort(-amount, kind="stable")
        main = order[np.unique(owner[order], return_index=True)[1]]
        rest = np.delete(np.arange(len(owner)), main)
        return cls(paths.taken(main), owner[rest], paths.taken(rest), amount[rest])

    def longest_path(self) -> int:
        return int(np.append(self.main.lengths, self.others.lengths).max(initial=1))

    def on_main(self, demand: Ints) -> Ints:
        return demand - exact.sum_by(self.owner, self.amount, len(demand))

    def columns(self, demand: Ints, commodities: Indices) -> tuple[Indices, Paths, Ints]:
        """The owner, path and amount of all paths of these commodities and of the split ones."""
        mains = np.union1d(commodities, self.owner)
        paths = self.main.taken(mains).followed_by(self.others)
        amount = np.append(self.on_main(demand)[mains], self.amount)
        return np.append(mains, self.owner), paths, exact.integers(amount)

    def flows(self, demand: Ints, owners: Indices, commodities: Indices) -> Flows:
        """The flows of these commodities and of the split ones, added up by `owners`."""
        owner, paths, amount = self.columns(demand, commodities)
        return summed(owners[owner][paths.owner], paths.arcs, amount[paths.owner])

    def on(self, instance: Instance) -> "Fractional":
        """The flow, for an instance in the units of `amount`."""
        main = self.main.loads(self.on_main(instance.demand), instance.arc_count)
        main, rest = exact.alike(main, self.others.loads(self.amount, instance.arc_count))
        return Fractional(instance.changed(flow=main + rest), path_flow=self)


@packable
@dataclass(frozen=True, eq=False)
class Fractional:
    """An instance whose `flow` is the total of an exact multiflow, at a finer scale if need be.

    Every commodity needs a path. Unless the flow comes as paths, no source's has a cycle. A method
    that promises no band has bounds here, but no flow.
    """

    instance: Instance
    by_source: Flows | None = None  # owned by source nodes; for `general` on several sources
    lower_bound: Number | None = None  # where congestion was minimised: what `certificate` proves
    certificate: Certificate | None = None
    notices: tuple[str, ...] = ()
    circulation: Ints | None = None  # cancelled, although a lower limit or the cost wants it
    path_flow: PathFlow | None = None  # in place of `by_source`
    cost_bound: Number | None = None  # where cost was minimised: what `prices` prove
    prices: Prices | None = None
    within_capacities: bool = True  # False if time ran out before the cheapest flow fitted
    longest_path: int = 1  # the most arcs on a path of the flow, under the method `paths`

    @property
    def x(self) -> Ints:
        assert self.instance.flow is not None
        return self.instance.flow

    @property
    def with_cycles(self) -> Ints:
        return self.x if self.circulation is None else self.x + self.circulation

    def with_bounds_of(self, other: "Fractional") -> "Fractional":
        names = ("lower_bound", "certificate", "cost_bound", "prices")
        return replace(self, **{name: getattr(other, name) for name in names})

    def with_cost_bound(self, bound: Number, prices: Prices) -> "Fractional":
        """For a bound that holds on the open arcs."""
        instance = self.instance
        longest = exact.ratio(exact.total(np.abs(instance.cost)), instance.cost_scale)
        return replace(self, cost_bound=bound, prices=prices.closing(instance, longest))


class NoFlowError(UnsplitError):
    """No multiflow keeps the limits. There is no certificate where lower limits are the cause."""

    def __init__(self, reason: str, certificate: Certificate | None = None) -> None:
        super().__init__(reason)
        self.certificate = certificate
