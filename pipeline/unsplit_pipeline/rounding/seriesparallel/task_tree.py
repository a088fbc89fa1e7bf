"""Cut the sp-tree into subtrees of about equal work, and say how their results merge.

A task takes a run of neighbouring leaves: a subtree, less the subtrees that hang out of it on
either side. Two runs meet at one s- or p-node. Runs are split near their middle, at the highest
node, so the tree of tasks is shallow even where the sp-tree is as deep as it is large.
"""

import numpy as np

from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.rounding.seriesparallel.parts import Parts
from unsplit_pipeline.rounding.seriesparallel.subtrees import Seams
from unsplit_pipeline.structure.sp_tree import ARC, SERIES, SpTree


def plan_tasks(tree: SpTree, instance: Instance, parts: Parts, chunk: int) -> list[Task]:
    """Subtree tasks of at most `chunk` arcs, from left to right, and then their merges."""
    count = len(tree.leaves)
    splits = _splits(tree, chunk)
    bounds = sorted([0, count, *(middle for _, middle, _, _ in splits)])
    part_bounds = np.searchsorted(tree.leaf_rank(instance.arc_count)[parts.arc], bounds)
    row_bounds = np.searchsorted(parts.partial, part_bounds)
    seams = _seams(instance, parts, row_bounds)
    seam_bounds = np.searchsorted(seams.row, row_bounds)

    tasks, task_of = [], {}
    for at in range(len(bounds) - 1):
        own_seams = seams.where(slice(*seam_bounds[at : at + 2]), -row_bounds[at])
        payload = parts.between(*part_bounds[at : at + 2]), own_seams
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


def _seams(instance: Instance, parts: Parts, row_bounds: Indices) -> Seams:
    count = len(row_bounds) - 1
    arcs = parts.arc[parts.partial if count > 1 else slice(0)]
    node = np.column_stack([instance.tail[arcs], instance.head[arcs]]).ravel()
    first, last = np.zeros((2, instance.node_count), np.int64)
    for subtree in range(count):
        last[node[2 * row_bounds[subtree] : 2 * row_bounds[subtree + 1]]] = subtree
    for subtree in reversed(range(count)):
        first[node[2 * row_bounds[subtree] : 2 * row_bounds[subtree + 1]]] = subtree
    ends = np.flatnonzero((first != last)[node])
    node = node[ends]
    return Seams(ends // 2, node, ends % 2 == 1, first[node], last[node])
