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

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.seriesparallel.through import ranges
from unsplit_pipeline.graphs.arrays import grouped, offsets
from unsplit_pipeline.graphs.compiled import kernel, subroutine
from unsplit_pipeline.rounding.seriesparallel.parts import Marks, Parts
from unsplit_pipeline.structure.alignment import Alignment
from unsplit_pipeline.structure.sp_tree import ARC, PARALLEL, VIRTUAL

ELSEWHERE = -1  # a kind of tree node: a whole subtree, whose lines another task cuts


@packable
@dataclass(frozen=True, eq=False)
class Outline:
    """All that it takes to cut the lines of a run of leaves: tree nodes in preorder.

    `births[i]` commodities are born at node i; `commodity` and `demand` list them all, in order.
    """

    kind: Indices
    through: Ints
    births: Indices
    commodity: Indices
    demand: Ints
    is_real: Mask  # the leaves of arcs

    def cut(self, arcs: Indices) -> tuple[Parts, Ints]:
        """The parts on the real leaves, which have these arcs, and each part's whole demand."""
        bound = 2 * (exact.largest(self.through) + exact.total(self.demand))
        through, demand = (exact.holding(bound, amounts) for amounts in (self.through, self.demand))
        counts, born, rows, amount, phase, position, whole = _lines(
            self.kind, through, offsets(self.births), demand
        )
        used = np.repeat(arcs, counts[self.is_real]), self.commodity[born]
        marks = _marks(phase, position, whole)
        return Parts(*used, rows[0], amount, rows[1], rows[2], marks), demand[born]


def outline_of(alignment: Alignment, instance: Instance) -> Outline:
    """Of the whole tree, for an instance whose flow is the total of a multiflow."""
    assert instance.flow is not None
    tree, everything = alignment.tree, exact.total(instance.demand)
    born = alignment.born(instance.demand)
    through = ranges(tree, born, instance.flow, instance.flow, everything).least
    born_start, pieces = grouped(alignment.node, len(tree))
    commodity = alignment.commodity[pieces]
    births, demand = np.diff(born_start), instance.demand[commodity]
    return Outline(tree.kind, through, births, commodity, demand, tree.arc != VIRTUAL)


def lay_out(alignment: Alignment, instance: Instance) -> Parts:
    """The parts on each arc."""
    tree = alignment.tree
    return outline_of(alignment, instance).cut(tree.arc[tree.leaves])[0]


def _marks(base: Indices, position: Ints, demand: Ints) -> Marks:
    """A phase is an earlier mark, so a chain of new phases has long denominators."""
    phases, phase = np.unique(base, return_inverse=True)
    tops, bottoms = [0], [1]
    columns = (column[phases[1:]].tolist() for column in (phase, position, demand))
    for earlier, top, bottom in zip(*columns, strict=True):
        common = bottoms[earlier] * bottom
        top = (tops[earlier] * bottom + top * bottoms[earlier]) % common
        divisor = math.gcd(top, common)
        tops.append(top // divisor)
        bottoms.append(common // divisor)
    return Marks(exact.integers(tops), exact.integers(bottoms), phase, position, demand)


@subroutine
def _longer(values: Ints, count: int) -> Ints:
    longer = np.zeros(2 * count, values.dtype)
    for at in range(len(values)):
        longer[at] = values[at]
    return longer


@kernel(60_000)
def _lines(kind: Indices, through: Ints, born_start: Indices, demand: Ints) -> tuple[Ints, ...]:
    """The leaves' numbers of parts, the parts' births, the partial parts, and the marks.

    A line is `pool[first]` to `pool[last]`, from `begin` of the first, at the mark `opens`, to
    `end` of the last, at the mark `closes`. It is copied only where commodities are born, which
    costs no more than the paths are long.
    """
    count, nothing = len(kind), through[0]
    pool, before = np.zeros(len(demand) + 1, np.int64), np.zeros(len(demand) + 1, demand.dtype)
    counts, users = np.zeros(count, np.int64), np.zeros(2 * count, np.int64)
    rows, amount = np.zeros((3, count + 1), np.int64), np.zeros(count + 1, demand.dtype)
    base, position = np.zeros(count, np.int64), np.zeros(count, demand.dtype)
    whole = np.zeros(count, demand.dtype)
    whole[0] = 1  # mark 0 is theta = 0
    user_count, row_count, mark_count = 0, 0, 1
    first, last, begin, end, opens, closes, phase, pooled = 0, -1, nothing, nothing, 0, 0, 0, 0
    pending = [(first, last, begin, end, opens, closes, phase, pooled)]
    for node in range(count):
        births = born_start[node + 1] - born_start[node]
        if births:
            is_cut_short = first <= last and end < demand[pool[last]]
            if is_cut_short and first == last and begin > 0:
                # A lone inner part becomes a suffix, or newcomers could overlap it at both ends.
                size = demand[pool[last]]
                phase, begin, end, is_cut_short = closes, size - (end - begin), size, False
            kept = last + 1 - first - is_cut_short
            length = kept + births + is_cut_short
            if pooled + length > len(pool):
                pool, before = _longer(pool, pooled + length), _longer(before, pooled + length)
            so_far = nothing
            for at in range(length):
                if kept <= at < kept + births:
                    pool[pooled + at] = born_start[node] + at - kept
                else:
                    pool[pooled + at] = pool[min(first + at, last)]
                before[pooled + at] = so_far
                so_far += demand[pool[pooled + at]]
            first, last, pooled = pooled, pooled + length - 1, pooled + length
            if not kept:
                begin, opens = nothing, phase
            if not is_cut_short:
                end, closes = demand[pool[last]], phase

        if kind[node] == ARC:
            counts[node] = last + 1 - first
            if user_count + counts[node] > len(users):
                users = _longer(users, user_count + counts[node])
            for at in range(first, last + 1):
                users[user_count] = pool[at]
                if at in (first, last):
                    size = demand[pool[at]]
                    part = (end if at == last else size) - (begin if at == first else nothing)
                    if part < size:
                        rows[0, row_count], amount[row_count] = user_count, part
                        rows[1, row_count] = opens if at == first else phase
                        rows[2, row_count] = closes if at == last else phase
                        row_count += 1
                user_count += 1
            first, last, begin, end, opens, closes, phase, pooled = pending.pop()
        elif kind[node] == ELSEWHERE:
            first, last, begin, end, opens, closes, phase, pooled = pending.pop()
        elif kind[node] != PARALLEL:
            pending.append((first, last, begin, end, opens, closes, phase, pooled))
        elif through[node + 1] == through[node]:
            pending.append((0, -1, nothing, nothing, 0, 0, 0, pooled))
        elif through[node + 1] == 0:
            pending.append((first, last, begin, end, opens, closes, phase, pooled))
            first, last, phase = 0, -1, 0
        else:
            cut = before[first] + begin + through[node + 1]
            low, high = first, last
            while low < high:
                middle = (low + high + 1) // 2
                low, high = (middle, high) if before[middle] <= cut else (low, middle - 1)
            cut -= before[low]
            mark = mark_count if cut else phase
            pending.append((low, last, cut, end, mark, closes, phase, pooled))
            if cut:
                base[mark], position[mark], whole[mark] = phase, cut, demand[pool[low]]
                last, end, closes, mark_count = low, cut, mark, mark_count + 1
            else:
                last, end, closes = low - 1, demand[pool[low - 1]], phase
    base, position, whole = base[:mark_count], position[:mark_count], whole[:mark_count]
    return (
        counts,
        users[:user_count],
        rows[:, :row_count],
        amount[:row_count],
        base,
        position,
        whole,
    )
