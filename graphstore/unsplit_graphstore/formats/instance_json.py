"""The instance JSON, in and out."""

import json
import re
from collections import Counter
from typing import Any

import msgspec
import numpy as np
from msgspec import UNSET, UnsetType

from unsplit_graphstore import exact
from unsplit_graphstore.build import ArcColumns, CommodityColumns
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.conversion import in_common_units
from unsplit_graphstore.formats.draft import Draft, Position, position, stated_units
from unsplit_graphstore.formats.options import AS_IT_IS
from unsplit_graphstore.formats.other_meanings import set_aside
from unsplit_graphstore.formats.redraft import draft_of
from unsplit_graphstore.instance import Instance

_MAX_INTEGER_DIGITS = 100_000  # in any JSON; converting longer ones takes seconds
_REQUIRED = {"source", "target", "demand"}
_CACHED_BYTES = 2**17
_CACHED_ROWS = 512
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


class _Arc(msgspec.Struct, forbid_unknown_fields=True, gc=False, omit_defaults=True):
    id: Any = None
    source: Any = None
    target: Any = None
    capacity: Any = None
    lower: Any = None
    cost: Any = None
    flow: Any = None
    delay: Any = None
    link: Any = None
    risks: Any = None


class _Commodity(msgspec.Struct, forbid_unknown_fields=True, gc=False, omit_defaults=True):
    id: Any = None
    source: Any = None
    target: Any = None
    demand: Any = None
    flow: Any = None
    max_hops: Any = None
    max_delay: Any = None
    avoid_arcs: Any = None
    avoid_nodes: Any = None
    paths: Any = None
    priority: Any = None


class _Node(msgspec.Struct, forbid_unknown_fields=True, gc=False, omit_defaults=True):
    id: Any = None
    x: Any = None
    y: Any = None


