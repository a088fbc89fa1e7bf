"""Cut the sp-tree into subtrees of about equal work, and say how their results merge.

A task takes a run of neighbouring leaves: a subtree, less the subtrees that hang out of it on
either side. Two runs meet at one s- or p-node. Runs are split near their middle, at the highest
node, so the tree of tasks is shallow even where the sp-tree is as deep as it is large.

To solve, the merges pass up only what it takes to choose a routing. Then a second wave of subtree
tasks takes that routing out of the combinations, improves it piece by piece, and checks its loads.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import offsets, ranges
from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.rounding.seriesparallel.lines import ELSEWHERE, Outline
from unsplit_pipeline.rounding.seriesparallel.parts import Parts
from unsplit_pipeline.rounding.seriesparallel.payloads import (
    Border,
    Combining,
    Goal,
    Merging,
    Picking,
    Stretch,
)
from unsplit_pipeline.structure.sp_tree import ARC, SERIES, SpTree

PIECE = 20_000  # the most arcs that are improved together; the bytes of a result depend on it
_DEEPEST = 200  # ancestors of a leaf, beyond which the tree does not fall into separate parts

Split = tuple[int, int, int, str]  # low, middle, high, and the kind of merge


def plan_tasks(
    tree: SpTree, instance: Instance, lines: Outline | Parts, goal: Goal | None, chunk: int
) -> list[Task]:
    """Subtree tasks of at most `chunk` arcs, their merges, and with a goal the second wave."""
    count, stretch = len(tree.leaves), Stretch.of(instance, tree.arc[tree.leaves])
    splits = _splits(tree, min(chunk, PIECE) if goal else chunk)

    def bounds_at(most: int) -> list[int]:
        return sorted([0, count, *(middle for low, middle, high, _ in splits if high - low > most)])

    bounds = bounds_at(chunk)
    shares = _shares(tree, instance, lines, bounds)
    measure = goal.measure if goal else None
    tasks, task_of = list[Task](), {}
    for (low, high), share, border in zip(
        pairwise(bounds), shares, _borders(stretch, bounds), strict=True
    ):
        payload = Combining(stretch.between(low, high), share, border, measure)
        task_of[low, high] = len(tasks)
        tasks.append(Task("subtree", f"arcs {low}-{high - 1}", payload))
    for low, middle, high, kind in reversed(splits):
        if high - low > chunk:
            task_of[low, high] = len(tasks)
            merging = Merging(
                bisect_left(bounds, low), bisect_left(bounds, high) - 1, high - low == count
            )
            inputs = task_of[low, middle], task_of[middle, high]
            tasks.append(Task(kind, f"arcs {low}-{high - 1}", merging, inputs))
    if goal is None:
        return tasks

    root, pieces = len(tasks) - 1, bounds_at(PIECE)
    if goal.effort and _depths(tree)[tree.leaves[pieces[:-1]]].max() > _DEEPEST:
        goal = replace(goal, effort=0)  # most choices there are between arcs of different pieces
    for low, high in pairwise(bounds_at(max(chunk, PIECE))):
        cuts = np.array(pieces[bisect_left(pieces, low) : bisect_right(pieces, high)]) - low
        needs = *range(bisect_left(bounds, low), bisect_left(bounds, high)), *[root] * (root > 0)
        picking = Picking(stretch.between(low, high), cuts, goal)
        tasks.append(Task("subtree", f"paths on arcs {low}-{high - 1}", picking, needs))
    if len(tasks) > root + 2:
        tasks.append(Task("gather", "all paths", None, tuple(range(root + 1, len(tasks)))))
    return tasks


def _depths(tree: SpTree) -> Indices:
    return np.arange(len(tree)) - np.cumsum(np.bincount(tree.after))[:-1]


def _shares(
    tree: SpTree, instance: Instance, lines: Outline | Parts, bounds: list[int]
) -> Sequence[Outline | tuple[Parts, Ints]]:
    """For each run of leaves its outline or, where that would repeat too much, its parts."""
    if isinstance(lines, Outline):
        if outlines := [lines] if len(bounds) == 2 else _outlines(tree, lines, bounds):
            return outlines
        lines, _ = lines.cut(tree.arc[tree.leaves])
    part_bounds = np.searchsorted(tree.leaf_rank(instance.arc_count)[lines.arc], bounds)
    shares = (lines.between(first, after) for first, after in pairwise(part_bounds))
    return [(parts, instance.demand[parts.commodity]) for parts in shares]


def _outlines(tree: SpTree, whole: Outline, bounds: list[int]) -> list[Outline] | None:
    """Each run with the way down to its first leaf. None if those ways are long, or crowded."""
    born_start, outlines = offsets(whole.births), []
    room = 2 * (len(tree) + len(whole.demand))
    for low, high in pairwise(bounds):
        first, node, way, elsewhere = int(tree.leaves[low]), 0, list[int](), []
        while node < first and len(way) < _DEEPEST:
            way.append(node)
            if tree.right[node] <= first:
                elsewhere.append(len(way))
                way.append(node + 1)
            node = int(tree.right[node]) if tree.right[node] <= first else node + 1
        nodes = np.append(np.array(way, np.int64), np.arange(first, tree.leaves[high - 1] + 1))
        kind, births, is_real = whole.kind[nodes], whole.births[nodes], whole.is_real[nodes]
        kind[elsewhere], births[elsewhere], is_real[elsewhere] = ELSEWHERE, 0, False
        room -= len(way) + int(births.sum())
        if node < first or room < 0:
            return None
        born = ranges(born_start[nodes], births)
        newcomers = whole.commodity[born], whole.demand[born]
        outlines.append(Outline(kind, whole.through[nodes], births, *newcomers, is_real))
    return outlines


def _borders(stretch: Stretch, bounds: list[int]) -> list[Border]:
    if len(bounds) == 2:
        return [Border(*np.zeros((3, 0), np.int64))]
    node = np.column_stack([stretch.tail, stretch.head]).ravel()
    subtree: Indices = np.repeat(np.arange(len(bounds) - 1), 2 * np.diff(bounds))
    first, last = np.full(node.max() + 1, len(bounds)), np.zeros(node.max() + 1, np.int64)
    np.minimum.at(first, node, subtree)
    np.maximum.at(last, node, subtree)
    ends = np.flatnonzero((first != last)[node])
    start = np.searchsorted(subtree[ends], np.arange(len(bounds)))
    shared = (np.unique(node[ends[low:high]]) for low, high in pairwise(start))
    return [Border(nodes, first[nodes], last[nodes]) for nodes in shared]


def _splits(tree: SpTree, chunk: int) -> list[Split]:
    """Of runs of leaves, each before the runs inside it. `chunk` only says where to stop."""
    if len(tree.leaves) <= chunk:
        return []
    # The node that parts each leaf from the one before. Preorder puts ancestors first, so over
    # any run of leaves the least such node is their common ancestor.
    inner = np.flatnonzero(tree.kind != ARC)
    parting = np.full(len(tree), len(tree))
    parting[tree.right[inner]] = inner
    meets = np.minimum.reduceat(parting[: tree.leaves[-1] + 1], np.append(0, tree.leaves[:-1] + 1))
    splits, pending = [], [(0, len(tree.leaves))]
    while pending:
        low, high = pending.pop()
        if high - low > chunk:
            margin = max((high - low) * 9 // 20, 1)
            middle = low + margin + int(meets[low + margin : high - margin + 1].argmin())
            kind = "s-merge" if tree.kind[meets[middle]] == SERIES else "p-merge"
            splits.append((low, middle, high, kind))
            pending += [(low, middle), (middle, high)]
    return splits
