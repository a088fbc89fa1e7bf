"""Theorem 1(b) for cost: each component's convex cost function, merged small into large."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.fractional.seriesparallel.staircase import (
    COLUMNS,
    COST,
    FLOW,
    LEFT,
    SUM,
    dissolve,
    join,
    new_step,
    split,
)
from unsplit_pipeline.fractional.seriesparallel.through import Ranges, on_leaves
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.structure.sp_tree import ARC, PARALLEL, SERIES


def cheapest_through(ranges: Ranges, cost: Ints) -> Ints:
    """Through-flows of least cost within ranges that have no conflict, in O(m log^2 m)."""
    tree = ranges.tree
    bound = exact.largest(ranges.most) + 2 * exact.total(np.abs(cost))
    amounts = ranges.born, ranges.least, ranges.most, on_leaves(tree, cost)
    born, least, most, slope = (exact.holding(bound, values) for values in amounts)
    smaller = np.where(2 * tree.right <= np.arange(len(tree)) + 1 + tree.after, 0, 1)
    smaller = np.where(smaller, tree.right, np.arange(len(tree)) + 1)
    return _cheapest(tree.kind, tree.right, smaller, born, least, most, slope)


@kernel(10_000)
def _cheapest(
    kind: Indices,
    right: Indices,
    smaller: Indices,
    born: Ints,
    least: Ints,
    most: Ints,
    slope: Ints,
) -> Ints:
    """A component's staircase starts at its least flow and at its `slope`, which is overwritten."""
    count = len(kind)
    cells = np.zeros((4 * count + 8, COLUMNS), born.dtype)
    cells[0, LEFT] = 1
    treads = np.zeros((count, 2), born.dtype)
    trail, stairs = np.zeros(2 * count + 8, np.int64), np.zeros(count, np.int64)
    # For the way down: where each p-node's staircase took in a tread of its smaller branch.
    tread_at, tread_size = [born[0]], [born[0]]
    recorded = np.ones(count + 1, np.int64)
    for node in range(count - 1, -1, -1):
        small = smaller[node]
        large = node + 1 + right[node] - small
        if kind[node] == ARC:
            stairs[node] = new_step(cells, FLOW, most[node] - least[node])
            recorded[node] = len(tread_at)
            continue
        if kind[node] == SERIES:
            for child in (small, large):
                unused = least[node] + born[child] - least[child]
                below, rest = split(cells, trail, stairs[child], FLOW, unused)
                slope[child] += cells[below, SUM + COST]
                stairs[child] = split(cells, trail, rest, FLOW, most[node] - least[node])[0]
        root, base, position, previous = stairs[large], slope[large], born[0], born[0]
        for tread in range(dissolve(cells, trail, stairs[small], slope[small], treads)):
            size, cost = treads[tread, FLOW], treads[tread, COST]
            if kind[node] == PARALLEL:
                if root == 0:
                    base = cost
                elif cost < base:
                    root, base = join(cells, trail, new_step(cells, COST, base - cost), root), cost
                elif cost - base > cells[root, SUM + COST]:
                    rise = cost - base - cells[root, SUM + COST]
                    root = join(cells, trail, root, new_step(cells, COST, rise))
                axis, at, amount = COST, cost - base, size
            else:
                axis, at, amount = FLOW, position, cost - previous
                position, previous = position + size, cost
                if tread == 0:
                    base += cost
                    continue
            low, high = split(cells, trail, root, axis, at)
            if kind[node] == PARALLEL:
                tread_at.append(cells[low, SUM + FLOW])
                tread_size.append(size)
            low = join(cells, trail, low, new_step(cells, 1 - axis, amount))
            root = join(cells, trail, low, high)
        if cells[root, SUM + FLOW] > most[node] - least[node]:
            root = split(cells, trail, root, FLOW, most[node] - least[node])[0]
        stairs[node], slope[node], recorded[node] = root, base, len(tread_at)

    through = np.zeros(count, born.dtype)
    for node in range(count):
        small = smaller[node]
        large = node + 1 + right[node] - small
        if kind[node] == SERIES:
            through[small], through[large] = (
                through[node] + born[small],
                through[node] + born[large],
            )
        elif kind[node] == PARALLEL:
            through[small] = least[small]
            for tread in range(recorded[node + 1], recorded[node]):
                beyond = through[node] - least[node] - tread_at[tread]
                through[small] += min(max(beyond, 0), tread_size[tread])
            through[large] = through[node] - through[small]
    return through
