"""The routing whose worst arc is best, without building any routing."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from graphstore.exact import Indices, Ints, Mask
from pipeline.ratios import quotients, ranked

_FIRST_SAMPLE = 4096


@dataclass(frozen=True, eq=False)
class Steps:
    """`arc[j]` has `load[j]` in the routings `first[j]` to `after[j] - 1`."""

    arc: Indices
    first: Indices
    after: Indices
    load: Ints

    @classmethod
    def of(
        cls, first_loads: Ints, arc: Indices, on: Indices, off: Indices, amount: Ints, count: int
    ) -> "Steps":
        """The steps of the arcs whose load changes, from amounts that come on and go off.

        The amounts of one arc stand together.
        """
        run = np.cumsum(np.diff(arc, prepend=-1) != 0)
        keys = np.concatenate([run * count + on, run * count + off, run * count])
        order = np.argsort(keys)
        keys = keys[order]
        change = np.concatenate([amount, -amount, np.zeros_like(amount)])[order]
        is_last = np.diff(keys, append=-1) != 0
        # Each arc's changes sum to 0, so one running sum serves all arcs.
        level, first = np.cumsum(change)[is_last], keys[is_last] % count
        arc = np.tile(arc, 3)[order[is_last]]
        level = level - level[first == 0][np.cumsum(first == 0) - 1]
        after = np.roll(first, -1)
        return cls(arc, first, np.where(after == 0, count, after), first_loads[arc] + level)

    def where(self, kept: Mask) -> "Steps":
        return Steps(self.arc[kept], self.first[kept], self.after[kept], self.load[kept])

    def spared(self, count: int) -> Mask:
        """The routings that no step holds."""
        opened = np.bincount(self.first, minlength=count + 1)
        spared: Mask = np.cumsum(opened - np.bincount(self.after, minlength=count + 1))[:-1] == 0
        return spared


def least_peak(steps: Steps, top: Ints, bottom: Ints, count: int) -> int:
    """The first routing in which the largest top / bottom over its steps is least."""
    keys = quotients(top, bottom)
    # Only the highest steps matter: as many as leave no routing spared.
    sample = _FIRST_SAMPLE
    while sample < len(keys):
        high = keys >= np.partition(keys, -sample)[-sample]
        if not steps.where(high).spared(count).any():
            steps, top, bottom = steps.where(high), top[high], bottom[high]
            break
        sample *= 8
    rank, levels = ranked(top, bottom)

    def spared_above(level: int) -> Mask:
        return steps.where(rank > level).spared(count)

    peak = bisect_left(range(len(levels)), 1, key=lambda level: int(spared_above(level).sum()))
    return int(spared_above(peak).argmax())