class _Document(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    name: Any = None
    unit: Any = None
    delay_unit: Any = None
    nominal_capacity: Any = None
    arcs: list[_Arc]
    commodities: list[_Commodity] | UnsetType = UNSET
    nodes: list[_Node] | UnsetType = UNSET


# A decimal stays the text that was written.
_DECODER = msgspec.json.Decoder(_Document, float_hook=str)
_ANY_DECODER = msgspec.json.Decoder(float_hook=str)


def read(data: bytes | str, name: str) -> Instance:
    """The instance in UTF-8 JSON; `name` serves if it has none of its own."""
    return _built(strict_draft(data) or lenient_draft(parse_json(data, exact.MAX_DIGITS)), name)


def from_values(document: dict[str, Any]) -> Instance:
    """The instance JSON as Python values, which may be any kind of number."""
    return _built(lenient_draft(document), "instance")


def _built(draft: Draft, name: str) -> Instance:
    set_aside(draft, AS_IT_IS)
    in_common_units(draft)
    return draft.built(name)


def strict_draft(data: bytes | str) -> Draft | None:
    """The fast way; None unless the JSON has exactly the known fields, each once."""
    try:
        document = _DECODER.decode(data)
    except (msgspec.DecodeError, RecursionError, UnicodeError):
        return None
    draft, keys_read = _draft(document, [])
    written = data.encode() if isinstance(data, str) else data
    # msgspec keeps the last of equal keys without a word, so they show only in the count.
    keys_written = _keys_written(written)
    if keys_written > keys_read and b"null" in written:
        keys_read = _distinct_keys(written)
    return None if keys_written > keys_read else draft


def _distinct_keys(data: bytes) -> int:
    """Of an instance, those whose value is null included."""
    document = _ANY_DECODER.decode(data)
    rows = [row for key in ("arcs", "commodities", "nodes") for row in document.get(key, ())]
    flows = (row.get("flow") for row in document.get("commodities", ()))
    return sum(map(len, [document, *rows, *(flow for flow in flows if isinstance(flow, dict))]))


def _keys_written(data: bytes) -> int:
    """The colons after a quotation mark or white space, which ASCII puts before it."""
    codes, count = np.frombuffer(data, np.uint8), 0
    for start in range(0, len(codes), _CACHED_BYTES):
        part = codes[start : start + _CACHED_BYTES + 1]
        count += int(np.count_nonzero((part[:-1] <= ord('"')) & (part[1:] == ord(":"))))
    return count


def lenient_draft(parsed: Any) -> Draft:
    """The slow way, which forgives unknown fields and says what is wrong."""
    if not isinstance(parsed, dict):
        raise InputError('the JSON must be an object with "arcs" and "commodities"')
    notices: list[str] = []
    fields = _known_fields([parsed], _Document, "the instance", notices)[0]
    if "arcs" not in fields and "commodities" not in fields:
        raise InputError('the JSON has no "arcs"; list them, each with a "source" and a "target"')
    if isinstance(fields.get("nodes"), list):
        fields["nodes"] = [n if isinstance(n, dict) else {"id": n} for n in fields["nodes"]]
    for key, kind in (("arcs", _Arc), ("commodities", _Commodity), ("nodes", _Node)):
        rows = objects(fields.get(key) or [], key)
        fields[key] = [kind(**row) for row in _known_fields(rows, kind, f"the {key}", notices)]
    return _draft(_Document(**fields), notices)[0]


def _draft(document: _Document, notices: list[str]) -> tuple[Draft, int]:
    """With the number of keys that were read, but for those whose value is null."""
    arcs, arc_keys = _columns(document.arcs, _Arc)
    commodities, commodity_keys = _columns(document.commodities or [], _Commodity)
    _, node_keys = _columns(document.nodes or [], _Node)
    flow_keys = sum(len(flow) for flow in commodities["flow"] or () if isinstance(flow, dict))
    top_keys = sum(value not in (None, UNSET) for value in msgspec.structs.astuple(document))
    draft = Draft(
        ArcColumns(**arcs, place=None),
        CommodityColumns(**commodities, place=None),
        {str(node.id): _position(node) for node in document.nodes or () if node.id is not None},
        notices,
        None if document.name is None else str(document.name),
        fixed_fields=True,
        native=True,
        has_nominal_capacity=document.nominal_capacity is True,
    )
    draft.units = stated_units(_unit(document.unit), _unit(document.delay_unit))
    return draft, top_keys + arc_keys + commodity_keys + node_keys + flow_keys


def _unit(given: object) -> str | None:
    return given.strip() or None if isinstance(given, str) and given.isprintable() else None


def _columns(rows: list[Any], kind: type[msgspec.Struct]) -> tuple[dict[str, Any], int]:
    """With the number of values. Taken in parts, so that counting finds them in the cache.

    An optional column without any value is None.
    """
    columns: dict[str, list[Any]] = {field: [] for field in _REQUIRED & {*kind.__struct_fields__}}
    count = 0
    for start in range(0, len(rows), _CACHED_ROWS):
        part = map(msgspec.structs.astuple, rows[start : start + _CACHED_ROWS])
        for field, values in zip(kind.__struct_fields__, zip(*part, strict=True), strict=True):
            given = len(values) - (0 if all(values) else values.count(None))
            if given and field not in columns:
                columns[field] = [None] * start
            if field in columns:
                columns[field] += values
            count += given
    return {field: columns.get(field) for field in kind.__struct_fields__}, count


def parse_json(data: bytes | str, max_digits: int = _MAX_INTEGER_DIGITS) -> Any:
    """Any JSON, with decimals, NaN and Infinity as their text. Raises `InputError`."""

    def integer(text: str) -> int:
        if len(text.lstrip("-")) > max_digits:
            raise InputError(f"the number {text[:12]}... has more than {max_digits} digits")
        return exact.undigits(text)

    try:
        text = data if isinstance(data, str) else data.decode(json.detect_encoding(data))
        parsed = json.loads(
            text, parse_float=str, parse_constant=str, parse_int=integer, object_pairs_hook=_object
        )
        if _SURROGATE.search(text):
            json.dumps(parsed, ensure_ascii=False).encode()  # fails on half a character
    except json.JSONDecodeError as fault:
        place = f"line {fault.lineno}, column {fault.colno}"
        raise InputError(f"not valid JSON at {place}: {fault.msg}") from None
    except UnicodeError:
        raise InputError("not valid JSON: the text is not UTF-8; save it as UTF-8") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply; an instance needs four levels") from None
    return parsed


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        plain = (f"{k}: {v}" for k, v in pairs[:4] if not isinstance(v, list | dict))
        start = ", ".join(plain)
        where = f"the object with {quoted(start)}" if start else "one object"
        raise InputError(f"the key {quoted(key)} comes twice in {where}; keep one of them")
    return found


def objects(rows: Any, key: str) -> list[dict[str, Any]]:
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f'"{key}" must be a list of objects')
    return rows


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
    # "Cost" and "cost" are one key here.
    return [_object([(field[key], row[key]) for key in row if key in field]) for row in rows]


def _position(node: _Node) -> Position:
    if node.x is None or node.y is None:
        return None
    if (found := position(node.x, node.y)) is None:
        raise InputError(f"node {quoted(node.id)}: its x and y must be numbers")
    return found


def write(instance: Instance) -> bytes:
    """The JSON that `read` turns into the same instance."""
    draft = draft_of(instance)
    document = _Document(
        name=instance.name,
        unit=instance.unit,
        delay_unit=instance.delay_unit,
        nominal_capacity=instance.has_nominal_capacity or None,
        arcs=_rows(_Arc, draft.arcs),
        commodities=_rows(_Commodity, draft.commodities) or UNSET,
        nodes=[_Node(name, *place or ()) for name, place in draft.nodes.items()] or UNSET,
    )
    return msgspec.json.encode(document) + b"\n"


def _rows(kind: type[msgspec.Struct], columns: ArcColumns | CommodityColumns) -> list[Any]:
    absent = [None] * len(columns.source)
    return list(map(kind, *(getattr(columns, name) or absent for name in kind.__struct_fields__)))
