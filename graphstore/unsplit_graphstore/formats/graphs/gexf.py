"""GEXF, as Gephi and NetworkX write it. NetworkX rounds its decimals, and refuses mixed graphs."""

from collections import Counter
from typing import Any
from xml.etree.ElementTree import Element

from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.graphs.attributes import Edge, graph_draft
from unsplit_graphstore.formats.source import Source
from unsplit_graphstore.formats.xml_tree import parse_xml, text_at

_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}
_STRUCTURE = {"source", "target", "type", "label", *_TIMES}
_IS_TWO_WAY = {"directed": False, "undirected": True, "mutual": True}


class _Declared:
    """The attributes of the nodes, or of the edges."""

    def __init__(self, graph: Element, kind: str) -> None:
        groups = (group for group in graph.iterfind("attributes") if group.get("class") == kind)
        self._by_id = {key.get("id"): key for group in groups for key in group.iter("attribute")}
        self._defaults = {key: text_at(self._by_id[key], "default") for key in self._by_id}
        self.changing: set[str] = set()

    def values(self, element: Element) -> dict[str, Any]:
        written = [
            (value.get("for", value.get("id")), value.get("value"))
            for value in element.iterfind("attvalues/attvalue")
        ]
        times = Counter(key for key, _ in set(written))
        self.changing |= {self._title(key) for key in times if times[key] > 1}
        return {
            self._title(key): value.strip("[]") if self._is_list(key) else value.strip()
            for key, value in (self._defaults | dict(written)).items()
            if value is not None and self._title(key) != "networkx_key"
        }

    def _title(self, key: str | None) -> str:
        return str(self._by_id[key].get("title", key) if key in self._by_id else key)

    def _is_list(self, key: str | None) -> bool:
        return key in self._by_id and self._by_id[key].get("type", "").startswith("list")


def read(source: Source) -> Draft:
    graphs = parse_xml(source.text).findall("graph")
    if len(graphs) != 1:
        raise InputError(f"a GEXF file must hold one <graph>, and this has {len(graphs)}")
    graph = graphs[0]
    of_nodes, of_edges = _Declared(graph, "node"), _Declared(graph, "edge")
    nodes = [
        (node.get("id", ""), _drawn(node) | of_nodes.values(node)) for node in graph.iter("node")
    ]
    usual = graph.get("defaultedgetype", "undirected").replace("mixed", "undirected")
    edges = []
    for edge in graph.iter("edge"):
        if (kind := edge.get("type", usual).lower()) not in _IS_TWO_WAY:
            raise InputError(f"an edge has the type {quoted(kind)}; use {', '.join(_IS_TWO_WAY)}")
        own = {key: value for key, value in edge.items() if key not in _STRUCTURE}
        ends = edge.get("source"), edge.get("target")
        edges.append(Edge(*ends, _IS_TWO_WAY[kind], of_edges.values(edge) | own))
    draft = graph_draft(nodes, edges, source.options.columns)
    if graph.find(".//spell") is not None or any(_TIMES & {*e.keys()} for e in graph.iter("edge")):
        draft.notices.append("the edges have times, which were ignored: all exist at once")
    for title in sorted(of_edges.changing):
        draft.notices.append(f"{quoted(title)} changes over time; each edge's last value was read")
    return draft


def _drawn(node: Element) -> dict[str, Any]:
    place = node.find("position")
    return {"label": node.get("label"), **({} if place is None else place.attrib)}
