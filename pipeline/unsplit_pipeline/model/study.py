"""A study: one base routing, and what becomes of it in each scenario."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.exact import Indices, Ints, Mask, Number
from unsplit_graphstore.instance import Instance, Periods
from unsplit_pipeline.graphs.arrays import grouped, ranges
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.fractional_flow import Certificate


@packable
@dataclass(frozen=True, eq=False)
class Scenario:
    """The bound is for the network without the failed arcs and the commodities that are cut off,
    with every commodity free to move. It and the congestion include the scale factor."""

    name: str
    failed: Indices  # arcs
    changed: Indices  # the commodities whose path differs from the base,
    paths: Paths  # and those paths
    cut_off: Indices  # commodities that have no allowed path left
    congestion: Number
    lower_bound: Number
    certificate: Certificate | None
    is_optimal: bool = False  # even with every commodity free to move
    failure: str | None = None  # its name
    period: int | None = None  # in `Base.periods`
    scale: Number | None = None


@packable
@dataclass(frozen=True, eq=False)
class Base:
    """What all scenarios share. Amounts are in the instance's units, before any scale factor."""

    instance: Instance
    paths: Paths
    reoptimise: bool
    periods: Periods | None = None
    certificate: Certificate | None = None  # of the base's own bound: where the prices start

    @cached_property
    def loads(self) -> Ints:
        return self.paths.loads(self.instance.demand, self.instance.arc_count)

    def demand_in(self, period: int | None) -> Ints:
        if period is None or self.periods is None:
            return self.instance.demand
        flows = self.periods.demands
        own = flows.of(period)
        return exact.sum_by(flows.arc[own], flows.amount[own], self.instance.commodity_count)

    def shut_by(self, failed: Indices) -> Mask:
        """The failed arcs, and those that are closed anyway."""
        shut: Mask = self.instance.capacity == 0
        shut[failed] = True
        return shut

    def crossing(self, shut: Mask) -> Indices:
        """The commodities whose base path has one of these arcs."""
        (start, users), arcs = self._users, np.flatnonzero(shut)
        return np.unique(users[ranges(start[arcs], np.diff(start)[arcs])])

    def loads_in(self, scenario: Scenario) -> Ints:
        demand, count = self.demand_in(scenario.period), self.instance.arc_count
        gone = np.append(scenario.changed, scenario.cut_off)
        base = self.loads if scenario.period is None else self.paths.loads(demand, count)
        old, new = (
            self.paths.taken(gone).loads(demand[gone], count),
            scenario.paths.loads(demand[scenario.changed], count),
        )
        base, old, new = exact.alike(base, old, new)
        return exact.integers(base - old + new)

    @cached_property
    def _users(self) -> tuple[Indices, Indices]:
        start, steps = grouped(self.paths.arcs, self.instance.arc_count)
        return start, self.paths.owner[steps]


@packable
@dataclass(frozen=True, eq=False)
class Studied:
    base: Base = field(repr=False)
    scenarios: list[Scenario]
    notices: tuple[str, ...] = ()

    @property
    def instance(self) -> Instance:
        return self.base.instance

    @cached_property
    def worst(self) -> Scenario:
        """The first of highest congestion."""
        return max(self.scenarios, key=lambda scenario: scenario.congestion)

    @cached_property
    def worst_loads(self) -> tuple[list[Number], list[int]]:
        """Each arc's highest load, as users count it, and the first scenario that has it."""
        factors, bottom = exact.common_scale(scenario.scale or 1 for scenario in self.scenarios)
        highest, cause = np.zeros((2, self.instance.arc_count), np.int64)
        for number, (scenario, factor) in enumerate(
            zip(self.scenarios, factors.tolist(), strict=True)
        ):
            loads = exact.product(self.base.loads_in(scenario), factor)
            cause[loads > highest], highest = number, np.maximum(highest, loads)
        return [
            exact.ratio(units, bottom * self.instance.scale) for units in highest.tolist()
        ], cause.tolist()
