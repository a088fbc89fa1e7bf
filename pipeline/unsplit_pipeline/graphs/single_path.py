"""For kernels: one commodity's shortest allowed path, under lengths that keep changing."""

from typing import NamedTuple

import numpy as np

from unsplit_graphstore.exact import Indices, Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.allowed import avoided_arcs, listed_paths
from unsplit_pipeline.graphs.arrays import Floats, offsets
from unsplit_pipeline.graphs.compiled import kernel, subroutine
from unsplit_pipeline.graphs.path_search import NO_ROOM, Memory, Network, Trips, find_labels, trace
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.shortest_paths import memory_for, network_of, resource_limits

BARRED = -1.0  # as a length


class Finder(NamedTuple):
    """Each commodity is a group of its own."""

    net: Network
    trips: Trips
    memory: Memory
    first_listed: Indices  # by commodity; one with a list that allows nothing has an empty path
    listed_start: Indices
    listed_arcs: Indices
    path: Indices  # the path that was found
    stamp: Indices

    def roomier(self) -> "Finder":
        """After NO_ROOM."""
        room = 2 * (len(self.memory.arc) // (len(self.net.tail) + len(self.path)) + 1)
        return self._replace(memory=memory_for(self.net, np.zeros(0), 1, room))


def finder(instance: Instance, usable: Mask) -> Finder:
    count, net = instance.commodity_count, network_of(instance, usable)
    avoided, (owner, listed) = avoided_arcs(instance), listed_paths(instance, usable)
    sizes = np.zeros(count, np.int64)
    sizes[list(avoided)] = list(map(len, avoided.values()))
    avoiding = offsets(sizes), Paths.of(avoided.values()).arcs
    trips = Trips(
        np.arange(count + 1),
        instance.source,
        *avoiding,
        instance.target,
        *resource_limits(instance, net),
    )
    void = np.setdiff1d(
        np.array([*instance.limits.paths] if instance.limits else [], np.int64), owner
    )
    owner, listed = np.append(owner, void), listed.followed_by(Paths.of([[]] * len(void)))
    listed = listed.taken(np.argsort(owner, kind="stable"))
    lists = offsets(np.bincount(owner, minlength=count)), listed.start, listed.arcs
    scratch = np.zeros(instance.node_count, np.int64), np.zeros(1, np.int64)
    return Finder(net, trips, memory_for(net, np.zeros(0), 1, 1), *lists, *scratch)


@subroutine
def find_path(own: Finder, commodity: int, lengths: Floats) -> int:
    """The number of arcs now in `path`: 0 if every path has a barred arc, or NO_ROOM."""
    if own.first_listed[commodity] == own.first_listed[commodity + 1]:
        own.stamp[0] += 1
        if not find_labels(own.net, own.trips, lengths, own.memory, commodity, own.stamp[0]):
            return NO_ROOM
        label = own.memory.found[0]
        return (
            trace(own.memory, own.trips.source[commodity], label, own.path, 0) if label >= 0 else 0
        )
    steps, least = 0, 1e308
    for listed in range(own.first_listed[commodity], own.first_listed[commodity + 1]):
        first, count, length = (
            own.listed_start[listed],
            own.listed_start[listed + 1] - own.listed_start[listed],
            0.0,
        )
        for at in range(first, first + count):
            step = lengths[own.listed_arcs[at]]
            length = length + step if min(step, length) >= 0 else BARRED
        if 0 <= length < least:
            steps, least = count, length
            for at in range(count):
                own.path[at] = own.listed_arcs[first + at]
    return steps


@kernel(200_000, size=lambda own, _, lengths: 3 * len(lengths), allocates=False)
def find_one_path(own: Finder, commodity: int, lengths: Floats) -> int:
    return find_path(own, commodity, lengths)
