"""The flow through each component: what is born at it or above, and nothing born inside it.

It is x at an arc and the children's sum at a p-node. At an s-node it is each child's, less what is
born at that child. Amounts that obey this and are never negative are exactly the multiflows.
"""

from dataclasses import dataclass

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.structure.sp_tree import PARALLEL, SERIES, SpTree


@dataclass(frozen=True, eq=False)
class Ranges:
    """The least and the most that can go through each component, given limits on its arcs."""

    tree: SpTree
    born: Ints
    least: Ints
    most: Ints

    def conflict(self) -> int | None:
        """A component that can carry no amount although its children can, if there is one."""
        from_the_end = first_of((self.least > self.most)[::-1])
        return None if from_the_end is None else len(self.tree) - 1 - from_the_end

    def nearest(self, wanted: Ints) -> Ints:
        """Through-flows within the ranges; a first branch gets what is wanted where it can."""
        return self._spread(wanted.astype(self.born.dtype), 0)

    def even(self, step: int) -> Ints:
        """Through-flows that share by the room of each branch, in multiples of `step` if free."""
        return self._spread(self.born[:0], step)

    def _spread(self, wanted: Ints, step: int) -> Ints:
        tree = self.tree
        return _descend(tree.kind, tree.right, self.born, self.least, self.most, wanted, step)


def ranges(tree: SpTree, born: Ints, lower: Ints, upper: Ints, everything: int) -> Ranges:
    """One pass bottom-up. No component needs to carry more than `everything`, the total demand."""
    bound = exact.total(lower) + 2 * everything
    lower, born = exact.holding(bound, lower), exact.holding(bound, born)
    upper = np.minimum(exact.holding(everything, upper), everything)
    least, most = on_leaves(tree, lower), on_leaves(tree, exact.holding(bound, upper))
    _ascend(tree.kind, tree.right, born, least, most, everything)
    return Ranges(tree, born, least, most)


def on_leaves(tree: SpTree, values: Ints) -> Ints:
    """An amount on each arc, as an amount on each tree node: 0 but for the real leaves."""
    spread = np.zeros(len(tree), values.dtype)
    spread[tree.leaves] = values[tree.arc[tree.leaves]]
    return spread


def on_arcs(tree: SpTree, through: Ints, arc_count: int) -> Ints:
    """The reverse of `on_leaves`."""
    flow = np.zeros(arc_count, through.dtype)
    flow[tree.arc[tree.leaves]] = through[tree.leaves]
    return flow


@kernel(60_000)
def _ascend(
    kind: Indices, right: Indices, born: Ints, least: Ints, most: Ints, everything: int
) -> None:
    for node in range(len(kind) - 1, -1, -1):
        one, two = node + 1, right[node]
        if kind[node] == PARALLEL:
            least[node] = least[one] + least[two]
            most[node] = min(most[one] + most[two], everything)
        elif kind[node] == SERIES:
            least[node] = max(least[one] - born[one], least[two] - born[two], 0)
            most[node] = max(min(most[one] - born[one], most[two] - born[two]), -1)


@kernel(60_000)
def _descend(
    kind: Indices, right: Indices, born: Ints, least: Ints, most: Ints, wanted: Ints, step: int
) -> Ints:
    through = np.zeros(len(kind), born.dtype)
    for node in range(len(kind)):
        one, two, amount = node + 1, right[node], through[node]
        if kind[node] == SERIES:
            through[one], through[two] = amount + born[one], amount + born[two]
        elif kind[node] == PARALLEL:
            if step:
                # amount * most[one] / (most[one] + most[two]) to 30 bits, without overflow
                coarse = ((most[one] + most[two]) >> 30) + 1
                part, whole = most[one] // coarse, max(most[one] // coarse + most[two] // coarse, 1)
                share = amount // whole * part + amount % whole * part // whole
                share -= share % step
            else:
                share = wanted[one]
            share = max(share, least[one], amount - most[two])
            through[one] = min(share, most[one], amount - least[two])
            through[two] = amount - through[one]
    return through
