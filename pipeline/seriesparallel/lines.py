"""Theorem 3: an almost unsplittable multiflow with given totals, laid out for Theorem 2.

Each component has a line: the commodities through it, end to end. Only the first, a suffix of its
demand, and the last, a prefix, can be partial. Those born at the component go in between. An s-node
gives both children its line, and a p-node cuts it at the first child's flow.

For theta in [0, 1), a part [a, b) of a demand d uses its component exactly when
a <= d * ((theta - phase) mod 1) < b. The suffix thus ends where the prefix begins, so they overlap
as little as they can: these are the weights of Lemmas 5, 7 and 9, and Lemma 8 gives the bound.
"""

import math
from dataclasses import dataclass

import numpy as np

from graphstore import exact
from graphstore.codec import packable
from graphstore.exact import Indices, Ints
from graphstore.instance import Flows, Instance
from pipeline.arrays import grouped
from pipeline.compiled import kernel, subroutine
from pipeline.seriesparallel.alignment import Alignment
from pipeline.seriesparallel.through import ranges
from pipeline.seriesparallel.tree import ARC, PARALLEL


@packable
@dataclass(frozen=True, eq=False)
class Parts:
    """Part j is `[begin[j], end[j])` of the demand `demand[j]` of `commodity[j]`, on `arc[j]`.

    Arcs come in the order of the tree's leaves. Phase p is `phase_top[p] / phase_bottom[p]`.
    """

    arc: Indices
    commodity: Indices
    begin: Ints
    end: Ints
    demand: Ints
    phase: Indices
    phase_top: Ints
    phase_bottom: Ints

    def __len__(self) -> int:
        return len(self.arc)

    def between(self, first: int, after: int) -> "Parts":
        """A range of the parts, with only the phases that it uses."""
        used = np.zeros(len(self.phase_top), bool)
        used[self.phase[first:after]] = True
        columns = self.arc, self.commodity, self.begin, self.end, self.demand
        arc, commodity, begin, end, demand = (column[first:after] for column in columns)
        phase = (np.cumsum(used) - 1)[self.phase[first:after]]
        phases = self.phase_top[used], self.phase_bottom[used]
        return Parts(arc, commodity, begin, end, demand, phase, *phases)

    def flows(self) -> Flows:
        """The almost unsplittable multiflow, owned by commodities."""
        flows = Flows(self.commodity, self.arc, self.end - self.begin)
        return flows.where(np.lexsort((self.arc, self.commodity)))


def lay_out(alignment: Alignment, instance: Instance) -> Parts:
    """The parts on each arc, for an instance whose flow is the total of a multiflow."""
    assert instance.flow is not None
    tree, everything = alignment.tree, exact.total(instance.demand)
    born = alignment.born(instance.demand)
    through = ranges(tree, born, instance.flow, instance.flow, everything).least
    born_start, pieces = grouped(alignment.node, len(tree))
    demand = instance.demand.astype(through.dtype)
    rows, shifts = _lines(
        tree.kind, tree.right, through, born_start, alignment.commodity[pieces], demand
    )
    leaf, commodity, phase = (rows[:, column].astype(np.int64) for column in (0, 1, 4))
    begin, end = rows[:, 2].copy(), rows[:, 3].copy()
    return Parts(tree.arc[leaf], commodity, begin, end, demand[commodity], phase, *_phases(shifts))


def _phases(shifts: Ints) -> tuple[Ints, Ints]:
    """Each phase is an earlier one plus a fraction, so a chain of them has long denominators."""
    tops, bottoms = [0], [1]
    for earlier, top, bottom in shifts[1:].tolist():
        common = bottoms[earlier] * bottom
        top = (tops[earlier] * bottom + top * bottoms[earlier]) % common
        divisor = math.gcd(top, common)
        tops.append(top // divisor)
        bottoms.append(common // divisor)
    return exact.integers(tops), exact.integers(bottoms)


@subroutine
def _with_room(rows: Ints, count: int) -> Ints:
    if count <= len(rows):
        return rows
    larger = np.zeros((2 * count, rows.shape[1]), rows.dtype)
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            larger[row, column] = rows[row, column]
    return larger


@kernel(60_000)
def _lines(
    kind: Indices, right: Indices, through: Ints, born_start: Indices, born: Indices, demand: Ints
) -> tuple[Ints, Ints]:
    """Rows (leaf, commodity, begin, end, phase), and each phase as (earlier phase, top, bottom).

    A line is the rows `first` to `last` of a pool of (commodity, demand before it), from `begin`
    of the first to `end` of the last. It is copied only where commodities are born, which costs
    no more than the paths are long.
    """
    pool, rows = np.zeros((len(born) + 1, 2), demand.dtype), np.zeros((len(kind), 5), demand.dtype)
    shifts = np.zeros((len(born) + 1, 3), demand.dtype)
    nothing = through[0]
    first, last, begin, end, phase, pooled = 0, -1, nothing, nothing, 0, 0
    pending = [(first, last, begin, end, phase, pooled)]
    row_count, phase_count = 0, 1
    for node in range(len(kind)):
        births = born_start[node + 1] - born_start[node]
        if births:
            is_cut_short = first <= last and end < demand[pool[last, 0]]
            if is_cut_short and first == last and begin > 0:
                # A lone inner part becomes a suffix, or newcomers could overlap it at both ends.
                size = demand[pool[last, 0]]
                shifts[phase_count, 0] = phase
                shifts[phase_count, 1], shifts[phase_count, 2] = end, size
                phase, phase_count = phase_count, phase_count + 1
                begin, end, is_cut_short = size - (end - begin), size, False
            kept = last + 1 - first - is_cut_short
            pool = _with_room(pool, pooled + kept + births + 1)
            before = nothing
            for at in range(kept + births + is_cut_short):
                if kept <= at < kept + births:
                    commodity = born[born_start[node] + at - kept]
                else:
                    commodity = pool[min(first + at, last), 0]
                pool[pooled + at, 0], pool[pooled + at, 1] = commodity, before
                before += demand[commodity]
            first, last = pooled, pooled + kept + births + is_cut_short - 1
            pooled = last + 1
            begin = begin if kept else nothing
            end = end if is_cut_short else demand[pool[last, 0]]

        if kind[node] == ARC:
            rows = _with_room(rows, row_count + last + 1 - first)
            for at in range(first, last + 1):
                rows[row_count, 0], rows[row_count, 1], rows[row_count, 4] = (
                    node,
                    pool[at, 0],
                    phase,
                )
                rows[row_count, 2] = begin if at == first else nothing
                rows[row_count, 3] = end if at == last else demand[pool[at, 0]]
                row_count += 1
            first, last, begin, end, phase, pooled = pending.pop()
        elif kind[node] != PARALLEL:
            pending.append((first, last, begin, end, phase, pooled))
        elif through[right[node]] == 0:
            pending.append((0, -1, nothing, nothing, 0, pooled))
        elif through[node + 1] == 0:
            pending.append((first, last, begin, end, phase, pooled))
            first, last, phase = 0, -1, 0
        else:
            cut = pool[first, 1] + begin + through[node + 1]
            low, high = first, last
            while low < high:
                middle = (low + high + 1) // 2
                low, high = (middle, high) if pool[middle, 1] <= cut else (low, middle - 1)
            cut -= pool[low, 1]
            pending.append((low, last, cut, end, phase, pooled))
            last, end = (low, cut) if cut else (low - 1, demand[pool[low - 1, 0]])
    return rows[:row_count], shifts[:phase_count]
