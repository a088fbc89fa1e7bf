"""Where to draw the nodes and arcs of a network, in the unit square."""

import random
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.structure.sp_tree import ARC, SERIES, SpTree, sp_tree

Points = NDArray[np.float64]  # a row (x, y) each
_MOST_FOR_SPRINGS = 700  # nodes; the Kamada-Kawai layout is quadratic


@dataclass(frozen=True, eq=False)
class Layout:
    """`nodes` are at `points`. Each arc passes through its `via` point if the layout has lanes;
    otherwise it bends to the right by its `bend`, which parts it from the arcs beside it."""

    source: str
    nodes: Indices
    points: Points
    via: Points | None
    bend: list[int]


def lay_out(instance: Instance, arcs: Indices) -> Layout:
    """At the file's own coordinates, else from the sp-tree, else by igraph."""
    nodes, ends = np.unique([instance.tail[arcs], instance.head[arcs]], return_inverse=True)
    tail, head = ends.reshape(2, -1)
    seen: Counter[tuple[int, int]] = Counter()
    bend = []
    for pair in zip(tail.tolist(), head.tolist(), strict=True):
        seen[pair] += 1
        bend.append(seen[pair])
    if instance.node_x is not None and instance.node_y is not None:
        points = np.column_stack([instance.node_x[nodes], -instance.node_y[nodes]])
        if 2 * np.isnan(points[:, 0]).sum() < len(nodes) and np.nanstd(points, axis=0).any():
            placed = _near_neighbours(points, tail, head)
            return Layout("at the file's coordinates", nodes, _fitted(placed), None, bend)
    tree = sp_tree(len(nodes), tail, head, np.arange(len(arcs)))
    if isinstance(tree, SpTree):
        points, via = _lanes(tree, len(nodes), len(arcs))
        both = np.concatenate([points, via])
        both = (both - both.min(axis=0)) / np.maximum(np.ptp(both, axis=0), 1e-9)
        both[:, np.ptp(both, axis=0) == 0] = 0.5
        return Layout("from the sp-tree", nodes, both[: len(nodes)], both[len(nodes) :], bend)
    return Layout("by igraph", nodes, _fitted(_springs(len(nodes), tail, head)), None, bend)


def _fitted(points: Points) -> Points:
    """Scaled alike in both directions."""
    moved = points - points.min(axis=0)
    return np.asarray(moved / (moved.max() or 1))


def _near_neighbours(points: Points, tail: Indices, head: Indices) -> Points:
    """A node without a position goes beside its neighbours, or to the centre if they have none."""
    unplaced = np.isnan(points[:, 0])
    near, far = np.concatenate([tail, head]), np.concatenate([head, tail])
    near, far = near[~unplaced[far]], far[~unplaced[far]]
    sums = np.zeros_like(points)
    np.add.at(sums, near, points[far])
    counts = np.bincount(near, minlength=len(points))[:, None]
    guess = np.where(counts > 0, sums / np.maximum(counts, 1), np.nanmean(points, axis=0))
    return np.where(unplaced[:, None], guess + np.nanstd(points, axis=0) / 20, points)


def _lanes(tree: SpTree, node_count: int, arc_count: int) -> tuple[Points, Points]:
    """Each component gets a box: series cut it from left to right, branches from top to bottom."""
    kind, right, arc = tree.kind.tolist(), tree.right.tolist(), tree.arc.tolist()
    size = np.ones((len(tree), 2))
    size[(tree.kind == ARC) & (tree.arc < 0), 0] = 1e-6  # virtual arcs take no room
    for node in reversed(range(len(tree))):
        if kind[node] != ARC:
            axis = 0 if kind[node] == SERIES else 1
            size[node] = np.maximum(size[node + 1], size[right[node]])
            size[node, axis] = size[node + 1, axis] + size[right[node], axis]
    low, high = np.zeros_like(size), np.ones_like(size)
    points, via = np.zeros((node_count, 2)), np.zeros((arc_count, 2))
    for node in range(len(tree)):
        centre = (low[node] + high[node]) / 2
        if kind[node] == ARC:
            if arc[node] >= 0:
                via[arc[node]] = centre
            continue
        axis, one, two = 0 if kind[node] == SERIES else 1, node + 1, right[node]
        low[[one, two]], high[[one, two]] = low[node], high[node]
        share = size[one, axis] / size[node, axis]
        cut = low[node, axis] + (high[node, axis] - low[node, axis]) * share
        high[one, axis] = low[two, axis] = cut
        if kind[node] == SERIES:
            points[tree.end[one]] = cut, centre[1]
    return points, via


def _springs(node_count: int, tail: Indices, head: Indices) -> Points:
    import igraph

    graph = igraph.Graph(node_count, np.column_stack([tail, head]).tolist()).simplify()
    igraph.set_random_number_generator(random.Random(0))
    try:
        small = node_count <= _MOST_FOR_SPRINGS and graph.is_connected()
        placed = graph.layout_kamada_kawai() if small else graph.layout_fruchterman_reingold()
    finally:
        igraph.set_random_number_generator(random)
    points = np.array(placed.coords, float)
    points -= points.mean(axis=0)
    return np.asarray(points @ np.linalg.eigh(points.T @ points)[1][:, ::-1])  # widest way across
