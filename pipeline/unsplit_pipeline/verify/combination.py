"""Convex combinations: every routing keeps the bound, and their mean is the fractional flow."""

from collections import defaultdict
from fractions import Fraction

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError, quoted
from unsplit_graphstore.exact import Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.model.combination import Change
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import Decomposed
from unsplit_pipeline.verify.routing import broken_bound


def check_combination(decomposed: Decomposed) -> None:
    """Replay the routings as changes, so that the work is in proportion to their written size."""
    instance, method = decomposed.instance, decomposed.method
    low, high = (side.tolist() for side in GUARANTEES[method].band(instance))
    replay = _Replay(instance, method)
    loads = [0] * instance.arc_count
    mean: list[Number] = [0] * instance.arc_count
    remaining: Number = 1
    for number, change in enumerate(decomposed.terms.changes(instance.demand)):
        what = f"routing {number}"
        gains = replay.gains(change, loads, what)
        for arc, gain in gains.items():
            loads[arc] += gain
            mean[arc] += gain * remaining
        for arc in gains if number else range(instance.arc_count):
            if not low[arc] <= loads[arc] <= high[arc]:
                raise broken_bound(instance, method, arc, loads[arc], what)
        if change.weight <= 0:
            raise CheckError(f"{what} has no positive weight")
        remaining -= change.weight
    if remaining:
        raise CheckError(f"the weights sum to {exact.told_apart(1 - remaining, 1)[0]}, not to 1")
    for arc, flow in enumerate(decomposed.fractional.x.tolist()):
        if mean[arc] != flow:
            found, wanted = exact.told_apart(
                Fraction(mean[arc], instance.scale), instance.amount(flow)
            )
            raise CheckError(
                f"the mean on {instance.arc_label(arc)} is {found}, not the fractional flow "
                + wanted
            )


class _Replay:
    """The current routing, which checks each change that it takes."""

    def __init__(self, instance: Instance, method: str) -> None:
        self.instance, self.method = instance, method
        self.tail, self.head = instance.tail.tolist(), instance.head.tolist()
        self.source, self.target = instance.source.tolist(), instance.target.tolist()
        self.true_demand, self.demand = instance.demand.tolist(), instance.demand.tolist()
        self.paths: dict[int, list[int]] = {}
        self.excess: dict[int, int] = defaultdict(int)
        if method == "integer":
            for source, target, demand in zip(self.source, self.target, self.demand, strict=True):
                self.excess[source] += demand
                self.excess[target] -= demand

    def gains(self, change: Change, loads: list[int], what: str) -> dict[int, int]:
        """What each arc gains by the change."""
        if change.demands and self.method != "rounded-demands":
            raise CheckError(f"{what} changes a demand")
        if self.method == "integer":
            return self._integer_gains(change, loads, what)
        gains: dict[int, int] = defaultdict(int)
        for commodity in change.paths.keys() | change.demands.keys():
            for arc in self.paths.get(commodity, ()):
                gains[arc] -= self.demand[commodity]
            demand = self.demand[commodity] = change.demands.get(commodity, self.demand[commodity])
            path = change.paths.get(commodity, self.paths.get(commodity, []))
            if fault := self._fault(commodity, path):
                raise CheckError(f"in {what}, {self.instance.commodity_label(commodity)} {fault}")
            self.paths[commodity] = path
            for arc in path:
                gains[arc] += demand
        if len(self.paths) < len(self.demand):
            lost = next(i for i in range(len(self.demand)) if i not in self.paths)
            raise CheckError(f"in {what}, {self.instance.commodity_label(lost)} has no path")
        return {arc: gain for arc, gain in gains.items() if gain}

    def _fault(self, commodity: int, path: list[int]) -> str | None:
        if (
            not self.demand[commodity]
            < 2 * self.true_demand[commodity]
            < 4 * self.demand[commodity]
        ):
            return "has its demand moved by a factor of 2 or more"
        nodes = [self.source[commodity], *(self.head[arc] for arc in path)]
        if [*(self.tail[arc] for arc in path), self.target[commodity]] != nodes:
            return "has no path from its source to its target"
        return "repeats a node" if len(set(nodes)) < len(nodes) else None

    def _integer_gains(self, change: Change, loads: list[int], what: str) -> dict[int, int]:
        gains = {arc: load - loads[arc] for arc, load in change.loads.items()}
        for arc, gain in gains.items():
            if gain % self.instance.scale:
                raise CheckError(f"{what} is not whole on {self.instance.arc_label(arc)}")
            self.excess[self.tail[arc]] -= gain
            self.excess[self.head[arc]] += gain
        for node, excess in self.excess.items():
            if excess:
                name = quoted(self.instance.nodes[node])
                raise CheckError(f"{what} is not conserved at node {name}")
        self.excess.clear()
        return gains
