"""Is there a routing within these limits? Amounts are whole multiples of the demands' divisor."""

from dataclasses import dataclass, field, replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.problem import Limits
from unsplit_pipeline.model.outcomes import congestion, overloaded

Routing = list[list[int]]


class UndecidedError(Exception):
    """The solver's work is spent, or its floats cannot tell."""


@dataclass(frozen=True)
class Budget:
    """sum(cost x load), plus the fees of the commodities that leave home, is at `most` this."""

    cost: list[int]
    fee: list[int]
    most: int


@dataclass(frozen=True)
class Question:
    """Among the answers, a solver prefers those with most room, in proportion to `slope`, on both
    sides of every load; without a slope, those that spend least of the last budget."""

    demand: list[int]
    low: list[int]
    high: list[int]
    slope: list[int] | None = None
    budgets: list[Budget] = field(default_factory=list)
    home: dict[int, list[int]] = field(default_factory=dict)  # an empty one is a rejection
    pinned: frozenset[int] = frozenset()  # these stay at home

    def spending(self, budget: Budget, commodity: int, path: list[int]) -> int:
        fee = budget.fee[commodity] * (path != self.home.get(commodity))
        return fee + self.demand[commodity] * sum(budget.cost[arc] for arc in path)

    def is_answered_by(self, routing: Routing) -> bool:
        loads = Paths.of(routing).loads(exact.integers(self.demand), len(self.low)).tolist()
        return all(
            low <= load <= high for low, load, high in zip(self.low, loads, self.high, strict=True)
        ) and all(
            sum(self.spending(budget, *taken) for taken in enumerate(routing)) <= budget.most
            for budget in self.budgets
        )

    def within(self, band: Limits) -> "Question":
        low, high = map(max, self.low, band.low.tolist()), map(min, self.high, band.high.tolist())
        return replace(self, low=list(low), high=list(high))

    def keeping(self, budget: Budget) -> "Question":
        return replace(self, budgets=[budget, *self.budgets])


def demand_unit(instance: Instance) -> int:
    return int(np.gcd.reduce(instance.demand))


def at_most(instance: Instance, level: Number, strictly: bool = False) -> Question:
    """Any routing of that congestion, without a closed arc."""
    unit = demand_unit(instance)
    demand, bottom = [d // unit for d in instance.demand.tolist()], unit * level.denominator
    everything = sum(demand)
    high = [
        everything
        if c < 0
        else min((c * level.numerator - (strictly and c > 0)) // bottom, everything)
        for c in instance.capacity.tolist()
    ]
    if level < 0 or (strictly and not level):
        high = [-1] * len(high)
    return Question(demand, [0] * len(high), high)


def better_than(
    instance: Instance, objective: str, paths: Paths, strictly: bool = True
) -> Question:
    """Under "cost", any routing within the capacities is better than one that overloads an arc."""
    unit, loads = demand_unit(instance), paths.loads(instance.demand, instance.arc_count)
    if objective == "congestion":
        question = at_most(instance, congestion(instance, loads) or 0, strictly)
        return replace(question, slope=np.maximum(instance.capacity, 0).tolist())
    question = at_most(instance, 1)
    if objective == "cost":
        most = exact.dot(instance.cost, loads) // unit - strictly
        if not strictly:
            question = replace(question, high=[*map(max, question.high, (loads // unit).tolist())])
        elif len(overloaded(instance, loads)):
            most = exact.total(np.abs(instance.cost)) * sum(question.demand)
        return question.keeping(cost_budget(instance, instance.cost, most))
    assert instance.flow is not None
    nearer, flow = exact.largest(loads - instance.flow) - strictly, instance.flow.tolist()
    low, high = [-((nearer - x) // unit) for x in flow], [(x + nearer) // unit for x in flow]
    return Question(question.demand, low, high, [1] * len(flow))


def cost_budget(instance: Instance, cost: Ints, most: int) -> Budget:
    return Budget(cost.tolist(), [0] * instance.commodity_count, most)
