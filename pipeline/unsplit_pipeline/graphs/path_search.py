"""Dijkstra's algorithm, and label setting where a limit on hops or delay rules its path out.

The same lines serve floats, and integers of any size. Delays are always integers. A negative length
bars an arc.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.graphs.compiled import kernel, subroutine

Lengths = NDArray[Any]
Cells = NDArray[np.int32]
NO_PATH = -1  # as a distance
NO_ROOM = -1


class Network(NamedTuple):
    """Node v's usable arcs are `leaving[first[v]:first[v + 1]]`, and likewise `entering`."""

    first: Indices
    leaving: Indices
    first_entering: Indices
    entering: Indices
    tail: Indices
    head: Indices
    delay: Ints


class Trips(NamedTuple):
    """Commodities in groups, each with one source and the same arcs to avoid."""

    first: Indices
    source: Indices
    first_avoided: Indices
    avoided: Indices
    target: Indices  # these three are by commodity, in the order of the groups
    max_hops: Indices  # negative if there is no limit
    max_delay: Ints


class Memory(NamedTuple):
    """A label is a path from the source. The first ones, one for each node, are Dijkstra's tree."""

    length: Lengths
    hops: Indices
    delay: Ints
    arc: Indices
    parent: Indices
    sibling: Indices  # the label that was settled before it at its node
    keys: Lengths  # a heap of labels
    items: Indices
    seen: Indices  # by node: the last search that reached it,
    wanted: Indices  # that has a target there,
    latest: Indices  # and its last settled label
    waiting: Indices  # the first commodity that ends there and has no path yet
    next_waiting: Indices
    barred: Indices  # by arc: the last search that avoids it
    spare_hops: Indices  # by node: the most with which a label can still serve a commodity
    spare_delay: Ints
    queue: Indices
    is_queued: Indices
    found: Indices  # by commodity of the group: its label


@subroutine
def _push(keys: Lengths, items: Indices, at: int, key: Any, item: int) -> None:
    while at and keys[(at - 1) >> 1] > key:
        keys[at], items[at] = keys[(at - 1) >> 1], items[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at], items[at] = key, item


@subroutine
def _drop_first(keys: Lengths, items: Indices, size: int) -> None:
    """`size` entries are left."""
    at, child, key = 0, 1, keys[size]
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at], items[at] = keys[child], items[child]
        at, child = child, 2 * child + 1
    keys[at], items[at] = key, items[size]


@subroutine
def _is_open(memory: Memory, lengths: Lengths, arc: int, stamp: int) -> Any:
    return memory.barred[arc] != stamp and lengths[arc] >= 0


@subroutine
def _grow_tree(
    net: Network, lengths: Lengths, memory: Memory, stamp: int, source: int, targets: int
) -> None:
    """Until that many wanted nodes are settled."""
    length, keys, items, seen = memory.length, memory.keys, memory.items, memory.seen
    length[source], memory.hops[source], memory.delay[source] = 0, 0, 0
    seen[source], keys[0], items[0], size = stamp, 0, source, 1
    while size and targets:
        far, node = keys[0], items[0]
        size -= 1
        _drop_first(keys, items, size)
        if far > length[node]:
            continue
        targets -= memory.wanted[node] == stamp
        if node != source:
            arc = memory.arc[node]
            parent = memory.parent[node] = net.tail[arc]
            memory.hops[node] = memory.hops[parent] + 1
            memory.delay[node] = memory.delay[parent] + net.delay[arc]
        for at in range(net.first[node], net.first[node + 1]):
            arc = net.leaving[at]
            head, farther = net.head[arc], far + lengths[arc]
            if (seen[head] != stamp or farther < length[head]) and _is_open(
                memory, lengths, arc, stamp
            ):
                seen[head], length[head], memory.arc[head] = stamp, farther, arc
                _push(keys, items, size, farther, head)
                size += 1


@subroutine
def _fits(trips: Trips, commodity: int, hops: int, delay: int) -> Any:
    most_hops, most_delay = trips.max_hops[commodity], trips.max_delay[commodity]
    return (most_hops < 0 or hops <= most_hops) and (most_delay < 0 or delay <= most_delay)


@subroutine
def _spread_spare(net: Network, memory: Memory, stamp: int) -> None:
    """Carry the spare hops and delay back from the targets, first in, first out."""
    hops, delay, queue = memory.spare_hops, memory.spare_delay, memory.queue
    first, count = 0, 0
    for node in range(len(queue)):
        memory.is_queued[node] = hops[node] >= 0
        queue[count] = node
        count += hops[node] >= 0
    while count:
        node, first, count = queue[first], (first + 1) % len(queue), count - 1
        memory.is_queued[node] = 0
        for at in range(net.first_entering[node], net.first_entering[node + 1]):
            arc = net.entering[at]
            tail, fewer, sooner = net.tail[arc], hops[node] - 1, delay[node] - net.delay[arc]
            if fewer < 0 or sooner < 0 or memory.barred[arc] == stamp:
                continue
            if fewer > hops[tail] or sooner > delay[tail]:
                hops[tail], delay[tail] = max(hops[tail], fewer), max(delay[tail], sooner)
                if not memory.is_queued[tail]:
                    memory.is_queued[tail], queue[(first + count) % len(queue)] = 1, tail
                    count += 1


@subroutine
def _is_dominated(memory: Memory, node: int, hops: int, delay: int) -> bool:
    label = memory.latest[node]
    while label >= 0:
        if memory.hops[label] <= hops and memory.delay[label] <= delay:
            return True
        label = memory.sibling[label]
    return False


