"""Every commodity's shortest path under integer lengths, exactly."""

import heapq

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import grouped, offsets
from unsplit_pipeline.graphs.paths import Paths

_WORTH_SCIPY = 3000  # sources x arcs; below this, importing it takes longer than the searches
_TABLE = 2_000_000  # sources x nodes that are searched at once


def shortest_paths(instance: Instance, usable: Mask, lengths: Ints) -> Paths:
    """Over the usable arcs, of length 0 or more. A commodity without a way gets an empty path."""
    arcs = np.flatnonzero(usable)
    sources, group = np.unique(instance.source, return_inverse=True)
    lengths = exact.integers(lengths[arcs])
    in_floats = exact.total(lengths) < 2**53 and len(sources) * len(arcs) >= _WORTH_SCIPY
    search = _trees_in_floats if in_floats else _trees
    batch = max(_TABLE // instance.node_count, 1)
    owners, steps = [], []
    for first in range(0, len(sources), batch):
        entering = search(instance, arcs, lengths, sources[first : first + batch])
        walking = np.flatnonzero((group >= first) & (group < first + batch))
        node = instance.target[walking]
        while len(walking):
            arc = entering[group[walking] - first, node]
            walking, arc = walking[arc >= 0], arc[arc >= 0]
            owners.append(walking)
            steps.append(arc)
            node = instance.tail[arc]
    backwards = np.concatenate(owners), np.concatenate(steps)
    return Paths.of_steps(*backwards, instance.commodity_count).reversed()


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


def appended(paths: Paths, more: Paths) -> Paths:
    return Paths(offsets(np.append(paths.lengths, more.lengths)), np.append(paths.arcs, more.arcs))


def _trees(instance: Instance, arcs: Indices, lengths: Ints, sources: Indices) -> Indices:
    """For each source and node, the last arc of a shortest path, or -1."""
    start, members = grouped(instance.tail[arcs], instance.node_count)
    columns = (instance.head[arcs], lengths, arcs)
    leaving = list(zip(*(column[members].tolist() for column in columns), strict=True))
    first = start.tolist()
    entering = np.full((len(sources), instance.node_count), -1)
    for tree, source in zip(entering, sources.tolist(), strict=True):
        distance, heap = {source: 0}, [(0, source)]
        while heap:
            far, node = heapq.heappop(heap)
            if far > distance[node]:
                continue
            for head, length, arc in leaving[first[node] : first[node + 1]]:
                if head not in distance or far + length < distance[head]:
                    distance[head], tree[head] = far + length, arc
                    heapq.heappush(heap, (far + length, head))
    return entering


def _trees_in_floats(instance: Instance, arcs: Indices, lengths: Ints, sources: Indices) -> Indices:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    nodes = instance.node_count
    # SciPy would add parallel arcs up, so it is given the shortest of them.
    order = np.argsort(lengths, kind="stable")
    pair = instance.tail[arcs] * nodes + instance.head[arcs]
    pairs, first = np.unique(pair[order], return_index=True)
    kept = order[first]
    tail, head = (end.astype(np.int32) for end in np.divmod(pairs, nodes))
    graph = csr_array((lengths[kept].astype(float), (tail, head)), shape=(nodes, nodes))
    before = dijkstra(graph, indices=sources, return_predecessors=True)[1].astype(np.int64)
    found = np.searchsorted(pairs, np.maximum(before, 0) * nodes + np.arange(nodes))
    return np.where(before >= 0, arcs[kept][np.minimum(found, len(pairs) - 1)], -1)
