"""Why each rejected commodity does not fit: a cut of arcs that are too full for it."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.paths import Paths


def blocking_cuts(instance: Instance, level: Indices, paths: Paths) -> tuple[Indices, Paths]:
    """The `cut` and `cuts` of an `Admission`."""
    rejected, nodes = np.flatnonzero(paths.lengths == 0), instance.node_count
    graph = (
        *grouped(instance.tail, nodes),
        *grouped(instance.head, nodes),
        instance.tail,
        instance.head,
    )
    number, found = np.full(len(rejected), -1), np.zeros(instance.arc_count, np.int64)
    cuts: dict[bytes, int] = {}
    for own in np.unique(level[rejected]).tolist():
        ahead = paths.loads(instance.demand * (level <= own), instance.arc_count)
        places = np.flatnonzero(level[rejected] == own)
        demand, room = exact.alike(instance.demand[rejected[places]], instance.capacity - ahead)
        room[instance.capacity == UNLIMITED] = demand.max()
        rank = np.unique(np.append(room, demand), return_inverse=True)[1]  # these fit a word
        for place, need in zip(places.tolist(), rank[len(room) :].tolist(), strict=True):
            ends = instance.source[rejected[place]], instance.target[rejected[place]]
            size = _cut(graph, rank, need, *ends, np.zeros(2 * nodes, np.int64), found)
            if size >= 0:
                number[place] = cuts.setdefault(np.sort(found[:size]).tobytes(), len(cuts))
    return number, Paths.of(np.frombuffer(cut, np.int64).tolist() for cut in cuts)


@kernel(200_000, allocates=False)
def _cut(
    graph: tuple[Indices, ...],
    room: Indices,
    need: int,
    source: int,
    target: int,
    side: Indices,
    cut: Indices,
) -> int:
    """The size of a cut that needs each of its arcs, next to the source; -1 if a way has room.
    The second half of `side` is a stack."""
    first, leaving, first_entering, entering, tail, head = graph
    bottom, count = len(side) // 2, 0
    side[source], side[bottom], top = 1, source, bottom + 1
    while top > bottom:
        top, node = top - 1, side[top - 1]
        for at in range(first[node], first[node + 1]):
            if room[leaving[at]] >= need and not side[head[leaving[at]]]:
                side[head[leaving[at]]], side[top], top = 1, head[leaving[at]], top + 1
    if side[target]:
        return -1
    side[target], side[bottom], top = 2, target, bottom + 1
    while top > bottom:
        top, node = top - 1, side[top - 1]
        for at in range(first_entering[node], first_entering[node + 1]):
            other = tail[entering[at]]
            if side[other] == 1:
                cut[count], count = entering[at], count + 1
            elif not side[other]:
                side[other], side[top], top = 2, other, top + 1
    return count
