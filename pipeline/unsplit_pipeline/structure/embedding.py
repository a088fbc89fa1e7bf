"""The order of the arcs around each node in a plane drawing."""

import functools

import numpy as np

from unsplit_graphstore.exact import Indices


def is_planar(node_count: int, tail: Indices, head: Indices) -> bool:
    """Whether the graph can be drawn without crossings. Directions and loops do not matter."""
    edges = np.unique(_edge_keys(node_count, tail, head)[tail != head])
    return _turns(node_count, edges.tobytes()) is not None


def rotation(node_count: int, tail: Indices, head: Indices) -> Indices:
    """The ends of the arcs by node, and in turn around each node. The graph is planar, loopless.

    With m arcs, end a is the tail of arc a and end m + a is its head.
    """
    edges, edge = np.unique(_edge_keys(node_count, tail, head), return_inverse=True)
    turns = _turns(node_count, edges.tobytes())
    assert turns is not None, "the arcs of positive flow are planar"
    arcs = np.tile(np.arange(len(tail)), 2)
    upper_end = np.concatenate([tail > head, head > tail])
    # Parallel arcs lie side by side, so their two nodes see them in opposite orders.
    return np.lexsort((np.where(upper_end, arcs, -arcs), turns[upper_end * 1, edge[arcs]]))


def _edge_keys(node_count: int, tail: Indices, head: Indices) -> Indices:
    keys: Indices = np.minimum(tail, head) * node_count + np.maximum(tail, head)
    return keys


@functools.lru_cache(maxsize=1)  # a run first asks whether the graph is planar, and then how
def _turns(node_count: int, sorted_edges: bytes) -> Indices | None:
    """Each edge's place in the rotation, at its lower node and at its upper node, if planar."""
    edges = np.frombuffer(sorted_edges, np.int64)
    low, high = np.divmod(edges, node_count)
    nodes = np.union1d(low, high)
    if len(nodes) >= 3 and len(edges) > 3 * len(nodes) - 6:  # Euler's formula
        return None
    import networkx

    graph = networkx.Graph()
    graph.add_edges_from(zip(low.tolist(), high.tolist(), strict=True))
    planar, embedding = networkx.check_planarity(graph)
    if not planar:
        return None
    pairs = [(node, to) for node in nodes.tolist() for to in embedding.neighbors_cw_order(node)]
    here, there = np.array(pairs, np.int64).reshape(-1, 2).T
    turns = np.zeros((2, len(edges)), np.int64)
    edge = np.searchsorted(edges, _edge_keys(node_count, here, there))
    turns[(here > there) * 1, edge] = np.arange(len(pairs))
    return turns
