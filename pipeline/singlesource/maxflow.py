"""Exact maximum flow, from the nodes that have too much to those that have too little."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphstore import exact
from graphstore.exact import Indices, Ints, Mask
from pipeline.arrays import grouped
from pipeline.compiled import kernel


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
        # No arc needs to move more than there is, so large limits do not force long integers.
        supply = exact.total(excess[excess > 0])
        limits = np.concatenate([up, down])
        if supply < exact.largest(limits):
            limits = np.minimum(limits, supply)
        room = exact.holding(supply, limits).copy()
        up = room[: len(up)].copy()
        if after is not None:
            room -= np.concatenate([after.change, -after.change])
        excess = exact.holding(supply, excess if after is None else after.excess).copy()
        start, ends, far, mate = self._residual
        listed = room[ends]
        reached = _push(start, far, mate, listed, excess) >= 0
        room[ends] = listed
        return Pushed(up - room[: len(up)], excess, reached)

    @cached_property
    def _residual(self) -> tuple[Indices, Indices, Indices, Indices]:
        """Both directions of the arcs by node, with their far nodes and their opposites."""
        start, ends = grouped(np.concatenate([self.tail, self.head]), self.node_count)
        slot = np.empty_like(ends)
        slot[ends] = np.arange(len(ends))
        far = np.concatenate([self.head, self.tail])
        return start, ends, far[ends], np.roll(slot, len(self.tail))[ends]


@kernel(from_size=20_000)
def _push(start: Indices, far: Indices, mate: Indices, room: Ints, excess: Ints) -> Indices:
    """Dinitz's method, which serves every deficit in each phase, whatever its distance.

    Returns the last distances from the excess, -1 where there is no way.
    """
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
