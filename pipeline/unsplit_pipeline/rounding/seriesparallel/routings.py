"""Theorem 2: the combination of the whole tree, whose routings are built on demand."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.combination import Change, Term, Terms
from unsplit_pipeline.rounding.seriesparallel.subtrees import SubtreeCombination
from unsplit_pipeline.rounding.seriesparallel.sweep import CostSteps


def weights_between(thetas: Sequence[Fraction]) -> list[Fraction]:
    """How long each routing lasts."""
    return [after - first for first, after in pairwise([*thetas, Fraction(1)])]


class Routings(Terms):
    """At most m - n + 2 routings: each p-node makes at most one breakpoint."""

    def __init__(self, instance: Instance, combination: SubtreeCombination) -> None:
        self.instance, self.combination = instance, combination

    def __len__(self) -> int:
        return len(self.combination.top)

    @cached_property
    def weights(self) -> Sequence[Fraction]:
        tops, bottoms = self.combination.top.tolist(), self.combination.bottom.tolist()
        return weights_between(list(map(Fraction, tops, bottoms)))

    def paths(self, index: int) -> Paths:
        parts, used = self.combination, self.combination.used_in(index)
        return Paths.of_steps(parts.commodity[used], parts.arc[used], self.instance.commodity_count)

    def term(self, index: int) -> Term:
        paths = self.paths(index)
        return Term(paths.loads(self.instance.demand, self.instance.arc_count), paths)

    def cheapest(self, cost: Ints) -> int:
        parts = self.combination
        demand = self.instance.demand[parts.commodity[parts.partial]]
        price = exact.product(cost[parts.arc[parts.partial]], demand)
        return CostSteps.of(parts.on, parts.off, price, len(self)).best()

    def changes(self, demand: Ints) -> Iterator[Change]:
        parts = self.combination
        arc, commodity = parts.arc.tolist(), parts.commodity.tolist()
        # Parts are in the order of the leaves, so sorting a commodity's parts gives its path.
        in_use: list[set[int]] = [set() for _ in demand]
        for part in np.flatnonzero(self.combination.used_in(0)).tolist():
            in_use[commodity[part]].add(part)
        start, events = grouped(np.concatenate([parts.on, parts.off]), len(self))
        toggled = np.tile(parts.partial, 2)[events].tolist()
        for index, weight in enumerate(self.weights):
            now = toggled[start[index] : start[index + 1]] if index else []
            for part in now:
                in_use[commodity[part]] ^= {part}
            moved = sorted({commodity[part] for part in now}) if index else range(len(demand))
            yield Change(weight, {i: [arc[part] for part in sorted(in_use[i])] for i in moved})
