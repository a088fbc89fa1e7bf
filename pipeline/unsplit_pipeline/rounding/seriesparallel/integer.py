"""Theorem 1(a): total flows as a convex combination of those of integer multiflows.

Lay the through-flows out on the real line, parallel branches side by side. For theta in [0, 1), a
component carries as many units as its interval holds points theta + k. Demands are whole, so those
born inside a component leave that count as it was.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.seriesparallel.through import on_arcs, ranges
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.model.combination import Change, Term, Terms
from unsplit_pipeline.rounding.seriesparallel.routings import weights_between
from unsplit_pipeline.rounding.seriesparallel.sweep import lasts_over
from unsplit_pipeline.structure.alignment import Alignment
from unsplit_pipeline.structure.sp_tree import ARC, PARALLEL


class IntegerFlows(Terms):
    """Each load is the flow rounded down, plus one in the terms from `on` to just before `off`."""

    def __init__(self, alignment: Alignment, instance: Instance) -> None:
        assert instance.flow is not None
        tree, self._one = alignment.tree, instance.scale
        everything = max(exact.total(instance.demand), self._one)
        x = exact.holding(everything, instance.flow)
        through = ranges(tree, alignment.born(instance.demand), x, x, everything).least
        offset = on_arcs(tree, _offsets(tree.kind, tree.right, through, self._one), len(x))
        self._floor = x - x % self._one
        self._arcs = np.flatnonzero(x % self._one)
        ends = np.concatenate([[0], offset[self._arcs], (offset + x)[self._arcs] % self._one])
        self._thetas, place = np.unique(ends, return_inverse=True)
        self._on, self._off = np.split(place[1:], 2)

    @cached_property
    def weights(self) -> Sequence[Fraction]:
        return weights_between([Fraction(theta, self._one) for theta in self._thetas.tolist()])

    def term(self, index: int) -> Term:
        loads = self._floor.copy()
        loads[self._arcs[lasts_over(self._on, self._off, index)]] += self._one
        return Term(loads, None)

    def changes(self, demand: Ints) -> Iterator[Change]:
        first = self.term(0).loads.tolist()
        yield Change(self.weights[0], loads={arc: load for arc, load in enumerate(first) if load})
        start, events = grouped(np.concatenate([self._on, self._off]), len(self))
        floor = self._floor[self._arcs]
        arcs = np.tile(self._arcs, 2)[events].tolist()
        loads = np.concatenate([floor + self._one, floor])[events].tolist()
        for index in range(1, len(self)):
            now = slice(start[index], start[index + 1])
            yield Change(self.weights[index], loads=dict(zip(arcs[now], loads[now], strict=True)))


@kernel(300_000)
def _offsets(kind: Indices, right: Indices, through: Ints, one: int) -> Ints:
    offset = np.zeros(len(kind), through.dtype)
    for node in range(len(kind)):
        if kind[node] != ARC:
            beside = through[node + 1] if kind[node] == PARALLEL else 0
            offset[node + 1], offset[right[node]] = offset[node], (offset[node] + beside) % one
    return offset
