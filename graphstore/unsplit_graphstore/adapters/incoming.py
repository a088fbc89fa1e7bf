"""A graph of the user's own objects as an `Instance`, and the way back to those objects."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from unsplit_graphstore.adapters.commodities import commodities_from
from unsplit_graphstore.build import ArcColumns, CommodityColumns, is_given
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.assembly import assemble
from unsplit_graphstore.formats.draft import Draft, stated_units
from unsplit_graphstore.formats.graphs.attributes import attribute_columns, node_positions
from unsplit_graphstore.formats.limit_columns import LISTS
from unsplit_graphstore.formats.links import BACK, row_ids
from unsplit_graphstore.formats.options import ReadOptions
from unsplit_graphstore.formats.tables import arc_table
from unsplit_graphstore.formats.tables.columns import Match
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.lookup import as_list
from unsplit_graphstore.python_values import plain_row


class Labelled(NamedTuple):
    instance: Instance
    nodes: list[Any]  # the user's object, by node number
    edges: list[Any]  # the key of the user's edge or row, by arc number


@dataclass(frozen=True)
class UserGraph:
    nodes: Sequence[Any]
    node_attributes: Sequence[Mapping[Any, Any]]
    ends: Sequence[tuple[int, int]]  # positions in `nodes`
    edge_attributes: Sequence[Mapping[Any, Any]]
    edge_key: Callable[[int, bool], Any]  # of an edge's position, and whether it is run backward
    directed: bool
    attributes: Mapping[Any, Any]
    takes_indices: bool = False  # a commodity may give a position in `nodes` for a text name
    table: tuple[Match, dict[str, Any]] | None = None  # columns by field, for edge attributes


def labelled(graph: UserGraph, commodities: Any, options: ReadOptions) -> Labelled:
    """Without `commodities`, takes those in the graph's attribute "commodities" or "demands"."""
    draft = Draft(native=True, two_way=[not graph.directed] * len(graph.ends))
    names = _distinct_names(graph.nodes, draft.notices)
    draft.nodes = node_positions([*zip(names, map(plain_row, graph.node_attributes), strict=True)])
    ends = {
        "source": [names[tail] for tail, _ in graph.ends],
        "target": [names[head] for _, head in graph.ends],
    }

    def place(row: int) -> str:
        return f"edge {quoted(graph.edge_key(row, False))}"

    if graph.table:
        arc_table.fill(draft, graph.table[0], graph.table[1] | ends, place)
    else:
        rows = list(map(plain_row, graph.edge_attributes))
        fields = attribute_columns(rows, options.columns, draft) | ends
        draft.arcs = ArcColumns(**fields, place=place)
    stated = (graph.attributes.get(key) for key in ("unit", "delay_unit"))
    texts = (unit if isinstance(unit, str) else None for unit in stated)
    draft.units = stated_units(*texts) | draft.units
    if commodities is None:
        commodities = graph.attributes.get("commodities", graph.attributes.get("demands", ()))
    draft.commodities = found = commodities_from(commodities, options.columns, draft)
    name_of = _namer(graph, names)
    found.source, found.target = [*map(name_of, found.source)], [*map(name_of, found.target)]

    _name_edges(found, graph, row_ids(draft.arcs))

    row_of = {name: row for row, name in enumerate(row_ids(draft.arcs))}
    instance = assemble(draft, str(graph.attributes.get("name") or "graph"), options)
    node_of = dict(zip(names, graph.nodes, strict=True))
    edges = [
        graph.edge_key(row_of[arc], False)
        if arc in row_of
        else graph.edge_key(row_of[arc.removesuffix(BACK)], True)
        for arc in instance.arc_ids
    ]
    return Labelled(instance, [node_of[name] for name in instance.nodes], edges)


def _name_edges(found: CommodityColumns, graph: UserGraph, ids: list[str]) -> None:
    """Lists of what to avoid, and of paths, may have NetworkX's edges for the ids of arcs."""
    fields = [field for field in LISTS if is_given(getattr(found, field))]
    ways = (False,) if graph.directed else (True, False)
    keys = [(graph.edge_key(r, way), ids[r]) for way in ways for r in range(len(ids)) if fields]
    id_of = {key: name for key, name in keys if isinstance(key, tuple)}
    id_of = {key: id_of[key] for key in id_of.keys() - {*graph.nodes}}

    def named(item: Any, depth: int) -> Any:
        if isinstance(item, tuple) and all(isinstance(part, Hashable) for part in item):
            return id_of.get(item, item)
        if depth < 2 and isinstance(item, list | set):
            return [named(part, depth + 1) for part in as_list(item) or ()]
        return item

    for field in fields:
        cells = getattr(found, field)
        setattr(found, field, [named(cell, 0) for cell in cells])


def _distinct_names(nodes: Sequence[Any], notices: list[str]) -> list[str]:
    """Each node's text. Nodes such as 1 and "1" are told apart by a number."""
    names = list(map(str, nodes))
    taken, seen, renamed = set(names), Counter[str](), []
    for at, text in enumerate(names):
        seen[text] += 1
        if seen[text] > 1:
            while (name := f"{text} #{seen[text]}") in taken:
                seen[text] += 1
            names[at] = name
            taken.add(name)
            renamed.append(name)
    if renamed:
        notices.append(f"different nodes have the same text, so some are named {listed(renamed)}")
    return names


def _namer(graph: UserGraph, names: list[str]) -> Callable[[Any], str | None]:
    """From a commodity's end to its node's name. The builder refuses an unknown one."""
    times = Counter(graph.nodes)
    position = {node: at for at, node in enumerate(graph.nodes)}
    if graph.takes_indices and all(isinstance(node, str) for node in position):
        position |= {at: at for at in range(len(names))}

    def name_of(node: Any) -> str | None:
        if not isinstance(node, Hashable) or node not in position:
            return None if node is None else str(node)
        if times[node] > 1:
            raise InputError(f"several nodes are named {quoted(node)}; give the commodity an index")
        return names[position[node]]

    return name_of
