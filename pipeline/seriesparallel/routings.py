"""Theorem 2: the combination of the whole tree, whose routings are built on demand."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from graphstore import exact
from graphstore.exact import Indices, Ints, Mask
from graphstore.instance import Instance
from pipeline.arrays import grouped
from pipeline.combination import Change, Term, Terms
from pipeline.paths import Paths
from pipeline.seriesparallel.subtrees import SubtreeCombination
from pipeline.seriesparallel.sweep import Steps, least_peak


def weights_between(thetas: Sequence[Fraction]) -> list[Fraction]:
    """How long each routing lasts."""
    return [after - first for first, after in pairwise([*thetas, Fraction(1)])]


def lasts_over(on: Indices, off: Indices, index: int) -> Mask:
    """Which of the cyclic ranges [on, off) hold `index`; equal ends mean everywhere."""
    return np.where(on < off, (on <= index) & (index < off), (on <= index) | (index < off))


class Routings(Terms):
    """At most m - n + 2 routings: each p-node makes at most one breakpoint."""

    def __init__(self, instance: Instance, combination: SubtreeCombination) -> None:
        self.instance, self.combination = instance, combination
        self._partial = np.flatnonzero(combination.on != combination.off)

    def __len__(self) -> int:
        return len(self.combination.top)

    @cached_property
    def weights(self) -> Sequence[Fraction]:
        tops, bottoms = self.combination.top.tolist(), self.combination.bottom.tolist()
        return weights_between(list(map(Fraction, tops, bottoms)))

    def paths(self, index: int) -> Paths:
        parts = self.combination
        used = lasts_over(parts.on, parts.off, index)
        return Paths.of_steps(parts.commodity[used], parts.arc[used], self.instance.commodity_count)

    def term(self, index: int) -> Term:
        paths = self.paths(index)
        return Term(paths.loads(self.instance.demand, self.instance.arc_count), paths)

    def cheapest(self, cost: Ints) -> int:
        parts, partial = self.combination, self._partial
        price = exact.product(
            cost[parts.arc[partial]], self.instance.demand[parts.commodity[partial]]
        )
        gained = exact.sum_by(parts.on[partial], price, len(self))
        return int(np.cumsum(gained - exact.sum_by(parts.off[partial], price, len(self))).argmin())

    def best(self, objective: str) -> int:
        """The index of the best routing, found in one sweep over the breakpoints."""
        instance = self.instance
        assert instance.flow is not None
        if objective == "cost":
            return self.cheapest(instance.cost)
        steps = self._steps()
        if objective == "congestion" and (instance.capacity > 0).any():
            steps = steps.where(instance.capacity[steps.arc] > 0)
            return least_peak(steps, steps.load, instance.capacity[steps.arc], len(self))
        deviation = np.abs(steps.load - instance.flow[steps.arc])
        return least_peak(steps, deviation, np.ones(len(deviation), np.int64), len(self))

    def _steps(self) -> Steps:
        parts, partial, demand = self.combination, self._partial, self.instance.demand
        used = lasts_over(parts.on, parts.off, 0)
        first = exact.sum_by(
            parts.arc[used], demand[parts.commodity[used]], self.instance.arc_count
        )
        spans = parts.arc[partial], parts.on[partial], parts.off[partial]
        return Steps.of(first, *spans, demand[parts.commodity[partial]], len(self))

    def changes(self, demand: Ints) -> Iterator[Change]:
        parts, partial = self.combination, self._partial
        arc, commodity = parts.arc.tolist(), parts.commodity.tolist()
        # Parts are in the order of the leaves, so sorting a commodity's parts gives its path.
        in_use: list[set[int]] = [set() for _ in demand]
        for part in np.flatnonzero(lasts_over(parts.on, parts.off, 0)).tolist():
            in_use[commodity[part]].add(part)
        start, events = grouped(np.concatenate([parts.on[partial], parts.off[partial]]), len(self))
        toggled = np.tile(partial, 2)[events].tolist()
        for index, weight in enumerate(self.weights):
            now = toggled[start[index] : start[index + 1]] if index else []
            for part in now:
                in_use[commodity[part]] ^= {part}
            moved = sorted({commodity[part] for part in now}) if index else range(len(demand))
            yield Change(weight, {i: [arc[part] for part in sorted(in_use[i])] for i in moved})
