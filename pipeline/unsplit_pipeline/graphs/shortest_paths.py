"""Every commodity's shortest path among those that its limits allow."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.allowed import avoided_arcs, listed_paths
from unsplit_pipeline.graphs.arrays import grouped, offsets, ranges
from unsplit_pipeline.graphs.compiled import prefer_compiled
from unsplit_pipeline.graphs.path_search import (
    NO_PATH,
    Cells,
    Lengths,
    Memory,
    Network,
    Trips,
    search,
)
from unsplit_pipeline.graphs.paths import Paths, gathered

_BLOCK_WORK = 20_000  # arcs and commodities; with less, handing a block to a thread does not pay
_PLAIN_WORK = 30_000
_MOST_BLOCKS = 32


@dataclass(frozen=True, eq=False)
class Found:
    """`distance` is NO_PATH for a commodity without one. Commodity `owner[i]` has the next
    `steps[i]` cells of the `parts` as its path. Few are wanted, so the parts are not joined."""

    distance: Lengths
    owner: Indices
    steps: Indices
    parts: list[Cells]

    def paths(self) -> Paths:
        """Empty for the commodities that have none here."""
        first, steps = np.zeros((2, len(self.distance)), np.int64)
        first[self.owner], steps[self.owner] = offsets(self.steps)[:-1], self.steps
        return gathered(_joined(self.parts), first, steps)

    def taken(self, chosen: Indices) -> Paths:
        """The paths at these positions."""
        first, steps = offsets(self.steps)[chosen], self.steps[chosen]
        start, ends = offsets(steps), offsets(np.array([len(part) for part in self.parts]))
        arcs, part = np.empty(start[-1], np.int64), np.searchsorted(ends, first, "right") - 1
        for number in np.unique(part[steps > 0]).tolist():
            at = np.flatnonzero(part == number)
            cells = self.parts[number][ranges(first[at] - ends[number], steps[at])]
            arcs[ranges(start[at], steps[at])] = cells
        return Paths(start, arcs)


class PathSearch:
    """Searches on the usable arcs, under lengths of 0 or more. `work` is the size of one."""

    def __init__(self, instance: Instance, usable: Mask) -> None:
        self._instance, self._network = instance, network_of(instance, usable)
        self._listed_owner, self._listed = listed_paths(instance, usable)
        self._order, self._trips = _trips(instance, self._network)
        groups = len(self._trips.source)
        self.work = groups * (int(usable.sum()) + 50) + len(self._order) + len(self._listed.arcs)
        count = min(self.work // _BLOCK_WORK + 1, _MOST_BLOCKS, groups)
        self._blocks = list(pairwise((np.arange(count + 1) * groups // max(count, 1)).tolist()))
        self._room = 1
        if self.work + 10 * len(self._order) > _PLAIN_WORK:
            prefer_compiled(search)

    def run(self, lengths: Lengths, below: Lengths | None = None) -> Found:
        """The distances, and the paths of the commodities whose distance is `below`, or of all."""
        count = self._instance.commodity_count
        below = np.full(count, -1, lengths.dtype) if below is None else below
        distance = np.full(count, NO_PATH, lengths.dtype)
        blocks = control.in_parallel(partial(self._search, lengths, below, distance), self._blocks)
        none = np.zeros(0, np.int64)
        owner, steps, cells = map(
            list, zip((none, none, none.astype(np.int32)), *blocks, strict=True)
        )
        if len(self._listed):
            more, paths = self._best_listed(lengths, below, distance)
            owner.append(more)
            steps.append(paths.lengths)
            cells.append(paths.arcs.astype(np.int32))
        return Found(distance, np.concatenate(owner), np.concatenate(steps), cells)

    def distances(self, lengths: Lengths) -> Lengths:
        return self.run(lengths, np.zeros(self._instance.commodity_count, lengths.dtype)).distance

    def _search(
        self, lengths: Lengths, below: Lengths, distance: Lengths, block: tuple[int, int]
    ) -> tuple[Indices, Indices, Cells]:
        net, trips = self._network, self._trips
        count = int(trips.first[block[1]] - trips.first[block[0]])
        written = np.empty((2, count + 1), np.int64)
        while True:
            room = self._room
            cells = np.empty(room * (32 * count + 2 * len(net.first)), np.int32)
            memory = memory_for(net, lengths, count, room)
            paths = search(
                net, trips, *block, self._order, lengths, below, distance, written, cells, memory
            )
            if paths >= 0:
                return written[0, :paths], written[1, :paths], cells[: written[1, :paths].sum()]
            self._room = 2 * room

    def _best_listed(
        self, lengths: Lengths, below: Lengths, distance: Lengths
    ) -> tuple[Indices, Paths]:
        far = np.add.reduceat(lengths[self._listed.arcs], self._listed.start[:-1])
        order = np.argsort(far, kind="stable")
        owner, first = np.unique(self._listed_owner[order], return_index=True)
        distance[owner] = far[order[first]]
        is_written = (below[owner] < 0) | (distance[owner] < below[owner])
        return owner[is_written], self._listed.taken(order[first][is_written])


def _joined(parts: list[Cells]) -> Cells:
    start = offsets(np.array([len(part) for part in parts])).tolist()
    if start[-1] < _BLOCK_WORK * len(parts):
        return np.concatenate(parts)
    cells = np.empty(start[-1], np.int32)
    control.in_parallel(
        lambda at: np.copyto(cells[start[at] : start[at + 1]], parts[at]), range(len(parts))
    )
    return cells


def network_of(instance: Instance, usable: Mask) -> Network:
    arcs, nodes, delay = (
        np.flatnonzero(usable),
        instance.node_count,
        np.zeros(len(usable) + 1, np.int64),
    )
    if instance.limits is not None and instance.delay is not None:  # no path exceeds the last
        delay = exact.integers([*instance.delay.tolist(), exact.total(instance.delay)])
    first, leaving = grouped(instance.tail[arcs], nodes)
    last, entering = grouped(instance.head[arcs], nodes)
    return Network(first, arcs[leaving], last, arcs[entering], instance.tail, instance.head, delay)


def resource_limits(instance: Instance, net: Network) -> tuple[Indices, Ints]:
    """The most hops and delay of each commodity, in the types of the network."""
    if (limits := instance.limits) is None:
        return np.full(instance.commodity_count, UNLIMITED), np.full(
            instance.commodity_count, UNLIMITED
        )
    max_delay = np.minimum(exact.holding(net.delay[-1], limits.max_delay), net.delay[-1])
    return np.minimum(limits.max_hops, instance.node_count), max_delay.astype(net.delay.dtype)


def _trips(instance: Instance, net: Network) -> tuple[Indices, Trips]:
    """The commodities that have no list of paths, in the order of their groups."""
    limits, count = instance.limits, instance.commodity_count
    kind, kinds = np.zeros(count, np.int64), {(): 0}
    if limits is not None:
        for commodity, arcs in avoided_arcs(instance).items():
            kind[commodity] = kinds.setdefault(arcs, len(kinds))  # type: ignore[arg-type]
        kind[list(limits.paths)] = -1
    searched = np.flatnonzero(kind >= 0)
    keys, group = np.unique((instance.source * len(kinds) + kind)[searched], return_inverse=True)
    first, members = grouped(group, len(keys))
    order, lists = searched[members], list(kinds)
    avoided = Paths.of(lists[number] for number in (keys % len(kinds)).tolist())
    limited = (most[order] for most in resource_limits(instance, net))
    return order, Trips(
        first, keys // len(kinds), avoided.start, avoided.arcs, instance.target[order], *limited
    )


def memory_for(net: Network, lengths: Lengths, commodities: int, room: int) -> Memory:
    nodes, arcs = len(net.first) - 1, len(net.tail)
    labels = room * (nodes + arcs) + 2
    length, keys = np.zeros((2, labels), lengths.dtype)
    hops, arc, parent, sibling, items = np.empty((5, labels), np.int64)
    seen, wanted, latest, waiting, spare_hops, queue, is_queued = np.full((7, nodes), -1)
    next_waiting, found = np.empty((2, commodities), np.int64)
    delay, spare_delay = (np.zeros(size, net.delay.dtype) for size in (labels, nodes))
    by_label = length, hops, delay, arc, parent, sibling, keys, items
    by_node = seen, wanted, latest, waiting
    spare = spare_hops, spare_delay, queue, is_queued
    return Memory(*by_label, *by_node, next_waiting, np.full(arcs, -1), *spare, found)


def shortest_paths(instance: Instance, usable: Mask, lengths: Ints) -> Paths:
    """Under integer lengths, exactly. A commodity without a way gets an empty path."""
    return PathSearch(instance, usable).run(exact.integers(lengths)).paths()


def path_lengths(paths: Paths, lengths: Ints) -> Ints:
    return exact.sum_by(paths.owner, exact.integers(lengths)[paths.arcs], len(paths))


def hop_counts(instance: Instance, usable: Mask, sources: Indices) -> Indices:
    """For each source and node, the fewest usable arcs between them; the node count if no way."""
    tail, head = instance.tail[usable], instance.head[usable]
    hops = np.full((len(sources), instance.node_count), instance.node_count)
    rows, nodes, count = np.arange(len(sources)), sources, 0
    while len(rows):
        hops[rows, nodes] = count
        rows, arcs = np.nonzero((hops[:, tail] == count) & (hops[:, head] > count))
        nodes, count = head[arcs], count + 1
    return hops
