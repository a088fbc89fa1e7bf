"""Rounding a circulation to multiples of a step: Theorem 1 of Morell and Skutella."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_pipeline.graphs.adjacency import Lists, lists_by, other_than, remove
from unsplit_pipeline.graphs.compiled import kernel


@dataclass(frozen=True, eq=False)
class Rounder:
    """Rounds each arc down or up, for flows whose excesses are multiples of the step."""

    node_count: int
    tail: Indices
    head: Indices
    cost: Ints

    def rounded(self, x: Ints, step: int) -> Ints:
        """One rounding, which costs no more than x."""
        rest = x % step
        return self._raised(x - rest, self._goes_up(rest, step), step)

    def all_roundings(self, x: Ints, step: int) -> Iterator[tuple[Fraction, Ints]]:
        """Roundings whose weighted mean is x; at most one more than there are independent cycles.

        Each takes as much weight as it can, which settles one more arc for all the later ones.
        """
        rest = x % step
        down, weight_left = x - rest, step
        while weight_left:
            up = self._goes_up(rest, weight_left)
            weight = int(np.where(up, rest, weight_left - rest).min())
            yield Fraction(weight, step), self._raised(down, up, step)
            rest[up] -= weight
            weight_left -= weight

    @staticmethod
    def _raised(down: Ints, up: Mask, step: int) -> Ints:
        raised = down.copy()
        raised[up] += step
        return raised

    def _goes_up(self, rest: Ints, step: int) -> Mask:
        """The arcs that end at `step`, of remainders from 0 to `step`. The others end at 0."""
        arcs = np.flatnonzero((rest > 0) & (rest < step))
        node = np.stack([self.tail[arcs], self.head[arcs]], axis=1).ravel()
        settled = exact.holding(step, rest[arcs])
        _settle(node, lists_by(node, self.node_count), settled, self.cost[arcs], step)
        up: Mask = rest == step
        up[arcs] = settled > 0
        return up


@kernel()
def _settle(node: Indices, ends: Lists, rest: Ints, cost: Ints, step: int) -> None:
    """Push flow around undirected cycles, the cheaper way, until every remainder is 0 or `step`.

    Arc a has its tail at `node[2a]` and its head at `node[2a + 1]`. No node has just one unsettled
    arc, so the walk always goes on.
    """
    size = ends[1]
    depth, walk = np.full(len(size), -1), np.zeros(len(size), np.int64)
    for root in range(len(size)):
        here, top = root, 0
        while size[root]:
            while depth[here] < 0:
                depth[here] = top
                walk[top] = other_than(ends, here, walk[top - 1] ^ 1 if top else -1)
                here = node[walk[top] ^ 1]
                top += 1
            first = depth[here]

            price, along, against = 0, step, step
            for at in range(first, top):
                arc, backward = walk[at] >> 1, walk[at] & 1
                room = rest[arc] if backward else step - rest[arc]
                along, against = min(along, room), min(against, step - room)
                price += -cost[arc] if backward else cost[arc]
            amount = along if price < 0 or (price == 0 and along <= against) else -against

            kept = top
            for at in range(first, top):
                end = walk[at]
                rest[end >> 1] += -amount if end & 1 else amount
                if rest[end >> 1] == 0 or rest[end >> 1] == step:
                    remove(ends, node[end], end)
                    remove(ends, node[end ^ 1], end ^ 1)
                    kept = min(kept, at)
                if at >= kept:
                    depth[node[end]] = -1
            here, top = node[walk[kept]], kept
