"""Which commodities can reach their sinks, and which arcs lie on the way."""

from dataclasses import dataclass

import numpy as np

from unsplit_graphstore.exact import Indices, Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.compiled import kernel, subroutine

_BITS = 62  # sources searched at once, as the bits of one integer


@dataclass(frozen=True, eq=False)
class Reach:
    """An arc is usable if a commodity's walk can take it. The walk never returns to the source,
    and never goes on from a node that is that source's only sink."""

    arrives: Mask
    usable: Mask


def reach(instance: Instance, allowed: Mask) -> Reach:
    """The reach of the commodities along the allowed arcs."""
    arcs = np.flatnonzero(allowed & (instance.tail != instance.head))
    start, members = grouped(instance.tail[arcs], instance.node_count)
    order = _finishing_order(start, instance.head[arcs[members]])
    place = np.zeros(instance.node_count, np.int64)
    place[order] = np.arange(len(order))[::-1]
    # In this numbering an acyclic graph is in topological order, and one sweep settles it.
    arcs = arcs[np.argsort(place[instance.tail[arcs]], kind="stable")]
    sources, group = np.unique(place[instance.source], return_inverse=True)
    group_start, commodities = grouped(group, len(sources))
    tail, head = place[instance.tail[arcs]], place[instance.head[arcs]]
    targets = place[instance.target[commodities]]
    arrived, used = _spread(instance.node_count, tail, head, sources, group_start, targets)
    arrives, usable = np.zeros(instance.commodity_count, bool), np.zeros(instance.arc_count, bool)
    arrives[commodities], usable[arcs] = arrived, used
    return Reach(arrives, usable)


@kernel(100_000)
def _finishing_order(start: Indices, head: Indices) -> Indices:
    """The nodes as a depth-first search leaves them."""
    count = len(start) - 1
    order, stack, cursor = np.zeros(count, np.int64), np.zeros(count, np.int64), start.copy()
    seen, done = np.zeros(count, np.bool_), 0
    for root in range(count):
        depth = 0 if seen[root] else 1
        stack[0], seen[root] = root, True
        while depth:
            node = stack[depth - 1]
            if cursor[node] == start[node + 1]:
                order[done] = node
                done, depth = done + 1, depth - 1
                continue
            following = head[cursor[node]]
            cursor[node] += 1
            if not seen[following]:
                stack[depth], seen[following] = following, True
                depth += 1
    return order


@subroutine
def _flood(bits: Indices, near: Indices, far: Indices, stuck: Indices, barred: Indices) -> None:
    """Carry bits from `near` to `far` along the arcs, but not from `stuck` nor into `barred`."""
    changed = True
    while changed:
        changed = False
        for arc in range(len(near)):
            if bits[near[arc]]:
                new = bits[near[arc]] & ~(stuck[near[arc]] | barred[far[arc]] | bits[far[arc]])
                if new:
                    bits[far[arc]] |= new
                    changed = True


@kernel(100_000, size=lambda _, tail, __, sources, *___: len(tail) * (len(sources) // _BITS + 1))
def _spread(
    count: int, tail: Indices, head: Indices, sources: Indices, start: Indices, target: Indices
) -> tuple[Mask, Mask]:
    arrives, usable = np.zeros(len(target), np.bool_), np.zeros(len(tail), np.bool_)
    last_head, last_tail = head[::-1].copy(), tail[::-1].copy()
    for block in range(0, len(sources), _BITS):
        groups = range(block, min(block + _BITS, len(sources)))
        origin, sink = np.zeros(count, np.int64), np.zeros(count, np.int64)
        only_sink = np.zeros(count, np.int64)
        for group in groups:
            bit = 1 << (group - block)
            origin[sources[group]] |= bit
            has_one_sink = True
            for commodity in range(start[group], start[group + 1]):
                sink[target[commodity]] |= bit
                has_one_sink = has_one_sink and target[commodity] == target[start[group]]
            if has_one_sink:
                only_sink[target[start[group]]] |= bit
        reached = origin.copy()
        _flood(reached, tail, head, only_sink, origin)
        _flood(sink, last_head, last_tail, origin, only_sink)
        for group in groups:
            for commodity in range(start[group], start[group + 1]):
                arrives[commodity] = (reached[target[commodity]] >> (group - block)) & 1 == 1
        for arc in range(len(tail)):
            u, v = tail[arc], head[arc]
            if reached[u] & sink[v] & ~(only_sink[u] | origin[v]):
                usable[arc] = True
    return arrives, usable
