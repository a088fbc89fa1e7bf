"""The instance as users of the library see it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import Any, NamedTuple

from unsplit_graphstore import adapters
from unsplit_graphstore import instance as core
from unsplit_graphstore.atomic import write_whole
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.exact import Number, ratio
from unsplit_graphstore.formats import extensions, instance_json
from unsplit_graphstore.reading import ReadOptions, read_instance

FilePath = str | PathLike[str]
Columns = Mapping[str, str] | None


class Arc(NamedTuple):
    source: Any
    target: Any
    capacity: Number | None  # None is unlimited
    cost: Number
    lower: Number
    flow: Number | None  # as given


class Commodity(NamedTuple):
    source: Any
    target: Any
    demand: Number


class Instance:
    """A network with its commodities. Get one from `unsplit.read` or a `from_` method.

    The `from_` methods take commodities as (source, target, demand) tuples, dicts, a mapping from
    pairs to demands, or a pandas table. `columns` names attributes, as in {"capacity": "Gbps"};
    `capacity` gives every arc that capacity. An undirected edge becomes two arcs.
    """

    def __init__(
        self, _core: core.Instance, _nodes: list[Any] | None = None, _edges: list[Any] | None = None
    ) -> None:
        self._core, self._edges = _core, _edges
        self._nodes = _core.nodes if _nodes is None else _nodes

    @classmethod
    def from_networkx(
        cls, graph: Any, commodities: Any = None, *, columns: Columns = None, capacity: Any = None
    ) -> "Instance":
        options = ReadOptions(capacity=capacity, columns=columns or {})
        return cls(*adapters.from_networkx(graph, commodities, options))

    @classmethod
    def from_igraph(
        cls, graph: Any, commodities: Any = None, *, columns: Columns = None, capacity: Any = None
    ) -> "Instance":
        options = ReadOptions(capacity=capacity, columns=columns or {})
        return cls(*adapters.from_igraph(graph, commodities, options))

    @classmethod
    def from_pandas(
        cls,
        arcs: Any,
        commodities: Any = None,
        *,
        columns: Columns = None,
        capacity: Any = None,
        undirected: bool = False,
    ) -> "Instance":
        options = ReadOptions(capacity=capacity, columns=columns or {}, undirected=undirected)
        return cls(*adapters.from_pandas(arcs, commodities, options))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Instance":
        """From the instance JSON as Python values, which may be any kind of number."""
        if not isinstance(document, Mapping):
            raise InputError(f'from_dict takes a dict with "arcs", not {type(document).__name__}')
        return cls(instance_json.from_values(dict(document)))

    def to_networkx(self) -> Any:
        return adapters.to_networkx(self._core, self._nodes, self._edges)

    def to_igraph(self) -> Any:
        return adapters.to_igraph(self._core, self._nodes, self._edges)

    def to_pandas(self) -> tuple[Any, Any]:
        """The table of arcs and the table of commodities."""
        return adapters.to_pandas(self._core, self._nodes, self._edges)

    def save(self, path: FilePath) -> None:
        """Write the instance JSON."""
        extensions.require_offered(Path(path), extensions.JSON)
        write_whole(Path(path), instance_json.write(self._core))

    @property
    def name(self) -> str:
        return self._core.name

    @property
    def notices(self) -> tuple[str, ...]:
        """What reading left out or assumed."""
        return self._core.notices

    @property
    def unit(self) -> str | None:
        """Of capacities, demands and loads, such as "Gbit/s", if the input states one."""
        return self._core.unit

    @property
    def nodes(self) -> list[Any]:
        return list(self._nodes)

    @cached_property
    def arcs(self) -> dict[str, Arc]:
        """By id."""
        own = self._core
        flows = [None] * own.arc_count if own.flow is None else own.flow.tolist()
        columns = own.tail, own.head, own.capacity, own.cost, own.lower
        rows = zip(own.arc_ids, flows, *(column.tolist() for column in columns), strict=True)
        return {
            name: Arc(
                self._nodes[tail],
                self._nodes[head],
                None if capacity == core.UNLIMITED else own.amount(capacity),
                ratio(cost, own.cost_scale),
                own.amount(lower),
                None if flow is None else own.amount(flow),
            )
            for name, flow, tail, head, capacity, cost, lower in rows
        }

    @cached_property
    def commodities(self) -> dict[str, Commodity]:
        """By id."""
        own = self._core
        rows = zip(own.commodity_ids, own.source, own.target, own.demand, strict=True)
        return {
            name: Commodity(self._nodes[source], self._nodes[target], own.amount(demand))
            for name, source, target, demand in rows
        }

    def __repr__(self) -> str:
        own = self._core
        return f"<Instance {own.name!r}: {own.arc_count} arcs, {own.commodity_count} commodities>"


def from_file(source: FilePath, demands: Any, options: ReadOptions) -> Instance:
    """`demands` are a file, or commodities as the `from_` methods take them."""
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"read takes a file or a stored name, not {type(source).__name__}; see "
            "Instance.from_pandas, from_networkx, from_igraph and from_dict"
        )
    if isinstance(demands, str | PathLike):
        options, demands = replace(options, demands=Path(demands)), None
    given = None if demands is None else adapters.demands_from(demands, options.columns)
    return Instance(read_instance(fspath(source), options, demands=given))
