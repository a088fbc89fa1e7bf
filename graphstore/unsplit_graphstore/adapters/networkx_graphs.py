"""NetworkX graphs and multigraphs, directed or not."""

from collections.abc import Sequence
from typing import Any

from unsplit_graphstore.adapters import outgoing
from unsplit_graphstore.adapters.incoming import Labelled, UserGraph, labelled
from unsplit_graphstore.formats.options import AS_IT_IS, ReadOptions
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.python_values import require_kind


def from_networkx(graph: Any, commodities: Any = None, options: ReadOptions = AS_IT_IS) -> Labelled:
    """An arc's edge is (tail, head), or (tail, head, key) in a multigraph."""
    require_kind(graph, "from_networkx")
    keys = {"keys": True} if graph.is_multigraph() else {}
    edges = list(graph.edges(data=True, **keys))
    position = {node: at for at, node in enumerate(graph)}

    def edge_key(row: int, backward: bool) -> tuple[Any, ...]:
        tail, head, *key, _ = edges[row]
        return (head, tail, *key) if backward else (tail, head, *key)

    found = UserGraph(
        nodes=list(position),
        node_attributes=[graph.nodes[node] for node in position],
        ends=[(position[edge[0]], position[edge[1]]) for edge in edges],
        edge_attributes=[edge[-1] for edge in edges],
        edge_key=edge_key,
        directed=graph.is_directed(),
        attributes=graph.graph,
    )
    return labelled(found, commodities, options)


def to_networkx(
    instance: Instance,
    nodes: Sequence[Any] | None = None,
    edges: Sequence[Any] | None = None,
    extra: outgoing.Extra | None = None,
) -> Any:
    """A DiGraph if `edges` are its edges. Else a MultiDiGraph, keyed as `edges` or by arc id."""
    import networkx

    nodes = outgoing.node_labels(instance, nodes)
    if len(set(nodes)) < len(nodes):
        nodes = instance.nodes  # equal labels would merge their nodes
    ends = outgoing.arc_ends(instance, nodes)
    simple = edges is not None and list(edges) == ends and len(set(ends)) == len(ends)
    graph = networkx.DiGraph() if simple else networkx.MultiDiGraph()
    graph.graph.update(outgoing.graph_attributes(instance, nodes))
    places = outgoing.rows(outgoing.node_columns(instance), instance.node_count)
    graph.add_nodes_from(zip(nodes, places, strict=True))
    attributes = outgoing.rows(outgoing.arc_columns(instance, extra), instance.arc_count)
    for arc, pair in enumerate(ends):
        edge: Any = None if edges is None else edges[arc]
        keyed = isinstance(edge, tuple) and len(edge) == 3 and edge[:2] == pair
        if not keyed or graph.has_edge(*edge):  # both arcs of an undirected loop have one key
            edge = pair if simple else (*pair, instance.arc_ids[arc])
        graph.add_edges_from([(*edge, attributes[arc])])
    return graph
