"""Cut the sp-tree into subtrees of about equal work, and say how their results merge.

A task takes a run of neighbouring leaves: a subtree, less the subtrees that hang out of it on
either side. Two runs meet at one s- or p-node. Runs are split near their middle, at the highest
node, so the tree of tasks is shallow even where the sp-tree is as deep as it is large.
"""

import numpy as np

from graphstore.exact import Indices
from graphstore.instance import Instance
from pipeline.seriesparallel.lines import Parts
from pipeline.seriesparallel.subtrees import Seams
from pipeline.seriesparallel.tree import ARC, SERIES, SpTree
from pipeline.tasks import Task


def plan_tasks(tree: SpTree, instance: Instance, parts: Parts, chunk: int) -> list[Task]:
    """Subtree tasks of at most `chunk` arcs, from left to right, and then their merges."""
    count = len(tree.leaves)
    splits = _splits(tree, chunk)
    bounds = sorted([0, count, *(middle for _, middle, _, _ in splits)])
    part_bounds = np.searchsorted(tree.leaf_rank(instance.arc_count)[parts.arc], bounds)
    seams = _seams(instance, parts, part_bounds)
    seam_bounds = np.searchsorted(seams.part, part_bounds)

    tasks, task_of = [], {}
    for at in range(len(bounds) - 1):
        first, after = part_bounds[at : at + 2]
        payload = parts.between(first, after), seams.where(slice(*seam_bounds[at : at + 2]), -first)
        task_of[bounds[at], bounds[at + 1]] = at
        tasks.append(Task("subtree", f"arcs {bounds[at]}-{bounds[at + 1] - 1}", payload))
    number = {bound: at for at, bound in enumerate(bounds)}
    for low, middle, high, kind in reversed(splits):
        task_of[low, high] = len(tasks)
        inputs = task_of[low, middle], task_of[middle, high]
        tasks.append(Task(kind, f"arcs {low}-{high - 1}", (number[low], number[high] - 1), inputs))
    return tasks


def _splits(tree: SpTree, chunk: int) -> list[tuple[int, int, int, str]]:
    """(low, middle, high, kind of merge) for runs of leaves, each before the runs inside it."""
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


def _seams(instance: Instance, parts: Parts, part_bounds: Indices) -> Seams:
    partial = np.flatnonzero(parts.end - parts.begin < parts.demand)
    if len(part_bounds) == 2:
        partial = partial[:0]
    part = np.repeat(partial, 2)
    enters = np.tile([False, True], len(partial))
    node = np.where(enters, instance.head[parts.arc[part]], instance.tail[parts.arc[part]])
    subtree = np.searchsorted(part_bounds, part, "right") - 1
    first, last = np.full(instance.node_count, len(part_bounds)), np.full(instance.node_count, -1)
    np.minimum.at(first, node, subtree)
    np.maximum.at(last, node, subtree)
    return Seams(part, node, enters, first[node], last[node]).where((first != last)[node])
