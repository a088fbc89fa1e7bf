"""The instance JSON, in and out."""

import json
import math
from operator import attrgetter
from typing import Any

import msgspec

from graphstore import exact
from graphstore.build import ArcColumns, CommodityColumns, build_instance
from graphstore.errors import InputError, listed
from graphstore.instance import UNLIMITED, Instance


class _Arc(msgspec.Struct, forbid_unknown_fields=True, gc=False, omit_defaults=True):
    id: Any = None
    source: Any = None
    target: Any = None
    capacity: Any = None
    lower: Any = None
    cost: Any = None
    flow: Any = None


class _Commodity(msgspec.Struct, forbid_unknown_fields=True, gc=False, omit_defaults=True):
    id: Any = None
    source: Any = None
    target: Any = None
    demand: Any = None
    flow: Any = None


class _Node(msgspec.Struct, forbid_unknown_fields=True, gc=False, omit_defaults=True):
    id: Any = None
    x: Any = None
    y: Any = None


class _Document(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    name: Any = None
    arcs: list[_Arc]
    commodities: list[_Commodity] = []
    nodes: list[_Node] = []


# A decimal stays the text that was written.
_DECODER = msgspec.json.Decoder(_Document, float_hook=str)


def read(data: bytes | str, name: str) -> Instance:
    """The instance in UTF-8 JSON; `name` serves if it has none of its own."""
    notices: list[str] = []
    try:
        document = _DECODER.decode(data)
    except (msgspec.DecodeError, RecursionError, UnicodeError):
        document = _lenient_document(parse_json(data), notices)
    arcs, commodities = (
        {field: list(map(attrgetter(field), rows)) for field in kind.__struct_fields__}
        for rows, kind in ((document.arcs, _Arc), (document.commodities, _Commodity))
    )
    document.arcs = []  # the columns hold it all, and a large file needs the memory
    return build_instance(
        name if document.name is None else str(document.name),
        ArcColumns(**arcs, place=None),
        CommodityColumns(**commodities, place=None),
        nodes={str(node.id): _position(node) for node in document.nodes if node.id is not None},
        notices=notices,
    )


def parse_json(data: bytes | str) -> Any:
    """Any JSON, with decimals, NaN and Infinity as their text. Raises `InputError`."""
    try:
        return json.loads(data, parse_float=str, parse_constant=str, parse_int=exact.undigits)
    except json.JSONDecodeError as fault:
        place = f"line {fault.lineno}, column {fault.colno}"
        raise InputError(f"not valid JSON at {place}: {fault.msg}") from None
    except UnicodeError:
        raise InputError("not valid JSON: the text is not UTF-8; save it as UTF-8") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply; an instance needs four levels") from None


def _lenient_document(parsed: Any, notices: list[str]) -> _Document:
    """The slow way, which forgives unknown fields and says what is wrong."""
    if not isinstance(parsed, dict):
        raise InputError('the JSON must be an object with "arcs" and "commodities"')
    fields = _known_fields([parsed], _Document, "the instance", notices)[0]
    if "arcs" not in fields:
        raise InputError('the JSON has no "arcs"; list them, each with a "source" and a "target"')
    if isinstance(fields.get("nodes"), list):
        fields["nodes"] = [n if isinstance(n, dict) else {"id": n} for n in fields["nodes"]]
    for key, kind in (("arcs", _Arc), ("commodities", _Commodity), ("nodes", _Node)):
        rows = fields.get(key) or []
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise InputError(f'"{key}" must be a list of objects')
        fields[key] = [kind(**row) for row in _known_fields(rows, kind, f"the {key}", notices)]
    return _Document(**fields)


def _known_fields(
    rows: list[dict[str, Any]], kind: type[msgspec.Struct], what: str, notices: list[str]
) -> list[dict[str, Any]]:
    field = {key: key.strip().lower() for row in rows for key in row}
    unknown = [key for key in field if field[key] not in kind.__struct_fields__]
    if unknown:
        notices.append(
            f"ignored the unknown fields {listed(unknown)} of {what}; "
            f"the known ones are {', '.join(kind.__struct_fields__)}"
        )
    for key in unknown:
        del field[key]
    return [{field[key]: value for key, value in row.items() if key in field} for row in rows]


def _position(node: _Node) -> tuple[float, float] | None:
    if node.x is None or node.y is None:
        return None
    try:
        return float(node.x), float(node.y)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"node {listed([str(node.id)])}: its x and y must be numbers") from None


def write(instance: Instance) -> bytes:
    """The JSON that `read` turns into the same instance."""

    def column(values: exact.Ints | None, absent: int | None, scale: int) -> list[Any]:
        if values is None:
            return [None] * instance.arc_count
        written = exact.all_as_json(values, scale)
        return [None if u == absent else w for u, w in zip(values.tolist(), written, strict=True)]

    def names(nodes: exact.Indices) -> list[str]:
        return [instance.nodes[node] for node in nodes.tolist()]

    arcs = map(
        _Arc,
        instance.arc_ids,
        names(instance.tail),
        names(instance.head),
        column(instance.capacity, UNLIMITED, instance.scale),
        column(instance.lower, 0, instance.scale),
        column(instance.cost, 0, instance.cost_scale),
        column(instance.flow, None, instance.scale),
    )
    commodities = map(
        _Commodity,
        instance.commodity_ids,
        names(instance.source),
        names(instance.target),
        exact.all_as_json(instance.demand, instance.scale),
        _own_flows(instance),
    )
    document = _Document(
        name=instance.name, arcs=list(arcs), commodities=list(commodities), nodes=_nodes(instance)
    )
    return msgspec.json.encode(document) + b"\n"


def _own_flows(instance: Instance) -> list[Any]:
    own = instance.own_flows
    if own is None:
        return [None] * instance.commodity_count
    flows: list[dict[str, Any]] = [{} for _ in instance.commodity_ids]
    amounts = exact.all_as_json(own.amount, instance.scale)
    for owner, arc, amount in zip(own.owner.tolist(), own.arc.tolist(), amounts, strict=True):
        flows[owner][instance.arc_ids[arc]] = amount
    return flows


def _nodes(instance: Instance) -> list[_Node]:
    """The nodes that the arcs do not describe in full: those with a position or without arcs."""
    on_arcs = int(max(instance.tail.max(), instance.head.max())) + 1
    if instance.node_x is None or instance.node_y is None:
        return [_Node(name) for name in instance.nodes[on_arcs:]]
    places = zip(instance.nodes, instance.node_x.tolist(), instance.node_y.tolist(), strict=True)
    return [_Node(name) if math.isnan(x) else _Node(name, x, y) for name, x, y in places]
