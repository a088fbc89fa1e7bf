"""An instance as columns again, to write it out or to apply options to it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.build import ArcColumns, CommodityColumns
from unsplit_graphstore.formats.draft import Draft, Position, stated_units
from unsplit_graphstore.instance import NO_PRIORITY, UNLIMITED, Instance

Numbers = Callable[[exact.Ints, int], list[Any]]  # writes units over a scale


def draft_of(instance: Instance) -> Draft:
    """The draft that builds the same instance, with numbers as JSON writes them."""

    def names(nodes: exact.Indices) -> list[str]:
        return [instance.nodes[node] for node in nodes.tolist()]

    arcs = ArcColumns(
        source=names(instance.tail),
        target=names(instance.head),
        id=instance.arc_ids,
        capacity=_column(instance.capacity, UNLIMITED, instance.scale),
        lower=_column(instance.lower, 0, instance.scale),
        cost=_column(instance.cost, 0, instance.cost_scale),
        flow=None if instance.flow is None else _column(instance.flow, None, instance.scale),
        **planning_of_arcs(instance, exact.all_as_json),
    )
    commodities = CommodityColumns(
        source=names(instance.source),
        target=names(instance.target),
        demand=_column(instance.demand, None, instance.scale),
        id=instance.commodity_ids,
        flow=own_flow_rows(instance, exact.all_as_json),
        **planning_of_commodities(instance, exact.all_as_json, instance.nodes),
    )
    notices = list(instance.notices)
    nodes = _further_nodes(instance)
    return Draft(
        arcs,
        commodities,
        nodes,
        notices,
        instance.name,
        units=stated_units(instance.unit, instance.delay_unit),
        fixed_fields=True,
        native=True,
        priority_fault=instance.priority_fault,
        has_nominal_capacity=instance.has_nominal_capacity,
    )


def own_flow_rows(instance: Instance, numbers: Numbers) -> list[dict[str, Any]] | None:
    """Each commodity's amounts by arc id, as `numbers` writes units over a scale."""
    own = instance.own_flows
    if own is None:
        return None
    flows: list[dict[str, Any]] = [{} for _ in instance.commodity_ids]
    amounts = numbers(own.amount, instance.scale)
    for owner, arc, amount in zip(own.owner.tolist(), own.arc.tolist(), amounts, strict=True):
        flows[owner][instance.arc_ids[arc]] = amount
    return flows


def _further_nodes(instance: Instance) -> dict[str, Position]:
    """The nodes that the arcs do not describe in full: those with a position or without arcs."""
    if instance.node_x is None or instance.node_y is None:
        on_arcs = int(max(instance.tail.max(), instance.head.max())) + 1
        return dict.fromkeys(instance.nodes[on_arcs:])
    places = zip(instance.nodes, instance.node_x.tolist(), instance.node_y.tolist(), strict=True)
    return {name: None if np.isnan(x) else (x, y) for name, x, y in places}


def planning_of_arcs(instance: Instance, numbers: Numbers) -> dict[str, Any]:
    """The columns of delays, links and risks that the instance has."""
    columns: dict[str, Any] = {}
    if instance.delay is not None:
        columns["delay"] = numbers(instance.delay, instance.delay_scale)
    if instance.link is not None:
        columns["link"] = [name or None for name in instance.link]
    if instance.risks is not None:
        columns["risks"] = [list(groups) or None for groups in instance.risks]
    return columns


def planning_of_commodities(
    instance: Instance, numbers: Numbers, nodes: Sequence[Any]
) -> dict[str, Any]:
    """The columns of limits and priorities that the instance has."""
    columns: dict[str, Any] = {}
    if limits := instance.limits:
        arcs = instance.arc_ids
        if (limits.max_hops != UNLIMITED).any():
            columns["max_hops"] = _column(limits.max_hops, UNLIMITED, 1, numbers)
        if (limits.max_delay != UNLIMITED).any():
            columns["max_delay"] = _column(
                limits.max_delay, UNLIMITED, instance.delay_scale, numbers
            )
        lists: dict[str, dict[int, Any]] = {
            "avoid_arcs": {i: [arcs[a] for a in of] for i, of in limits.avoid_arcs.items()},
            "avoid_nodes": {i: [nodes[n] for n in of] for i, of in limits.avoid_nodes.items()},
            "paths": {i: [[arcs[a] for a in p] for p in of] for i, of in limits.paths.items()},
        }
        rows = range(instance.commodity_count)
        columns |= {field: list(map(of.get, rows)) for field, of in lists.items() if of}
    if instance.priority is not None:
        columns["priority"] = _column(instance.priority, NO_PRIORITY, 1, numbers)
    return columns


def _column(
    values: exact.Ints, absent: int | None, scale: int, numbers: Numbers = exact.all_as_json
) -> list[Any]:
    written = numbers(values, scale)
    return [None if u == absent else w for u, w in zip(values.tolist(), written, strict=True)]
