"""GraphML. Read here because igraph and NetworkX round its decimals to floats."""

from typing import Any
from xml.etree.ElementTree import Element

from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.graphs.attributes import Edge, graph_draft
from unsplit_graphstore.formats.source import Source
from unsplit_graphstore.formats.xml_tree import parse_xml, text_at


def read(source: Source) -> Draft:
    root = parse_xml(source.text)
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"a GraphML file must hold one <graph>, and this has {len(graphs)}")
    if root.find(".//hyperedge") is not None:
        raise InputError("it has hyperedges, which no path can use; replace them with edges")
    keys = root.findall("key")
    names = {key.get("id"): key.get("attr.name") or key.get("id") for key in keys}
    defaults = {
        kind: {
            names[key.get("id")]: text_at(key, "default")
            for key in keys
            if key.get("for", "all") in (kind, "all") and text_at(key, "default")
        }
        for kind in ("node", "edge")
    }

    def attributes(element: Element) -> dict[Any, Any]:
        written = {
            names.get(data.get("key"), data.get("key")): value
            for data in element.findall("data")
            if (value := text_at(data, "."))
        }
        return defaults[element.tag] | written

    nodes = [(node.get("id", ""), _drawn(node) | attributes(node)) for node in root.iter("node")]
    edges = [
        Edge(
            edge.get("source"),
            edge.get("target"),
            edge.get("directed", graph.get("edgedefault")) not in ("directed", "true", "1"),
            {"id": edge.get("id")} | attributes(edge),
        )
        for graph in root.iter("graph")  # a group of nodes is a graph within a node
        for edge in graph.findall("edge")
    ]
    return graph_draft(nodes, edges, source.options.columns)


def _drawn(node: Element) -> dict[str, Any]:
    """The label and place that yEd keeps among its graphics."""
    geometry = node.find("data//Geometry")
    return {
        "label": text_at(node, "data//NodeLabel"),
        **({} if geometry is None else geometry.attrib),
    }
