"""An instance as an igraph binary, and the hash of its content.

A file is igraph's pickle of the digraph, whose one graph attribute holds the msgpack columns. After
the pickle, where igraph does not look, come a mark, the format version and a SHA-256 checksum.
"""

import hashlib
import io
import math
import pickle
from itertools import chain
from types import SimpleNamespace
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import pack, unpack
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.exact import Ints
from unsplit_graphstore.instance import UNLIMITED, Flows, Instance

FORMAT_VERSION = 1

_MARK = b"unsplit"
_CHECKSUM_SIZE = hashlib.sha256().digest_size
_TRAILER_SIZE = len(_MARK) + 1 + _CHECKSUM_SIZE
_COLUMNS = (
    *("name", "nodes", "node_x", "node_y", "scale", "cost_scale"),
    *("arc_ids", "capacity", "lower", "cost", "flow"),
    *("commodity_ids", "source", "target", "demand"),
)


class _DataUnpickler(pickle.Unpickler):
    """Keeps the arguments of `igraph.Graph`, and calls nothing that the file names."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) != ("igraph", "Graph"):
            raise pickle.UnpicklingError("it holds something other than a graph")
        return lambda *arguments: SimpleNamespace(arguments=arguments)


def dumps(instance: Instance) -> bytes:
    import igraph

    own = instance.own_flows
    columns = {column: getattr(instance, column) for column in _COLUMNS}
    columns["own_flows"] = own and [own.owner, own.arc, own.amount]
    columns["notices"] = list(instance.notices)
    ends = np.column_stack([instance.tail, instance.head])
    graph = igraph.Graph(instance.node_count, ends, True, {"columns": pack(columns)})
    file = io.BytesIO()
    pickler = pickle.Pickler(file, protocol=4)
    pickler.fast = True  # nothing is shared, and a memo of every arc is slow
    pickler.dump(graph)
    file.write(_MARK + bytes([FORMAT_VERSION]))
    file.write(hashlib.sha256(file.getbuffer()).digest())
    return file.getvalue()


def is_binary(data: bytes) -> bool:
    """Whether the data starts as a pickle does, damaged or not."""
    return len(data) > 1 and data[:1] == pickle.PROTO and 2 <= data[1] <= pickle.HIGHEST_PROTOCOL


def loads(data: bytes, what: str) -> Instance:
    """The instance that `dumps` wrote. `what` names the data in an `InputError`."""

    def damaged(cause: str) -> InputError:
        return InputError(f"{what} is damaged: {cause}; add the instance again from its source")

    if not data[-_TRAILER_SIZE:].startswith(_MARK):
        raise damaged("it is cut short, or unsplit did not write it")
    if hashlib.sha256(memoryview(data)[:-_CHECKSUM_SIZE]).digest() != data[-_CHECKSUM_SIZE:]:
        raise damaged("its checksum does not match")
    require_known_version(data[-_CHECKSUM_SIZE - 1], what)
    try:
        instance = _instance(*_DataUnpickler(io.BytesIO(data)).load().arguments)
        consistent = _is_consistent(instance)
    except Exception:  # a foreign pickle can fail in any way
        raise damaged("it holds something other than an instance") from None
    if not consistent:
        raise damaged("its columns do not agree")
    return instance


def require_known_version(version: int, what: str) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{what} has the newer format version {version}, and this unsplit reads "
            f"version {FORMAT_VERSION}; upgrade unsplit"
        )


def _instance(
    _node_count: int, edges: list[Any], _directed: bool, attributes: dict[str, bytes], *_: object
) -> Instance:
    ends = np.fromiter(chain.from_iterable(edges), np.int64, 2 * len(edges))
    columns = unpack(attributes["columns"])
    own = columns["own_flows"]
    return Instance(
        **{column: columns[column] for column in _COLUMNS},
        tail=ends[0::2].copy(),
        head=ends[1::2].copy(),
        own_flows=own and Flows(own[0], own[1], exact.integers(own[2])),
        notices=tuple(columns["notices"]),
    ).changed(cost=exact.integers(columns["cost"]))


def _is_consistent(instance: Instance) -> bool:
    """Compiled loops trust every length and index."""
    own = instance.own_flows or Flows(*np.zeros((3, 0), np.int64))
    alike: list[tuple[Any, ...]] = [
        (instance.nodes, instance.node_x, instance.node_y),
        (instance.arc_ids, instance.tail, instance.capacity, instance.lower, instance.cost),
        (instance.arc_ids, instance.flow),
        (instance.commodity_ids, instance.source, instance.target, instance.demand),
        (own.owner, own.arc, own.amount),
    ]
    nodes = (instance.tail, instance.head, instance.source, instance.target)
    indices = [(column, instance.node_count) for column in nodes]
    indices += [(own.owner, instance.commodity_count), (own.arc, instance.arc_count)]
    return (
        min(instance.scale, instance.cost_scale) > 0
        and all(len({len(c) for c in columns if c is not None}) == 1 for columns in alike)
        and all(c.dtype == np.int64 and ((c >= 0) & (c < count)).all() for c, count in indices)
    )


def content_hash(instance: Instance) -> str:
    """SHA-256 of the names, numbers and positions. Stores depend on it, so it never changes."""
    own = instance.own_flows
    unlimited = instance.capacity == UNLIMITED
    parts: list[Any] = [instance.nodes, instance.arc_ids, instance.commodity_ids]
    parts += map(_canonical, (instance.tail, instance.head, instance.source, instance.target))
    parts += [
        unlimited.tobytes(),
        _in_lowest_terms(np.where(unlimited, 0, instance.capacity), instance.scale),
        _in_lowest_terms(instance.lower, instance.scale),
        _in_lowest_terms(instance.cost, instance.cost_scale),
        _in_lowest_terms(instance.demand, instance.scale),
        None if instance.flow is None else _in_lowest_terms(instance.flow, instance.scale),
        own and [*map(_canonical, (own.owner, own.arc))],
        own and _in_lowest_terms(own.amount, instance.scale),
    ]
    for axis in (instance.node_x, instance.node_y):
        # One NaN and one zero, of the many that a float has.
        plain = None if axis is None else np.nan_to_num(axis, nan=np.inf) + 0.0
        parts.append(None if plain is None else plain.astype("<f8").tobytes())
    digest = hashlib.sha256()
    for part in parts:
        digest.update(pack(part))
    return digest.hexdigest()


def _in_lowest_terms(units: Ints, scale: int) -> list[object]:
    divisor = 1 if scale == 1 else math.gcd(scale, *units.tolist())
    if divisor > 1:
        units = exact.holding(max(divisor, exact.largest(units)), units) // divisor
    return [hex(scale // divisor), _canonical(units)]


def _canonical(values: Ints) -> object:
    """The same for equal integers, whatever the array's type."""
    if exact.largest(values) < 2**63:
        return values.astype("<i8", copy=False).tobytes()
    return [hex(value) for value in values.tolist()]
