"""A network with its commodities, as flat arrays of integers."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import quoted
from unsplit_graphstore.exact import Indices, Ints, Mask, Number

UNLIMITED = -1  # in `Instance.capacity`, and in the limits on hops and delay
MOST_HOPS = 2**31 - 1  # a higher limit rules out no more
NO_PRIORITY = 2**62  # comes after every stated one


@packable
@dataclass(frozen=True, eq=False)
class Flows:
    """Several flows as one sparse matrix: `owner[j]` sends `amount[j]` along `arc[j]`.

    An owner is a commodity or a source node, as its user states. Entries are sorted by owner, and
    none repeats an owner and an arc.
    """

    owner: Indices
    arc: Indices
    amount: Ints

    def totals(self, arc_count: int) -> Ints:
        return exact.sum_by(self.arc, self.amount, arc_count)

    def of(self, owner: int) -> slice:
        """The entries of one owner."""
        first, after = np.searchsorted(self.owner, [owner, owner + 1])
        return slice(int(first), int(after))

    def where(self, kept: Mask | Indices) -> "Flows":
        return Flows(self.owner[kept], self.arc[kept], self.amount[kept])


@packable
@dataclass(frozen=True, eq=False)
class Periods:
    names: list[str]  # in the order of their first rows
    demands: Flows  # `owner` is the period, and `arc` the commodity; no amount is 0


@packable
@dataclass(frozen=True, eq=False)
class PathLimits:
    """What each commodity's path must keep. The lists are by commodity, and none is empty."""

    max_hops: Indices
    max_delay: Ints  # in units of 1 / `Instance.delay_scale`
    avoid_arcs: dict[int, list[int]] = field(default_factory=dict)
    avoid_nodes: dict[int, list[int]] = field(default_factory=dict)
    paths: dict[int, list[list[int]]] = field(default_factory=dict)  # the only admissible ones

    @cached_property
    def limited(self) -> Mask:
        """The commodities that have any limit."""
        mask: Mask = (self.max_hops != UNLIMITED) | (self.max_delay != UNLIMITED)
        mask[[*self.avoid_arcs, *self.avoid_nodes, *self.paths]] = True
        return mask

    def of(self, kept: Mask) -> "PathLimits | None":
        """Those of these commodities, numbered anew; None if they have none."""
        if not self.limited[kept].any():
            return None
        number = np.cumsum(kept) - 1
        lists: list[dict[int, Any]] = [self.avoid_arcs, self.avoid_nodes, self.paths]
        renumbered = [{int(number[i]): of[i] for i in of if kept[i]} for of in lists]
        return PathLimits(self.max_hops[kept], self.max_delay[kept], *renumbered)


@packable
@dataclass(frozen=True, eq=False)
class Instance:
    """Nodes, arcs and commodities are numbered from 0, in input order.

    `demand`, `capacity`, `lower`, `flow` and `own_flows` count units of 1 / `scale`, and the four
    arrays share one type, safe for any sum over them. `cost` counts units of 1 / `cost_scale`.
    With `own_flows`, which are owned by commodities, `flow` is there too.
    """

    name: str
    nodes: list[str]
    arc_ids: list[str]
    tail: Indices
    head: Indices
    capacity: Ints
    lower: Ints
    cost: Ints
    commodity_ids: list[str]
    source: Indices
    target: Indices
    demand: Ints
    scale: int = 1
    cost_scale: int = 1
    flow: Ints | None = None
    own_flows: Flows | None = None
    node_x: NDArray[np.float64] | None = None  # NaN where a node has no position
    node_y: NDArray[np.float64] | None = None
    notices: tuple[str, ...] = ()  # from reading; no part of the content
    delay: Ints | None = None  # in units of 1 / `delay_scale`; None is 0 on every arc
    delay_scale: int = 1
    limits: PathLimits | None = None  # None if no commodity has one
    priority: Indices | None = None  # 1 comes before 2
    link: list[str] | None = None  # of each arc, or ""; arcs of one link fail together
    risks: list[list[str]] | None = None  # the shared-risk groups of each arc
    # For people, and no part of the content:
    unit: str | None = None  # of demands and capacities, such as "Gbit/s"
    delay_unit: str | None = None
    priority_fault: str | None = None  # why the input's priorities could not be read
    has_nominal_capacity: bool = False  # capacities only weigh the arcs, as `--capacity 1` does

    @property
    def node_count(self) -> int:
        return len(self.nodes)

    @property
    def arc_count(self) -> int:
        return len(self.tail)

    @property
    def commodity_count(self) -> int:
        return len(self.source)

    @cached_property
    def largest_demand(self) -> int:
        """D, in units of 1 / `scale`."""
        return exact.largest(self.demand)

    @property
    def needs_path(self) -> Mask:
        """The commodities of positive demand between different nodes."""
        needs: Mask = (self.demand > 0) & (self.source != self.target)
        return needs

    def amount(self, units: Any) -> Number:
        """Units of 1 / `scale` as the number that the user wrote."""
        return exact.ratio(units, self.scale)

    def price(self, loads: Ints) -> Number:
        """The total cost of an amount on each arc."""
        return exact.ratio(exact.dot(self.cost, loads), self.scale * self.cost_scale)

    def arc_label(self, arc: Any) -> str:
        ends = f"{quoted(self.nodes[self.tail[arc]])} -> {quoted(self.nodes[self.head[arc]])}"
        return f"arc {quoted(self.arc_ids[arc])} ({ends})"

    def commodity_label(self, commodity: Any) -> str:
        return f"commodity {quoted(self.commodity_ids[commodity])}"

    def changed(self, **fields: Any) -> "Instance":
        """A copy with other fields, its amounts again in one safe type."""
        draft = replace(self, **fields)
        names = ["demand", "capacity", "lower"] + ["flow"] * (draft.flow is not None)
        amounts: dict[str, Any] = dict(
            zip(names, exact.alike(*(getattr(draft, name) for name in names)), strict=True)
        )
        return replace(draft, **amounts)

    def refined(self, factor: int) -> "Instance":
        """The same instance, counted in units that are `factor` times smaller."""
        if factor == 1:
            return self
        own = self.own_flows
        return self.changed(
            scale=self.scale * factor,
            demand=exact.product(self.demand, factor),
            capacity=np.maximum(exact.product(self.capacity, factor), UNLIMITED),
            lower=exact.product(self.lower, factor),
            flow=None if self.flow is None else exact.product(self.flow, factor),
            own_flows=own and replace(own, amount=exact.product(own.amount, factor)),
        )

    def with_only(self, commodity: int) -> "Instance":
        return self.with_commodities(np.arange(self.commodity_count) == commodity)

    def with_commodities(self, kept: Mask) -> "Instance":
        """Only these commodities and their own flows. The arcs' total flow is left as it is."""
        if kept.all():
            return self
        own = self.own_flows
        if own is not None:
            own = own.where(kept[own.owner])
            own = replace(own, owner=(np.cumsum(kept) - 1)[own.owner])
        return replace(
            self,
            commodity_ids=[self.commodity_ids[i] for i in np.flatnonzero(kept).tolist()],
            source=self.source[kept],
            target=self.target[kept],
            demand=self.demand[kept],
            own_flows=own,
            limits=self.limits and self.limits.of(kept),
            priority=None if self.priority is None else self.priority[kept],
        )
