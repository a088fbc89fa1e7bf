"""Two topological orders that together tell most nodes that cannot reach a target.

A node reaches another only if it comes first in both (Veloso, Cerf, Meira and Zaki, "Reachability
queries in very large graphs: a fast refined online search approach").
"""

import numpy as np

from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.compiled import kernel


def ranks(node_count: int, tail: Indices, head: Indices) -> tuple[Indices, Indices] | None:
    """Each node's place, from 1, in the two orders; None if the arcs have a cycle."""
    waiting = np.bincount(head, minlength=node_count)
    roots = np.flatnonzero(waiting == 0)
    start, members = grouped(tail, node_count)
    rank = _depth_first(start, head[members], waiting.copy(), roots)
    if not rank.all():
        return None
    members = np.argsort(tail * (node_count + 1) + rank[head], kind="stable")
    return rank, _depth_first(start, head[members], waiting, roots[np.argsort(rank[roots])])


@kernel(500_000)
def _depth_first(start: Indices, head: Indices, waiting: Indices, roots: Indices) -> Indices:
    """Kahn's algorithm with a stack. Nodes on or after a cycle keep the rank 0."""
    rank, stack = np.zeros(len(waiting), np.int64), np.zeros(len(waiting), np.int64)
    size, done = len(roots), 0
    for at in range(size):
        stack[at] = roots[at]
    while size:
        size, done = size - 1, done + 1
        node = stack[size]
        rank[node] = done
        for at in range(start[node], start[node + 1]):
            waiting[head[at]] -= 1
            if not waiting[head[at]]:
                stack[size] = head[at]
                size += 1
    return rank


def longest_to(rank: Indices, tail: Indices, head: Indices, lengths: Ints) -> Ints:
    """The length of the longest path that ends at each node of an acyclic graph."""
    order, far = np.argsort(rank[tail]), np.zeros(len(rank), lengths.dtype)
    _lengthen(tail[order], head[order], lengths[order], far)
    return far


@kernel(500_000, allocates=False)
def _lengthen(tail: Indices, head: Indices, lengths: Ints, far: Ints) -> None:
    for arc in range(len(tail)):
        far[head[arc]] = max(far[head[arc]], far[tail[arc]] + lengths[arc])
