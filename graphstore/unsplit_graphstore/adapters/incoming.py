"""A graph of the user's own objects as an `Instance`, and the way back to those objects."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from unsplit_graphstore.adapters.commodities import commodities_from
from unsplit_graphstore.adapters.values import plain_row
from unsplit_graphstore.build import ArcColumns
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.assembly import assemble
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.graphs.attributes import attribute_columns, node_positions
from unsplit_graphstore.formats.links import BACK, row_ids
from unsplit_graphstore.formats.options import ReadOptions
from unsplit_graphstore.instance import Instance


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


def labelled(graph: UserGraph, commodities: Any, options: ReadOptions) -> Labelled:
    """Without `commodities`, takes those in the graph's attribute "commodities" or "demands"."""
    draft = Draft(native=True, two_way=[not graph.directed] * len(graph.ends))
    names = _distinct_names(graph.nodes, draft.notices)
    draft.nodes = node_positions([*zip(names, map(plain_row, graph.node_attributes), strict=True)])
    rows = list(map(plain_row, graph.edge_attributes))
    draft.arcs = ArcColumns(
        source=[names[tail] for tail, _ in graph.ends],
        target=[names[head] for _, head in graph.ends],
        **attribute_columns(rows, options.columns, draft),
        place=lambda row: f"edge {quoted(graph.edge_key(row, False))}",
    )
    if commodities is None:
        commodities = graph.attributes.get("commodities", graph.attributes.get("demands", ()))
    draft.commodities = found = commodities_from(commodities, options.columns, draft)
    name_of = _namer(graph, names)
    found.source, found.target = [*map(name_of, found.source)], [*map(name_of, found.target)]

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
