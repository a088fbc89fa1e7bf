"""An instance as an igraph binary.

A file is igraph's pickle of the digraph, whose one graph attribute holds the msgpack columns. After
the pickle, where igraph does not look, come a mark, the format version and a SHA-256 checksum.
"""

import hashlib
import io
import pickle
from collections.abc import Iterable
from dataclasses import fields
from itertools import chain
from types import SimpleNamespace
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import pack, unpack
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.instance import Flows, Instance, PathLimits
from unsplit_graphstore.store.hashing import content_hash

__all__ = ["FORMAT_VERSION", "LABELS", "content_hash", "dumps", "is_binary", "loads"]

FORMAT_VERSION = 2
# The fields that are no part of the content, as an instance has them if nothing is known.
LABELS: dict[str, Any] = {
    "unit": None,
    "delay_unit": None,
    "priority_fault": None,
    "has_nominal_capacity": False,
}

_MARK = b"unsplit"
_CHECKSUM_SIZE = hashlib.sha256().digest_size
_TRAILER_SIZE = len(_MARK) + 1 + _CHECKSUM_SIZE
_COLUMNS = (
    *("name", "nodes", "node_x", "node_y", "scale", "cost_scale"),
    *("arc_ids", "capacity", "lower", "cost", "flow"),
    *("commodity_ids", "source", "target", "demand"),
)
_SINCE_VERSION_2 = ("delay", "limits", "priority", "link", "risks", *LABELS)


class _DataUnpickler(pickle.Unpickler):
    """Keeps the arguments of `igraph.Graph`, and calls nothing that the file names."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) != ("igraph", "Graph"):
            raise pickle.UnpicklingError("it holds something other than a graph")
        return lambda *arguments: SimpleNamespace(arguments=arguments)


def dumps(instance: Instance) -> bytes:
    """In version 1 if that can hold it all, so that the releases that know no other read it."""
    import igraph

    own = instance.own_flows
    columns = {column: getattr(instance, column) for column in _COLUMNS}
    columns["own_flows"] = own and [own.owner, own.arc, own.amount]
    columns["notices"] = list(instance.notices)
    further = {column: getattr(instance, column) for column in _SINCE_VERSION_2}
    version = 1 if all(value is None or value is False for value in further.values()) else 2
    if version == 2:
        limits = instance.limits and [getattr(instance.limits, f.name) for f in fields(PathLimits)]
        columns |= further | {"limits": limits, "delay_scale": instance.delay_scale}
    ends = np.column_stack([instance.tail, instance.head])
    graph = igraph.Graph(instance.node_count, ends, True, {"columns": pack(columns)})
    file = io.BytesIO()
    pickler = pickle.Pickler(file, protocol=4)
    pickler.fast = True  # nothing is shared, and a memo of every arc is slow
    pickler.dump(graph)
    file.write(_MARK + bytes([version]))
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


def require_known_version(version: int, what: str, newest: int = FORMAT_VERSION) -> None:
    if version > newest:
        raise InputError(
            f"{what} has the newer format version {version}, and this unsplit reads "
            f"version {newest}; upgrade unsplit"
        )


def _instance(
    _node_count: int, edges: list[Any], _directed: bool, attributes: dict[str, bytes], *_: object
) -> Instance:
    ends = np.fromiter(chain.from_iterable(edges), np.int64, 2 * len(edges))
    columns = unpack(attributes["columns"])
    own = columns["own_flows"]
    further = {
        name: columns[name] for name in (*_SINCE_VERSION_2, "delay_scale") if name in columns
    }
    if further.get("delay") is not None:
        further["delay"] = exact.integers(further["delay"])
    if further.get("limits") is not None:
        hops, delays, *lists = further["limits"]
        further["limits"] = PathLimits(hops, exact.integers(delays), *lists)
    return Instance(
        **{column: columns[column] for column in _COLUMNS},
        **further,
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
        (instance.arc_ids, instance.flow, instance.delay, instance.link, instance.risks),
        (instance.commodity_ids, instance.priority),
        (instance.commodity_ids, instance.source, instance.target, instance.demand),
        (own.owner, own.arc, own.amount),
    ]
    nodes = (instance.tail, instance.head, instance.source, instance.target)
    indices = [(column, instance.node_count) for column in nodes]
    indices += [(own.owner, instance.commodity_count), (own.arc, instance.arc_count)]
    if limits := instance.limits:
        alike.append((instance.commodity_ids, limits.max_hops, limits.max_delay))
        paths = chain.from_iterable(limits.paths.values())
        numbers: list[tuple[Iterable[Iterable[int]], int]] = [
            ([limits.avoid_arcs, limits.avoid_nodes, limits.paths], instance.commodity_count),
            ([*limits.avoid_arcs.values(), *paths], instance.arc_count),
            (limits.avoid_nodes.values(), instance.node_count),
        ]
        indices += [(np.fromiter(chain(*lists), np.int64), count) for lists, count in numbers]
    return (
        min(instance.scale, instance.cost_scale, instance.delay_scale) > 0
        and (instance.delay is None or bool((instance.delay >= 0).all()))
        and all(len({len(c) for c in columns if c is not None}) == 1 for columns in alike)
        and all(c.dtype == np.int64 and ((c >= 0) & (c < count)).all() for c, count in indices)
    )
