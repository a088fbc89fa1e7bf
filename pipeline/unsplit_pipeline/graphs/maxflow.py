"""Exact maximum flow, from the nodes that have too much to those that have too little."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.compiled import kernel

WORD_BITS = 60

# (start, far, mate): the ways out of node v are start[v]:start[v + 1]. Way w leads to far[w], and
# mate[w] is its opposite.
Residual: TypeAlias = tuple[Indices, Indices, Indices]


@dataclass(frozen=True, eq=False)
class Pushed:
    """The net `change` of each arc, the `excess` that stays, and the nodes that it can reach."""

    change: Ints
    excess: Ints
    reached: Mask

    @property
    def balanced(self) -> bool:
        return not self.reached.any()


@dataclass(frozen=True, eq=False)
class Network:
    node_count: int
    tail: Indices
    head: Indices

    def inflow(self, x: Ints) -> Ints:
        """What enters each node, less what leaves it."""
        ends = np.concatenate([self.head, self.tail])
        return exact.sum_by(ends, np.concatenate([x, -x]), self.node_count)

    def push(self, excess: Ints, up: Ints, down: Ints, after: Pushed | None = None) -> Pushed:
        """Move excess along short paths, changing each arc by at most `up` and `down`.

        `after` is an earlier answer, within narrower limits, to go on from.
        """
        ways, residual = self.residual
        change = np.zeros(len(up), np.int64)
        if after is not None:
            change, excess = after.change, after.excess
        most = exact.total(excess[excess > 0]) + 1  # more than is left to move
        longest = max(most, *map(exact.largest, (up, down, change, excess)))
        up, down, change, excess = (exact.holding(longest, a) for a in (up, down, change, excess))
        # Long numbers are moved by their leading bits first, so that the search runs on words.
        while True:
            shift = max(most.bit_length() - WORD_BITS, 0)
            room = _leading(np.concatenate([up - change, down + change]), most, shift)
            supply = _leading(excess, most, shift)
            listed, left = room[ways], supply.copy()
            reached = _push(residual, listed, left) >= 0
            room[ways] -= listed
            change = change + (room[: len(up)].astype(change.dtype) << shift)
            excess = excess + ((left - supply).astype(excess.dtype) << shift)
            if not shift:
                return Pushed(change, excess, reached)
            most = (self.node_count + len(room)) << shift

    @cached_property
    def residual(self) -> tuple[Indices, Residual]:
        """Which arc each way follows, a for along arc a and m + a for against it; and the ways."""
        start, ways = grouped(np.concatenate([self.tail, self.head]), self.node_count)
        slot = np.empty_like(ways)
        slot[ways] = np.arange(len(ways))
        far = np.concatenate([self.head, self.tail])
        return ways, (start, far[ways], np.roll(slot, len(self.tail))[ways])


def _leading(amounts: Ints, most: int, shift: int) -> Ints:
    """The amounts, cut off at `most` and without their last bits, rounded towards 0."""
    size = (np.minimum(np.abs(amounts), most) >> shift).astype(np.int64)
    return np.where(amounts < 0, -size, size)


@kernel(from_size=20_000)
def _push(residual: Residual, room: Ints, excess: Ints) -> Indices:
    """Dinitz's method, which serves every deficit in each phase, whatever its distance.

    Returns the last distances from the excess, -1 where there is no way.
    """
    start, far, mate = residual
    node_count = len(excess)
    level, queue = np.full(node_count, -1), np.zeros(node_count, np.int64)
    cursor, path = start.copy(), np.zeros(node_count, np.int64)
    while True:
        count = 0
        for node in range(node_count):
            level[node], cursor[node] = -1, start[node]
            if excess[node] > 0:
                level[node], queue[count] = 0, node
                count += 1
        done, finished = 0, True
        while done < count:
            node = queue[done]
            done += 1
            finished = finished and excess[node] >= 0
            for way in range(start[node], start[node + 1]):
                if room[way] > 0 and level[far[way]] < 0:
                    level[far[way]], queue[count] = level[node] + 1, far[way]
                    count += 1
        if finished:
            return level

        for at in range(count):
            goal = queue[at]
            path[0], top = goal, 0
            while top >= 0 and excess[goal] < 0:
                node = path[top]
                way = cursor[node]
                if excess[node] > 0:
                    amount = min(excess[node], -excess[goal])
                    for step in range(top):
                        amount = min(amount, room[mate[cursor[path[step]]]])
                    excess[node] -= amount
                    excess[goal] += amount
                    for step in range(top - 1, -1, -1):
                        way = cursor[path[step]]
                        room[way] += amount
                        room[mate[way]] -= amount
                        if room[mate[way]] == 0:
                            top = step
                elif way == start[node + 1] or level[node] == 0:
                    level[node] = -1
                    top -= 1
                elif level[far[way]] == level[node] - 1 and room[mate[way]] > 0:
                    top += 1
                    path[top] = far[way]
                else:
                    cursor[node] += 1
