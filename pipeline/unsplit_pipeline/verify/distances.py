"""The verifier's own shortest distances, in integers, over the paths that a commodity may take."""

import heapq
from collections import defaultdict
from itertools import pairwise

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import LimitError
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import grouped, offsets
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.verify.limits import broken_limit, forbidden_arcs

NO_PATH = -1
MOST_STEPS = 4_000_000_000  # arcs scanned; a longer check is reported as not done
_MOST_PLAIN_STEPS = 100_000_000  # the same, for numbers beyond 64 bits
_BLOCK = 200_000  # sources x arcs for a thread


def distances(instance: Instance, length: Ints, wanted: Indices, shut: Mask | None = None) -> Ints:
    """Of the wanted commodities, without the arcs that are shut; NO_PATH if there is no way."""
    limits, length = instance.limits, exact.integers(length)
    shut = np.zeros(instance.arc_count, bool) if shut is None else shut
    found = np.full(len(wanted), NO_PATH, length.dtype)
    is_special = np.zeros(len(wanted), bool)
    if limits is not None:
        is_special = np.isin(wanted, [*limits.avoid_arcs, *limits.avoid_nodes, *limits.paths])
    alike: dict[tuple[tuple[int, ...], ...], list[int]] = defaultdict(list)
    for at in np.flatnonzero(is_special).tolist():
        assert limits is not None
        commodity = int(wanted[at])
        if commodity in limits.paths:
            listed = (
                path
                for path in limits.paths[commodity]
                if _is_open(instance, commodity, path, shut)
            )
            found[at] = min((sum(length[path].tolist()) for path in listed), default=NO_PATH)
        else:
            avoided = limits.avoid_arcs.get(commodity, ()), limits.avoid_nodes.get(commodity, ())
            alike[tuple(map(tuple, avoided))].append(at)
    found[~is_special] = _searched(instance, length, wanted[~is_special], shut)
    for places in alike.values():
        closed = shut | forbidden_arcs(instance, int(wanted[places[0]]))
        found[places] = _searched(instance, length, wanted[places], closed)
    return found


def _is_open(instance: Instance, commodity: int, path: list[int], shut: Mask) -> bool:
    nodes = [int(instance.source[commodity]), *instance.head[path].tolist()]
    is_path = [*instance.tail[path].tolist(), int(instance.target[commodity])] == nodes
    is_simple = len(set(nodes)) == len(nodes)
    return (
        is_path
        and is_simple
        and not shut[path].any()
        and not broken_limit(instance, commodity, path)
    )


def _searched(instance: Instance, length: Ints, wanted: Indices, shut: Mask) -> Ints:
    limits, arcs = instance.limits, np.flatnonzero(~shut)
    start, leaving = grouped(instance.tail[arcs], instance.node_count)
    arcs, order = arcs[leaving], np.lexsort((instance.target[wanted], instance.source[wanted]))
    wanted, delay = wanted[order], np.zeros(len(arcs), np.int64)
    most_hops = most_delay = np.full(len(wanted), UNLIMITED)
    if limits is not None:
        most_hops = np.minimum(limits.max_hops[wanted], instance.node_count)
    if limits is not None and instance.delay is not None:
        delay = exact.integers(instance.delay[arcs])
        everything = exact.total(delay)
        most_delay = np.minimum(
            exact.holding(everything, limits.max_delay[wanted]), everything
        ).astype(delay.dtype)
    sources, counts = np.unique(instance.source[wanted], return_counts=True)
    first, far = offsets(counts), np.full(len(wanted), NO_PATH, length.dtype)
    network, trips = (
        (start, instance.head[arcs], length[arcs], delay),
        (instance.target[wanted], most_hops, most_delay),
    )
    most = _MOST_PLAIN_STEPS if object in (length.dtype, delay.dtype) else MOST_STEPS
    steps: list[int] = []

    def search(block: tuple[int, int]) -> None:
        if sum(steps) > most:
            raise LimitError(f"the certificate was not checked: over {most:,} steps")
        steps.append(
            _settle(*network, sources[block[0] : block[1]], first[block[0] :], *trips, far)
        )

    size = _BLOCK // (len(arcs) + 1) + 1
    control.in_parallel(search, list(pairwise([*range(0, len(sources), size), len(sources)])))
    return far[np.argsort(order)]


@kernel(150_000, size=lambda start, head, _, __, sources, *___: len(head) * len(sources))
def _settle(
    start: Indices,
    head: Indices,
    length: Ints,
    delay: Ints,
    sources: Indices,
    first: Indices,
    target: Indices,
    most_hops: Indices,
    most_delay: Ints,
    far: Ints,
) -> int:
    """Label setting from each source. A label is dropped if an earlier one at its node has no more
    hops and delay; without limits both count as 0, and this is Dijkstra's algorithm."""
    steps, nodes = 0, len(start) - 1
    owner, latest, waiting = np.full(nodes, -1), np.full(nodes, -1), np.full(nodes, -1)
    for number in range(len(sources)):
        begin, end, hop = first[number], first[number + 1], 0
        left, is_timed, hop_cap, delay_cap = end - begin, False, 0, most_delay[begin] * 0
        for at in range(end - 1, begin - 1, -1):
            waiting[target[at]] = at
            hop, is_timed = max(hop, int(most_hops[at] >= 0)), is_timed or most_delay[at] >= 0
            hop_cap = -1 if min(hop_cap, most_hops[at]) < 0 else max(hop_cap, most_hops[at])
            delay_cap = -1 if min(delay_cap, most_delay[at]) < 0 else max(delay_cap, most_delay[at])
        heap = [(far[begin] * 0, 0, delay_cap * 0, 0, sources[number])]
        labels = [(0, delay_cap * 0, -1)]
        while heap and left:
            distance, hops, time, _, node = heapq.heappop(heap)
            if owner[node] != number:
                owner[node], latest[node] = number, -1
            label = latest[node]
            while label >= 0 and (labels[label][0] > hops or labels[label][1] > time):
                label = labels[label][2]
            if label >= 0:
                continue
            labels.append((hops, time, latest[node]))
            latest[node], at = len(labels) - 1, waiting[node]
            while begin <= at < end and target[at] == node:
                if far[at] < 0 and not 0 <= most_hops[at] < hops and not 0 <= most_delay[at] < time:
                    far[at], left = distance, left - 1
                at += 1
            for at in range(start[node], start[node + 1]):
                later, steps = time + delay[at] if is_timed else time, steps + 1
                if owner[head[at]] == number:
                    last = labels[latest[head[at]]]
                    if last[0] <= hops + hop and last[1] <= later:
                        continue
                if not 0 <= hop_cap < hops + hop and not 0 <= delay_cap < later:
                    heapq.heappush(
                        heap, (distance + length[at], hops + hop, later, steps, head[at])
                    )
    return steps
