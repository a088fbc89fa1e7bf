"""Each commodity's least delay or fewest hops, exactly, of which --stretch allows a multiple."""

import heapq
from collections import defaultdict

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Instance

NO_PATH = -1

_WORTH_SCIPY = 300_000  # arcs scanned; fewer take less time than its import
_EXACT_IN_FLOATS = 2**53
_DISTANCES_AT_ONCE = 2**22

Leaving = list[list[tuple[int, int, int]]]  # arc, head and length, by tail


def least_lengths(instance: Instance, lengths: Ints) -> Ints:
    """Over the open arcs, and within each commodity's lists of what to avoid and of paths."""
    limits = instance.limits
    avoid_arcs, avoid_nodes = (limits.avoid_arcs, limits.avoid_nodes) if limits else ({}, {})
    paths = limits.paths if limits else {}
    least = exact.holding(exact.total(lengths), np.full(instance.commodity_count, NO_PATH))
    searched = np.ones(instance.commodity_count, bool)
    searched[[*avoid_arcs, *avoid_nodes, *paths]] = False
    plain = np.flatnonzero(searched)
    work = len(set(instance.source[plain].tolist())) * instance.arc_count
    if work > _WORTH_SCIPY and exact.total(lengths) < _EXACT_IN_FLOATS:
        least[plain] = _by_scipy(instance, lengths, plain)
        plain = plain[:0]
    alike = defaultdict(list)
    for at in {*plain.tolist(), *avoid_arcs, *avoid_nodes, *paths}:
        avoided = frozenset(avoid_arcs.get(at, ())), frozenset(avoid_nodes.get(at, ()))
        alike[int(instance.source[at]), *avoided].append(at)
    leaving = _leaving(instance, lengths) if alike else []
    for (source, arcs, nodes), commodities in alike.items():
        is_listed = all(at in paths for at in commodities)
        reached = {} if is_listed else _distances(leaving, source, arcs, nodes)
        for at in commodities:
            allowed = (
                exact.total(lengths[path])
                for path in paths.get(at, ())
                if arcs.isdisjoint(path)
                and nodes.isdisjoint(instance.head[path].tolist())
                and instance.capacity[path].all()
            )
            far = NO_PATH if at in paths else reached.get(int(instance.target[at]), NO_PATH)
            least[at] = min(allowed, default=far)
    return exact.integers(least)


def _leaving(instance: Instance, lengths: Ints) -> Leaving:
    leaving: Leaving = [[] for _ in instance.nodes]
    arcs = np.flatnonzero(instance.capacity)
    columns = instance.tail[arcs], arcs, instance.head[arcs], lengths[arcs]
    for tail, arc, head, length in zip(*(column.tolist() for column in columns), strict=True):
        leaving[tail].append((arc, head, length))
    return leaving


def _distances(
    leaving: Leaving, source: int, arcs: frozenset[int], nodes: frozenset[int]
) -> dict[int, int]:
    reached: dict[int, int] = {}
    heap = [(0, source)]
    while heap:
        far, node = heapq.heappop(heap)
        if node not in reached and node not in nodes:
            reached[node] = far
            for arc, head, length in leaving[node]:
                if head not in reached and arc not in arcs:
                    heapq.heappush(heap, (far + length, head))
    return reached


def _by_scipy(instance: Instance, lengths: Ints, commodities: Indices) -> Indices:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    count = instance.node_count
    arcs = np.flatnonzero(instance.capacity)
    arcs = arcs[np.argsort(lengths[arcs], kind="stable")]
    # The matrix would add up parallel arcs, so only the shortest goes in.
    arcs = arcs[np.unique(instance.tail[arcs] * count + instance.head[arcs], return_index=True)[1]]
    ends = instance.tail[arcs].astype(np.int32), instance.head[arcs].astype(np.int32)
    graph = csr_array((lengths[arcs].astype(float), ends), (count, count))
    sources, row = np.unique(instance.source[commodities], return_inverse=True)
    least, step = np.empty(len(commodities)), max(_DISTANCES_AT_ONCE // count, 1)
    for first in range(0, len(sources), step):
        table = dijkstra(graph, indices=sources[first : first + step])
        now = (row >= first) & (row < first + step)
        least[now] = table[row[now] - first, instance.target[commodities[now]]]
    return np.where(np.isfinite(least), least, NO_PATH).astype(np.int64)
