"""Recognise a series-parallel digraph and build its sp-tree, in linear time but for one sort."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unsplit_graphstore.exact import Indices
from unsplit_pipeline.graphs.arrays import offsets
from unsplit_pipeline.graphs.compiled import kernel, subroutine

ARC, SERIES, PARALLEL = range(3)
VIRTUAL = -1  # in `SpTree.arc`: joins a source or a sink of the graph to the common one
_IN, _OUT = range(2)
_DEGREE, _PART, _FAR = range(3)


@dataclass(frozen=True, eq=False)
class SpTree:
    """A binary sp-tree in preorder: the children of i are i + 1 and `right[i]`.

    A forward loop is thus top-down, and a backward loop bottom-up. Runs of one kind are balanced,
    and parallel branches stand in the order of their first arcs in the input. Every node of the
    graph is the middle of one s-node, since the root runs between two virtual nodes.
    """

    kind: Indices
    right: Indices
    after: Indices  # the subtree of i is i to after[i] - 1
    arc: Indices  # of a leaf; VIRTUAL elsewhere
    start: Indices
    end: Indices

    def __len__(self) -> int:
        return len(self.kind)

    @cached_property
    def leaves(self) -> Indices:
        """The leaves of real arcs, from left to right: the order in which paths meet them."""
        return np.flatnonzero(self.arc != VIRTUAL)

    def leaf_rank(self, arc_count: int) -> Indices:
        """The place of each arc of the tree in `leaves`."""
        rank = np.zeros(arc_count, np.int64)
        rank[self.arc[self.leaves]] = np.arange(len(self.leaves))
        return rank


@dataclass(frozen=True, eq=False)
class Irreducible:
    """The nodes that are left when no series or parallel reduction applies."""

    nodes: Indices


def sp_tree(node_count: int, tail: Indices, head: Indices, arcs: Indices) -> SpTree | Irreducible:
    """The sp-tree of the subgraph on `arcs`, its sources and its sinks joined."""
    tail, head = tail[arcs], head[arcs]
    leaves_at = np.bincount(tail, minlength=node_count) > 0
    enters_at = np.bincount(head, minlength=node_count) > 0
    sources, sinks = np.flatnonzero(leaves_at & ~enters_at), np.flatnonzero(enters_at & ~leaves_at)
    tail = np.concatenate([tail, np.full_like(sources, node_count), sinks])
    head = np.concatenate([head, sources, np.full_like(sinks, node_count + 1)])
    kind, first, second, start, end, remaining = _reduce(node_count, tail, head)
    if remaining.any() or not len(arcs):
        return Irreducible(np.flatnonzero(remaining))

    parent, place, size = _flatten(kind, first, second, len(tail))
    members = np.flatnonzero(parent >= 0)
    members = members[np.argsort(parent[members] * len(tail) + place[members])]
    member_start = offsets(np.bincount(parent[members], minlength=len(kind)))
    members = np.append(members, len(kind) - 1)  # the root, as a run of its own
    runs = np.column_stack([member_start[members], member_start[members + 1], kind[members]])
    tree_kind, right, after, low, high = _balance(runs, offsets(size[members]), len(kind))
    low, high = members[low], members[high - 1]
    arc = np.append(arcs, VIRTUAL)[np.where((tree_kind == ARC) & (low < len(arcs)), low, -1)]
    return SpTree(tree_kind, right, after, arc, start[low], end[high])


@kernel()
def _reduce(node_count: int, tail: Indices, head: Indices) -> tuple[Indices, ...]:
    """Series and parallel reductions. Components follow the arcs, children before parents."""
    count = len(tail)
    kind = np.zeros(2 * count, np.int64)
    first, second = np.zeros_like(kind), np.zeros_like(kind)
    start, end = np.zeros_like(kind), np.zeros_like(kind)
    slots = 4
    while slots < 3 * (count + node_count) // 2:
        slots *= 2
    between = np.zeros((slots, 2), np.int64)  # a hash table: a pair of nodes, and its component
    # Over a node's entering and its leaving components: their number, and the xors of themselves
    # and of their far ends. Where there is only one, the xors are that one, in the same cache line.
    at = np.zeros((node_count + 2, 2, 4), np.int64)
    waiting = np.zeros(node_count + 2 * count, np.int64)
    for node in range(node_count):
        waiting[node] = node
    waiting_count, made, arc = node_count, count, 0
    while arc < count or waiting_count:
        if arc < count:
            part, u, v = arc, tail[arc], head[arc]
            arc += 1
        else:
            waiting_count -= 1
            node = waiting[waiting_count]
            u, v = at[node, _IN, _FAR], at[node, _OUT, _FAR]
            if at[node, _IN, _DEGREE] != 1 or at[node, _OUT, _DEGREE] != 1 or u == v:
                continue
            part, made = made, made + 1
            kind[part] = SERIES
            first[part], second[part] = at[node, _IN, _PART], at[node, _OUT, _PART]
            at[node, _IN, _DEGREE] = 0
            _toggle(at, u, _OUT, first[part], node, -1)
            _toggle(at, v, _IN, second[part], node, -1)
        start[part], end[part] = u, v
        pair, mixed = u * (node_count + 2) + v + 1, u * 1_540_483_477 + v * 668_265_263
        slot = (mixed ^ (mixed >> 23)) & (slots - 1)
        while between[slot, 0] != 0 and between[slot, 0] != pair:
            slot = (slot + 1) & (slots - 1)
        if between[slot, 0]:
            twin = between[slot, 1]
            kind[made], first[made], second[made] = PARALLEL, twin, part
            start[made], end[made] = u, v
            part, made = made, made + 1
            _toggle(at, u, _OUT, twin, v, -1)
            _toggle(at, v, _IN, twin, u, -1)
            if arc == count:
                waiting[waiting_count], waiting[waiting_count + 1] = u, v
                waiting_count += 2
        between[slot, 0], between[slot, 1] = pair, part
        _toggle(at, u, _OUT, part, v, 1)
        _toggle(at, v, _IN, part, u, 1)
    remaining = at[:node_count, _IN, _DEGREE]
    return kind[:made], first[:made], second[:made], start[:made], end[:made], remaining


@subroutine
def _toggle(at: Indices, node: int, side: int, part: int, far: int, change: int) -> None:
    at[node, side, _DEGREE] += change
    at[node, side, _PART] ^= part
    at[node, side, _FAR] ^= far


@kernel()
def _flatten(kind: Indices, first: Indices, second: Indices, count: int) -> tuple[Indices, ...]:
    """Each component's parent once runs of one kind are merged, its place there, and its arcs."""
    size, least = np.ones_like(kind), np.arange(len(kind))
    for part in range(count, len(kind)):
        size[part] = size[first[part]] + size[second[part]]
        least[part] = min(least[first[part]], least[second[part]])
    run, parent = np.arange(len(kind)), np.full(len(kind), -1, np.int64)
    offset, place = np.zeros_like(kind), np.zeros_like(kind)
    for part in range(len(kind) - 1, count - 1, -1):
        offset[first[part]] = offset[part]
        offset[second[part]] = offset[part] + size[first[part]]
        for child in (first[part], second[part]):
            if kind[child] == kind[part]:
                run[child] = run[part]
            else:
                parent[child] = run[part]
                place[child] = offset[child] if kind[part] == SERIES else least[child]
    return parent, place, size


@kernel()
def _balance(runs: Indices, arcs_before: Indices, count: int) -> tuple[Indices, ...]:
    """Halve each run of members until single arcs are left, and lay the result out in preorder.

    A member's row in `runs` has the range of its own members, and its kind. A tree node stands for
    the members from `low` up to `high`.
    """
    kind, right = np.zeros(count, np.int64), np.zeros(count, np.int64)
    after, low, high = np.zeros_like(kind), np.zeros_like(kind), np.zeros_like(kind)
    after[0], low[0], high[0] = count, len(runs) - 1, len(runs)
    for node in range(count):
        first, last = low[node], high[node]
        if last - first == 1:
            first, last, kind[node] = runs[first, 0], runs[first, 1], runs[first, 2]
            if kind[node] == ARC:
                continue
        middle = (first + last) // 2
        other = right[node] = node + 2 * (arcs_before[middle] - arcs_before[first])
        kind[node + 1] = kind[other] = kind[node]
        low[node + 1], high[node + 1], after[node + 1] = first, middle, other
        low[other], high[other], after[other] = middle, last, after[node]
    return kind, right, after, low, high
