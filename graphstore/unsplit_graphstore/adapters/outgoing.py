"""An instance as columns of exact numbers and the user's own node objects."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats.redraft import (
    own_flow_rows,
    planning_of_arcs,
    planning_of_commodities,
)
from unsplit_graphstore.instance import UNLIMITED, Instance

Columns = dict[str, list[Any]]
Extra = Mapping[str, Sequence[Any]]


def node_labels(instance: Instance, nodes: Sequence[Any] | None) -> Sequence[Any]:
    return instance.nodes if nodes is None else nodes


def arc_ends(instance: Instance, nodes: Sequence[Any]) -> list[tuple[Any, Any]]:
    ends = zip(instance.tail.tolist(), instance.head.tolist(), strict=True)
    return [(nodes[tail], nodes[head]) for tail, head in ends]


def node_columns(instance: Instance) -> Columns:
    if instance.node_x is None or instance.node_y is None:
        return {}
    axes = {"x": instance.node_x.tolist(), "y": instance.node_y.tolist()}
    return {axis: [None if math.isnan(at) else at for at in axes[axis]] for axis in axes}


def arc_columns(instance: Instance, extra: Extra | None) -> Columns:
    """All but the ends. An unlimited capacity is None."""
    columns: Columns = {
        "id": list(instance.arc_ids),
        "capacity": [
            None if units == UNLIMITED else instance.amount(units)
            for units in instance.capacity.tolist()
        ],
        "cost": _numbers(instance.cost, instance.cost_scale),
    }
    if instance.lower.any():
        columns["lower"] = _numbers(instance.lower, instance.scale)
    if instance.flow is not None:
        columns["flow"] = _numbers(instance.flow, instance.scale)
    columns |= planning_of_arcs(instance, _numbers)
    for name, values in (extra or {}).items():
        if len(values) != instance.arc_count:
            raise InputError(f"the column {quoted(name)} must have one value for each arc")
        columns[name] = list(values)
    return columns


def commodity_columns(instance: Instance, nodes: Sequence[Any]) -> Columns:
    columns: Columns = {
        "id": list(instance.commodity_ids),
        "source": [nodes[node] for node in instance.source.tolist()],
        "target": [nodes[node] for node in instance.target.tolist()],
        "demand": _numbers(instance.demand, instance.scale),
    }
    if flows := own_flow_rows(instance, _numbers):
        columns["flow"] = flows
    return columns | planning_of_commodities(instance, _numbers, nodes)


def rows(columns: Columns, count: int) -> list[dict[str, Any]]:
    """One dict a row, without what is absent."""
    return [
        {name: column[row] for name, column in columns.items() if column[row] is not None}
        for row in range(count)
    ]


def graph_attributes(instance: Instance, nodes: Sequence[Any]) -> dict[str, Any]:
    commodities = rows(commodity_columns(instance, nodes), instance.commodity_count)
    return {"name": instance.name, "commodities": commodities, **unit_attributes(instance)}


def unit_attributes(instance: Instance) -> dict[str, str]:
    units = {"unit": instance.unit, "delay_unit": instance.delay_unit}
    return {name: unit for name, unit in units.items() if unit}


def _numbers(units: exact.Ints, scale: int) -> list[Any]:
    return [exact.ratio(value, scale) for value in units.tolist()]
