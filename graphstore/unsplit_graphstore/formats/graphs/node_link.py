"""Node-link JSON, as NetworkX, TopoHub and D3 write it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from unsplit_graphstore.build import CommodityColumns
from unsplit_graphstore.formats.draft import Draft, between_pairs, with_ends
from unsplit_graphstore.formats.graphs.attributes import (
    Edge,
    attribute_names,
    commodity_columns,
    graph_draft,
)
from unsplit_graphstore.formats.instance_json import objects
from unsplit_graphstore.formats.node_names import require_one_reading
from unsplit_graphstore.formats.tables import columns


def is_node_link(parsed: Any) -> bool:
    return (
        isinstance(parsed, dict) and "arcs" not in parsed and bool({"links", "edges"} & {*parsed})
    )


def read(parsed: dict[str, Any], chosen: Mapping[str, str]) -> Draft:
    listed_nodes = parsed.get("nodes") or []
    if isinstance(listed_nodes, list):
        listed_nodes = [n if isinstance(n, dict) else {"id": n} for n in listed_nodes]
    listed = objects(listed_nodes, "nodes")
    key = "edges" if "edges" in parsed else "links"
    rows = objects(parsed[key], key)
    keys = attribute_names(rows)
    ends = columns.match(keys, {end: columns.ARCS[end] for end in ("source", "target")}, chosen)
    source, target = (keys[ends.column[e]] if ends.has_ends else e for e in ("source", "target"))
    two_way = str(parsed.get("directed")).lower() not in ("true", "1")
    pairs = [(row.pop(source, None), row.pop(target, None)) for row in rows]
    nodes, node_of, notices = _nodes(listed, [end for pair in pairs for end in pair])
    edges = []
    for (tail, head), row in zip(pairs, rows, strict=True):
        row.pop("index", None)
        is_two_way = not row.pop("directed") if type(row.get("directed")) is bool else two_way
        edges.append(Edge(node_of(tail), node_of(head), is_two_way, row))
    draft = graph_draft(nodes, edges, chosen)
    draft.notices += notices
    holders = [parsed, parsed["graph"]] if isinstance(parsed.get("graph"), dict) else [parsed]
    given = [holder[k] for holder in holders for k in ("demands", "commodities") if holder.get(k)]
    if given:
        draft.commodities = demands = read_demands(given[0], chosen, draft)
        name = dict(zip((node for node, _ in nodes), draft.nodes, strict=True))
        if all(end in name for end in (*demands.source, *demands.target)):
            draft.commodities = with_ends(demands, name)
        else:
            require_one_reading(demands, name, {label: node for node, label in name.items()})
    return draft


def _nodes(
    listed: list[dict[str, Any]], ends: list[Any]
) -> tuple[list[tuple[str, dict[str, Any]]], Callable[[Any], str | None], list[str]]:
    """The nodes under their ids, the id that a link's end means, and notices.

    D3 has a link's end as an id, as a position among the nodes, or as a copy of the node.
    """
    listed = listed or list({_own_name(e): e for e in ends if isinstance(e, dict)}.values())
    ids = [_name(node.get("id", at)) or "" for at, node in enumerate(listed)]
    known, plain = set(ids), [end for end in ends if not isinstance(end, dict | None)]
    are_positions = any(_name(end) not in known for end in plain) and all(
        type(end) is int and 0 <= end < len(ids) for end in plain
    )
    nameless = (pair for pair in zip(listed, ids, strict=True) if "id" not in pair[0])
    by_name = {name: at for node, at in nameless if (name := _own_name(node))}
    # Text and copies name a node, also where names are numbers such as positions are.
    are_names = len(by_name) == len(ids) and all(
        _own_name(end) in by_name if isinstance(end, dict) else type(end) is str and end in by_name
        for end in ends
    )
    by_name = {name: node for name, node in by_name.items() if are_names or name not in known}

    def node_of(end: Any) -> str | None:
        if isinstance(end, dict) and "id" not in end and _name(end.get("index")) in known:
            return _name(end["index"])
        if are_positions and type(end) is int:
            return ids[end]
        name = _own_name(end) if isinstance(end, dict) else _name(end)
        return name and by_name.get(name, name)

    is_doubtful = are_positions and any(name.isdigit() for name in ids)
    notices = ["the links' ends are not all ids of nodes, and were read as positions"] * is_doubtful
    return list(zip(ids, listed, strict=True)), node_of, notices


def _own_name(node: dict[str, Any]) -> str | None:
    return _name(next((node[key] for key in ("id", "name", "label") if key in node), None))


def read_demands(given: Any, chosen: Mapping[str, str], draft: Draft) -> CommodityColumns:
    """From a list of objects, or from {source: {target: demand}}."""
    if isinstance(given, dict) and all(isinstance(row, dict) for row in given.values()):
        return between_pairs((s, t, d) for s, row in given.items() for t, d in row.items())
    found = commodity_columns(objects(given, "demands"), chosen, draft)
    return replace(found, source=[*map(_name, found.source)], target=[*map(_name, found.target)])


def _name(node: Any) -> str | None:
    """NetworkX writes a tuple as a list."""
    return None if node is None else str(tuple(node) if isinstance(node, list) else node)