@subroutine
def _set_labels(
    net: Network, trips: Trips, lengths: Lengths, memory: Memory, group: int, stamp: int
) -> bool:
    """Serve the commodities whose label is -1, in the order of length. False if memory runs out."""
    base, nodes, keys, items = trips.first[group], len(memory.seen), memory.keys, memory.items
    for node in range(nodes):
        memory.latest[node] = memory.waiting[node] = memory.spare_hops[node] = -1
        memory.spare_delay[node] = -1
    left, counts_hops, counts_delay, endless = 0, 0, 0, net.delay[-1]
    for commodity in range(base, trips.first[group + 1]):
        target = trips.target[commodity]
        if memory.found[commodity - base] == -1:
            memory.next_waiting[commodity - base] = memory.waiting[target]
            memory.waiting[target], left = commodity, left + 1
            hops, delay = trips.max_hops[commodity], trips.max_delay[commodity]
            counts_hops, counts_delay = counts_hops | (hops >= 0), counts_delay | (delay >= 0)
            memory.spare_hops[target] = max(memory.spare_hops[target], nodes if hops < 0 else hops)
            memory.spare_delay[target] = max(
                memory.spare_delay[target], endless if delay < 0 else delay
            )
    _spread_spare(net, memory, stamp)
    memory.hops[nodes], memory.delay[nodes], memory.arc[nodes] = 0, 0, -1
    keys[0], items[0], size, count = 0, nodes, 1, nodes + 1
    while size and left:
        far, label = keys[0], items[0]
        size -= 1
        _drop_first(keys, items, size)
        node = trips.source[group] if label == nodes else net.head[memory.arc[label]]
        hops, delay = memory.hops[label], memory.delay[label]
        if _is_dominated(memory, node, hops, delay):
            continue
        memory.length[label], memory.sibling[label] = far, memory.latest[node]
        memory.latest[node], commodity = label, memory.waiting[node]
        while commodity >= 0:
            if memory.found[commodity - base] == -1 and _fits(trips, commodity, hops, delay):
                memory.found[commodity - base], left = label, left - 1
            commodity = memory.next_waiting[commodity - base]
        for at in range(net.first[node], net.first[node + 1]):
            arc = net.leaving[at]
            head, more, later = (
                net.head[arc],
                hops + counts_hops,
                delay + net.delay[arc] * counts_delay,
            )
            if more > memory.spare_hops[head] or later > memory.spare_delay[head]:
                continue
            if not _is_open(memory, lengths, arc, stamp) or _is_dominated(
                memory, head, more, later
            ):
                continue
            if count == len(memory.arc):
                return False
            memory.hops[count], memory.delay[count] = more, later
            memory.arc[count], memory.parent[count] = arc, label
            _push(keys, items, size, far + lengths[arc], count)
            size, count = size + 1, count + 1
    return True


@subroutine
def find_labels(
    net: Network, trips: Trips, lengths: Lengths, memory: Memory, group: int, stamp: int
) -> bool:
    """Set `found`, negative where there is no path. The stamp is new. False if memory runs out."""
    base, after, targets, misfits = trips.first[group], trips.first[group + 1], 0, 0
    for at in range(trips.first_avoided[group], trips.first_avoided[group + 1]):
        memory.barred[trips.avoided[at]] = stamp
    for commodity in range(base, after):
        targets += memory.wanted[trips.target[commodity]] != stamp
        memory.wanted[trips.target[commodity]] = stamp
    _grow_tree(net, lengths, memory, stamp, trips.source[group], targets)
    for commodity in range(base, after):
        label = trips.target[commodity]
        if memory.seen[label] != stamp:
            label = -2
        elif not _fits(trips, commodity, memory.hops[label], memory.delay[label]):
            label, misfits = -1, misfits + 1
        memory.found[commodity - base] = label
    return misfits == 0 or _set_labels(net, trips, lengths, memory, group, stamp)


@subroutine
def trace(memory: Memory, source: int, label: int, cells: Cells | Indices, first: int) -> int:
    """Write the label's path from that cell on, and return its number of arcs."""
    free, root = first, source if label < len(memory.seen) else len(memory.seen)
    while label != root:
        cells[free], label, free = memory.arc[label], memory.parent[label], free + 1
    for at in range((free - first) // 2):
        cells[first + at], cells[free - 1 - at] = cells[free - 1 - at], cells[first + at]
    return free - first


@kernel(
    200_000,
    size=lambda net, trips, begin, end, *_: (end - begin) * (len(net.leaving) + 50),
    allocates=False,
)
def search(
    net: Network,
    trips: Trips,
    begin: int,
    end: int,
    commodity_of: Indices,
    lengths: Lengths,
    below: Lengths,
    distance: Lengths,
    written: Indices,
    cells: Cells,
    memory: Memory,
) -> int:
    """Set the distances of the groups from `begin` to `end`, and write the paths that are shorter
    than `below`, if that is not negative: each one's commodity, number of arcs, and cells. Returns
    their count, or NO_ROOM."""
    free, count = 0, 0
    for group in range(begin, end):
        if not find_labels(net, trips, lengths, memory, group, group):
            return NO_ROOM
        for trip in range(trips.first[group], trips.first[group + 1]):
            label, commodity = memory.found[trip - trips.first[group]], commodity_of[trip]
            distance[commodity] = memory.length[label] if label >= 0 else NO_PATH
            if label < 0 or 0 <= below[commodity] <= distance[commodity]:
                continue
            if free + len(memory.seen) > len(cells):
                return NO_ROOM
            steps = trace(memory, trips.source[group], label, cells, free)
            written[0, count], written[1, count], count, free = (
                commodity,
                steps,
                count + 1,
                free + steps,
            )
    return count
