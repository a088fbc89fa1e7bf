"""An almost unsplittable multiflow, with each partial commodity's interval of theta on each arc."""

from dataclasses import dataclass, replace

import numpy as np

from unsplit_graphstore.codec import packable
from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Flows


@packable
@dataclass(frozen=True, eq=False)
class Marks:
    """Mark i is theta = (top[p] / bottom[p] + position[i] / demand[i]) mod 1, p = phase[i]."""

    top: Ints
    bottom: Ints
    phase: Indices
    position: Ints
    demand: Ints

    def only(self, marks: Indices) -> "Marks":
        """These marks, with just the phases that they use."""
        phases, phase = _renumbered(self.phase[marks], len(self.top))
        columns = self.position[marks], self.demand[marks]
        return Marks(self.top[phases], self.bottom[phases], phase, *columns)


@packable
@dataclass(frozen=True, eq=False)
class Parts:
    """`commodity[j]` uses `arc[j]`; arcs come in the order of the tree's leaves.

    Most parts are whole demands. Part `partial[i]` is only `amount[i]`, and lasts from the mark
    `on[i]` to the mark `off[i]`. An arc has at most two such parts.
    """

    arc: Indices
    commodity: Indices
    partial: Indices
    amount: Ints
    on: Indices
    off: Indices
    marks: Marks

    def between(self, first: int, after: int) -> "Parts":
        """A range of the parts, with just the marks that it uses."""
        if after - first == len(self.arc):
            return self
        rows = slice(*np.searchsorted(self.partial, [first, after]))
        ends = np.concatenate([self.on[rows], self.off[rows]])
        marks, ends = _renumbered(ends, len(self.marks.phase))
        on, off = np.split(ends, 2)
        whole = self.arc[first:after], self.commodity[first:after]
        partial = self.partial[rows] - first
        return Parts(*whole, partial, self.amount[rows], on, off, self.marks.only(marks))

    def with_whole(self, arc: Indices, commodity: Indices, leaf_rank: Indices) -> "Parts":
        """These parts too, each after those that its arc already has."""
        order = np.argsort(leaf_rank[arc], kind="stable")
        at = np.searchsorted(leaf_rank[self.arc], leaf_rank[arc[order]], "right")
        return replace(
            self,
            arc=np.insert(self.arc, at, arc[order]),
            commodity=np.insert(self.commodity, at, commodity[order]),
            partial=self.partial + np.searchsorted(at, self.partial, "right"),
        )

    def flows(self, demand: Ints) -> Flows:
        """The multiflow, owned by commodities."""
        amount = demand[self.commodity]
        amount[self.partial] = self.amount
        flows = Flows(self.commodity, self.arc, amount)
        return flows.where(np.lexsort((self.arc, self.commodity)))


def _renumbered(numbers: Indices, count: int) -> tuple[Indices, Indices]:
    """The distinct numbers, all below `count`, and each one's place among them."""
    used = np.zeros(count, bool)
    used[numbers] = True
    return np.flatnonzero(used), (np.cumsum(used) - 1)[numbers]
