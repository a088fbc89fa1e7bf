"""Remove overload as far as the promises allow, and then lower the cost."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import UNLIMITED
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.improve.engine import Engine, has_time_to_start
from unsplit_pipeline.improve.problem import Limits, Problem, Routing
from unsplit_pipeline.model import outcomes

_SLICES = 16  # of the work; between them the best routing is judged exactly
_CLOSE, _LEAST_SHARE = Fraction(1, 1000), Fraction(1, 8)
_NOMINAL = 10
_AFFORDABLE_SEARCHES = 2_000_000  # sources x arcs, to find the cost that no routing can beat


@dataclass(eq=False)
class _Record:
    """The best routing so far: of least total overload, and then of least cost."""

    engine: Engine
    best: Routing
    band: Limits
    capacity: Ints
    cost: Ints
    budget: int | None

    def __post_init__(self) -> None:
        self.value, self._work = self._value(self.best), self.engine.left
        self.ideal = (
            0,
            _least_conceivable(
                self.engine.problem,
                self.cost,
                self.capacity is self.engine.problem.instance.capacity,
            ),
        )
        self.engine.mind_cost(self.cost, self.budget)

    @property
    def overload(self) -> int:
        return self.value[0]

    def pursue(self, aim: Limits, work: int, slices: int, negotiated: bool | None) -> None:
        """Start afresh from the best routing, unless `negotiated` is None."""
        if not has_time_to_start(self.best.paths):
            return
        if negotiated is not None and self.engine.left:
            self.engine.restart(self.best, negotiated)
        for _ in range(slices):
            if not self.engine.left or self.value <= self.ideal or self._has_had_its_share():
                return
            self.consider(self.engine.attempt(aim, self.band, work))

    def _has_had_its_share(self) -> bool:
        """Of the work, which is the less the closer the cost is to its bound."""
        if (
            self.overload
            or not self.ideal[1] > 0
            or self.engine.problem.fractional.path_flow is None
        ):
            return False
        share = max(
            _LEAST_SHARE, Fraction(self.value[1] - int(self.ideal[1]), self.value[1]) / _CLOSE
        )
        return self._work - self.engine.left > share * self._work

    def consider(self, found: Routing) -> None:
        value, problem = self._value(found), self.engine.problem
        is_affordable = self.budget is None or value[1] <= self.budget
        if (
            value < self.value
            and is_affordable
            and not self.band.misses(found.loads).any()
            and problem.admits(found)
        ):
            self.best, self.value = found, value
        if (
            bound := problem.fractional.cost_bound
        ) is not None and self.cost is problem.instance.cost:
            cost = problem.instance.price(problem.units(self.best))
            control.report("improving", float(min(cost, 1e300)), float(min(bound, 1e300)))

    def _value(self, routing: Routing) -> tuple[int, int]:
        over = (self.engine.problem.units(routing) - self.capacity)[self.capacity >= 0]
        return exact.total(np.maximum(over, 0)), exact.dot(self.cost, routing.loads)


def lower_cost(engine: Engine, other_start: Routing | None = None) -> Routing:
    """No arc ends up more congested than the worst one was, unless that is within its capacity."""
    problem, instance = engine.problem, engine.problem.instance
    budget = None
    if problem.guarantee.keeps_cost:
        budget = exact.dot(instance.cost, problem.fractional.x) // problem.demand_unit
    worst = max(outcomes.congestion(instance, problem.units(problem.start)) or 0, 1)
    band, within = problem.congested_at_most(worst), problem.congested_at_most(1)
    within = Limits(within.low, np.where(instance.capacity == 0, within.low, within.high))
    record = _Record(engine, problem.start, band, instance.capacity, instance.cost, budget)
    if other_start is not None:
        record.consider(other_start)
    work, quarter = engine.left // _SLICES + 1, _SLICES // 4
    # Equal weights lead to the least total overload; negotiated ones to none, where that can be.
    record.pursue(within, work, quarter - 1, negotiated=not record.overload)
    record.pursue(within, work, quarter + 1, negotiated=True)
    if not record.overload:
        record.pursue(within, work, 2 * quarter, negotiated=None)
        return record.best
    record.pursue(within, work, quarter, negotiated=False)
    tolerated = Limits(within.low, np.maximum(within.high, record.best.loads))
    record.pursue(tolerated, work, quarter, negotiated=True)
    return record.best


def straighten(engine: Engine, routing: Routing, work: int) -> Routing:
    """At no more congestion: take out overloads that the worst arc does not force on others, and
    detours that gain nothing, by cost or else by the count of arcs."""
    problem, instance = engine.problem, engine.problem.instance
    peak = outcomes.congestion(instance, problem.units(routing)) or 0
    aim = band = problem.congested_at_most(peak)
    capacity = np.full_like(instance.tail, UNLIMITED)
    if is_overloaded := has_overload(peak):
        aim, capacity = problem.congested_at_most(1), instance.capacity.copy()
    is_priced = instance.cost.any() and (instance.cost >= 0).all()
    cost = instance.cost if is_priced else np.ones_like(instance.tail)
    record = _Record(engine, routing, band, capacity, cost, None)
    record.pursue(aim, work, 1, negotiated=not is_overloaded)
    return record.best


def has_overload(congestion: Number) -> bool:
    """Far above 1, capacities only weigh the arcs."""
    return 1 < congestion < _NOMINAL


def _least_conceivable(problem: Problem, cost: Ints, is_bound: bool) -> float:
    """By the cost bound, if it applies; else by the cheapest paths, if they are quick to find."""
    instance, bound = problem.instance, problem.fractional.cost_bound
    if not cost.any():
        return 0
    if is_bound and bound is not None:
        return math.ceil(
            Fraction(bound * instance.scale * instance.cost_scale, problem.demand_unit)
        )
    if (cost < 0).any() or len(np.unique(instance.source)) * len(cost) > _AFFORDABLE_SEARCHES:
        return -math.inf
    usable = problem.usable | (problem.start.loads > 0)
    return exact.dot(PathSearch(instance, usable).distances(exact.integers(cost)), problem.demand)
