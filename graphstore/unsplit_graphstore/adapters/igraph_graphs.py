"""igraph graphs, directed or not."""

from collections.abc import Sequence
from typing import Any

from unsplit_graphstore.adapters import outgoing
from unsplit_graphstore.adapters.incoming import Labelled, UserGraph, labelled
from unsplit_graphstore.formats.options import AS_IT_IS, ReadOptions
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.python_values import require_kind


def from_igraph(graph: Any, commodities: Any = None, options: ReadOptions = AS_IT_IS) -> Labelled:
    """A node is its "name", else its index; commodities may use either. An edge is its index."""
    require_kind(graph, "from_igraph")
    vertices = [vertex.attributes() for vertex in graph.vs]
    found = UserGraph(
        nodes=[at if v.get("name") is None else v["name"] for at, v in enumerate(vertices)],
        node_attributes=vertices,
        ends=graph.get_edgelist(),
        edge_attributes=[edge.attributes() for edge in graph.es],
        edge_key=lambda row, _backward: row,
        directed=graph.is_directed(),
        attributes={name: graph[name] for name in graph.attributes()},
        takes_indices=True,
    )
    return labelled(found, commodities, options)


def to_igraph(
    instance: Instance,
    nodes: Sequence[Any] | None = None,
    edges: Sequence[Any] | None = None,
    extra: outgoing.Extra | None = None,
) -> Any:
    """A digraph with `nodes` as its "name" and `edges` as its "key". Edge i is arc i."""
    import igraph

    nodes = outgoing.node_labels(instance, nodes)
    # Nodes that were the indices of a graph get those indices again.
    were_indices = all(type(n) is int for n in nodes) and sorted(nodes) == [*range(len(nodes))]
    index = nodes if were_indices else range(len(nodes))
    order = sorted(range(len(nodes)), key=index.__getitem__)
    vertices = {"name": list(nodes), **outgoing.node_columns(instance)}
    return igraph.Graph(
        n=instance.node_count,
        edges=outgoing.arc_ends(instance, index),
        directed=True,
        graph_attrs=outgoing.graph_attributes(instance, nodes),
        vertex_attrs={name: [column[node] for node in order] for name, column in vertices.items()},
        edge_attrs=outgoing.arc_columns(instance, extra)
        | ({} if edges is None else {"key": edges}),
    )
