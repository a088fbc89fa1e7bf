"""Nodes and edges with attributes, as GraphML, GML and node-link JSON have them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from unsplit_graphstore.build import ArcColumns, CommodityColumns
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.draft import Draft, Position, position, require_declared
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.unit_columns import apply_unit_columns, with_unit_columns

Attributes = Mapping[str, Any]

_SERIAL = re.compile(r"n?[0-9]+")
_NODE_LIMITS = ("demand", "supply", "capacity")


@dataclass(frozen=True)
class Edge:
    source: str | None
    target: str | None
    two_way: bool
    attributes: Attributes


def graph_draft(
    nodes: Sequence[tuple[str, Attributes]], edges: Sequence[Edge], chosen: Mapping[str, str]
) -> Draft:
    for node, times in Counter(node for node, _ in nodes).most_common(1):
        if times > 1:
            raise InputError(f"duplicate node id {quoted(node)}; give each node its own id")
    draft = Draft(two_way=[edge.two_way for edge in edges])
    name = _name_nodes(nodes, draft)
    draft.nodes = node_positions([(name[node], attributes) for node, attributes in nodes])
    rows = [edge.attributes for edge in edges]
    draft.arcs = ArcColumns(
        source=[edge.source and name.get(edge.source, edge.source) for edge in edges],
        target=[edge.target and name.get(edge.target, edge.target) for edge in edges],
        **attribute_columns(rows, chosen, draft),
    )
    require_declared(draft.arcs, draft.nodes)
    if limits := [
        key for key in attribute_names([a for _, a in nodes]) if columns.fold(key) in _NODE_LIMITS
    ]:
        draft.notices.append(f"ignored the nodes' {listed(limits)}; nodes have no amounts here")
    return draft


def attribute_columns(
    rows: Sequence[Attributes], chosen: Mapping[str, str], draft: Draft
) -> dict[str, Any]:
    """The ids and amounts among the edges' attributes."""
    id_key = chosen.get("id", "id")
    keys = [key for key in attribute_names(rows) if key not in (id_key, "key")]
    found = columns.match(keys, columns.ARC_ATTRIBUTES, chosen)
    columns.require(found, columns.ARC_ATTRIBUTES, chosen)
    fields = _fields(rows, keys, found, chosen, draft, "edges")
    # Writers number parallel edges from 0, or give ids to a few edges only; positions serve then.
    ids = [None if row.get(id_key) is None else str(row[id_key]) for row in rows]
    if chosen.get("id") and not any(ids):
        raise InputError(f"--column id={quoted(id_key)} names no attribute of the edges")
    if chosen.get("id") or (None not in ids and len(set(ids)) == len(ids)):
        fields["id"] = ids
    return fields


def _fields(
    rows: Sequence[Attributes],
    keys: list[str],
    found: columns.Match,
    chosen: Mapping[str, str],
    draft: Draft,
    what: str,
) -> dict[str, Any]:
    def cells(at: int) -> list[Any]:
        return [row.get(keys[at]) for row in rows]

    found = with_unit_columns(found, cells, chosen)
    draft.notices += found.notices(what)
    draft.units |= found.units
    fields = {
        field: cells(at) if field in ("source", "target", "id") else list(map(_given, cells(at)))
        for field, at in found.column.items()
    }
    apply_unit_columns(fields)
    return fields


def _given(value: Any) -> Any:
    """igraph writes an absent number as NaN, and other programs as empty text."""
    return None if isinstance(value, str) and value.lower() in ("", "nan") else value


def commodity_columns(
    rows: Sequence[Attributes], chosen: Mapping[str, str], draft: Draft
) -> CommodityColumns:
    """From one mapping for each commodity. A "flow" that maps arcs to amounts is its own flow."""
    has_flows = any(isinstance(row.get("flow"), Mapping) for row in rows)
    keys = [key for key in attribute_names(rows) if not (has_flows and key == "flow")]
    chosen = columns.chosen_for_demands(chosen, keys)
    found = columns.match(keys, columns.DEMANDS, chosen)
    columns.require(found, columns.DEMANDS, chosen)
    draft.has_zone_demands = columns.names_zones(found)
    fields: dict[str, Any] = {f: [None] * len(rows) for f in ("source", "target", "demand", "id")}
    fields |= _fields(rows, keys, found, chosen, draft, "demands")
    flows = [row.get("flow") for row in rows] if has_flows else None
    return CommodityColumns(**fields, flow=flows)


def attribute_names(rows: Sequence[Attributes]) -> list[str]:
    return sorted({key for row in rows for key in row if isinstance(key, str)})


def _name_nodes(nodes: Sequence[tuple[str, Attributes]], draft: Draft) -> dict[str, str]:
    """Labels name the nodes where the ids are mere serial numbers. The other is an alias."""
    label = {
        node: str(attributes.get("label") or attributes.get("name") or "").strip() or node
        for node, attributes in nodes
    }
    times = Counter(label.values())
    unique = {
        node: text if times[text] == 1 else f"{text} ({node})" for node, text in label.items()
    }
    if not all(map(_SERIAL.fullmatch, label)) or len(set(unique.values())) < len(unique):
        draft.aliases = {text: node for node, text in unique.items()}
        return {node: node for node in label}
    if repeated := [text for text in times if times[text] > 1]:
        example = next(unique[node] for node in label if label[node] == repeated[0])
        draft.notices.append(
            f"several nodes have the labels {listed(repeated)}; they stay apart, named with their "
            f"ids as in {quoted(example)}"
        )
    draft.aliases = unique
    return unique


def node_positions(nodes: Sequence[tuple[str, Attributes]]) -> dict[str, Position]:
    keys = attribute_names([attributes for _, attributes in nodes])
    column = columns.match(keys, columns.NODES, {}).column
    x, y = (keys[column[axis]] if axis in column else axis for axis in "xy")

    def place(attributes: Attributes) -> Position:
        pair = attributes.get("pos")
        if isinstance(pair, list | tuple) and len(pair) == 2:
            return position(*pair)
        return position(attributes.get(x), attributes.get(y))

    return {name: place(attributes) for name, attributes in nodes}
