"""Node-link JSON, as NetworkX, TopoHub and D3 write it."""

from collections.abc import Mapping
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
    nodes = [
        (_name(node.get("id", at)) or "", node)
        for at, node in enumerate(objects(listed_nodes, "nodes"))
    ]
    key = "edges" if "edges" in parsed else "links"
    rows = objects(parsed[key], key)
    keys = attribute_names(rows)
    ends = columns.match(keys, {end: columns.ARCS[end] for end in ("source", "target")}, chosen)
    source, target = (keys[ends.column[e]] if ends.has_ends else e for e in ("source", "target"))
    two_way = str(parsed.get("directed")).lower() not in ("true", "1")
    edges = [Edge(_name(r.pop(source, None)), _name(r.pop(target, None)), two_way, r) for r in rows]
    draft = graph_draft(nodes, edges, chosen)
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


def read_demands(given: Any, chosen: Mapping[str, str], draft: Draft) -> CommodityColumns:
    """From a list of objects, or from {source: {target: demand}}."""
    if isinstance(given, dict) and all(isinstance(row, dict) for row in given.values()):
        return between_pairs((s, t, d) for s, row in given.items() for t, d in row.items())
    found = commodity_columns(objects(given, "demands"), chosen, draft)
    return replace(found, source=[*map(_name, found.source)], target=[*map(_name, found.target)])


def _name(node: Any) -> str | None:
    """NetworkX writes a tuple as a list."""
    return None if node is None else str(tuple(node) if isinstance(node, list) else node)
