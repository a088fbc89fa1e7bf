"""Exact minimum-cost flow, by the network simplex method.

The spanning tree hangs from an extra root, on artificial arcs too dear to use. It is kept strongly
feasible, which rules out cycling; see Ahuja, Magnanti and Orlin, "Network flows", chapter 11.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from graphstore import exact
from graphstore.exact import Indices, Ints
from pipeline.compiled import kernel, subroutine
from pipeline.singlesource.maxflow import Network

# (parent, first child, next sibling, previous sibling) of each node; -1 for none
Tree: TypeAlias = tuple[Indices, Indices, Indices, Indices]


@dataclass(frozen=True, eq=False)
class Cheapest:
    """An optimal `flow`, or None if there is no flow or a `cycle` of arcs makes it unbounded."""

    flow: Ints | None
    cycle: list[int]


def cheapest_flow(network: Network, excess: Ints, capacity: Ints, cost: Ints) -> Cheapest:
    """Send the excess to the deficits. A negative capacity is unlimited."""
    m, root = len(cost), network.node_count
    nodes, gives = np.arange(root), excess >= 0
    tail = np.concatenate([network.tail, np.where(gives, nodes, root)])
    head = np.concatenate([network.head, np.where(gives, root, nodes)])

    endless = 2 * (exact.total(np.abs(excess)) + exact.total(np.abs(capacity))) + 1
    flow = exact.holding(endless, np.append(np.zeros(m, np.int64), np.abs(excess)))
    limit = np.full(m + root, endless, flow.dtype)
    limit[:m][capacity >= 0] = capacity[capacity >= 0]

    dear = exact.total(np.abs(cost)) + 1
    price = np.full(m + root, dear, exact.holding(2 * dear, cost).dtype)
    price[:m] = cost
    potential = np.append(np.where(gives, -price[m:], price[m:]), 0)
    block = max(10, math.isqrt(m))
    cycle = _pivot(tail, head, limit, price, flow, potential, endless, block).tolist()
    return Cheapest(None if cycle or flow[m:].any() else flow[:m], cycle)


@subroutine
def _hang(tree: Tree, node: int, new_parent: int) -> None:
    parent, child, following, preceding = tree
    if preceding[node] >= 0:
        following[preceding[node]] = following[node]
    elif parent[node] >= 0:
        child[parent[node]] = following[node]
    if following[node] >= 0:
        preceding[following[node]] = preceding[node]
    parent[node], following[node], preceding[node] = new_parent, child[new_parent], -1
    if child[new_parent] >= 0:
        preceding[child[new_parent]] = node
    child[new_parent] = node


@kernel(from_size=3_000)
def _pivot(
    tail: Indices,
    head: Indices,
    limit: Ints,
    cost: Ints,
    flow: Ints,
    potential: Ints,
    endless: int,
    block: int,
) -> Indices:
    """Make `flow` optimal, or return the arcs of a negative cycle whose limits are `endless`."""
    count = len(potential)
    root, arc_count = count - 1, len(tail) - count + 1
    parent, child = np.full(count, -1), np.full(count, -1)
    following = np.full(count, -1)
    tree = parent, child, following, np.full(count, -1)
    above, depth = np.full(count, -1), np.full(count, 1)  # the arc to a node's parent
    depth[root] = 0
    for node in range(root):
        _hang(tree, node, root)
        above[node] = arc_count + node
    sign = np.full(len(tail), 1)  # 1 at no flow, -1 at the limit; tree arcs price at 0 anyway
    cycle, scanned = np.zeros(count, np.int64), 0

    while True:
        entering, gain = -1, 0
        for seen in range(1, arc_count + 1):
            arc, scanned = scanned, scanned + 1 if scanned + 1 < arc_count else 0
            reduced = cost[arc] + potential[tail[arc]] - potential[head[arc]]
            reduced = reduced if sign[arc] > 0 else -reduced
            if reduced < gain:
                entering, gain = arc, reduced
            if entering >= 0 and seen % block == 0:
                break
        if entering < 0:
            return cycle[:0]

        # Flow goes down the tree to `first`, across to `second`, and up. Of the tightest arcs,
        # the last one on that way leaves.
        first, second = tail[entering], head[entering]
        if sign[entering] < 0:
            first, second = second, first
        one, other = first, second
        down_room, down_node, up_room, up_node = endless, -1, endless, -1
        while one != other:
            descending = depth[one] > depth[other]
            node = one if descending else other
            arc = above[node]
            room = flow[arc]
            if (head[arc] == node) == descending:
                room = endless if limit[arc] == endless else limit[arc] - room
            if descending:
                if room < down_room:
                    down_room, down_node = room, node
                one = parent[node]
            else:
                if room <= up_room:
                    up_room, up_node = room, node
                other = parent[node]
        amount = min(limit[entering], min(down_room, up_room))

        cycle[0], length = entering, 1
        flow[entering] += amount if sign[entering] > 0 else -amount
        for descending in (True, False):
            node = first if descending else second
            while node != one and amount:
                arc = above[node]
                flow[arc] += amount if (head[arc] == node) == descending else -amount
                cycle[length] = arc
                node, length = parent[node], length + 1
        if amount == endless:
            return cycle[:length]
        if up_room == amount:
            top, moved, anchor = up_node, second, first
        elif limit[entering] == amount:
            sign[entering] = -sign[entering]
            continue
        else:
            top, moved, anchor, gain = down_node, first, second, -gain
        sign[above[top]] = 1 if flow[above[top]] == 0 else -1

        # The subtree under the leaving arc is turned over, to hang from the entering arc.
        node, arc = moved, entering
        while anchor != top:
            old_parent, old_arc = parent[node], above[node]
            _hang(tree, node, anchor)
            above[node] = arc
            anchor, node, arc = node, old_parent, old_arc
        node = moved
        while True:
            potential[node] += gain
            depth[node] = depth[parent[node]] + 1
            if child[node] >= 0:
                node = child[node]
                continue
            while node != moved and following[node] < 0:
                node = parent[node]
            if node == moved:
                break
            node = following[node]
