"""Read the result JSON back, against its instance. Nothing is checked here but its form."""

import math
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import Any

import msgspec
import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError, InputError, quoted
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import summed
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.choices import OBJECTIVES
from unsplit_pipeline.model.combination import Change, Term, Terms
from unsplit_pipeline.model.fractional_flow import Certificate, Fractional
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Refuted, Routed
from unsplit_pipeline.results.by_name import Numbering, paths_by_name
from unsplit_pipeline.results.json_writer import VERSION
from unsplit_pipeline.verify.stated import Promise, Stated

Quantity = int | str
Amounts = dict[str, Quantity]
NamedPaths = dict[str, list[int | str]]
_LONG_RATIO = re.compile(r"(-?[0-9]{1,200000})/([1-9][0-9]{0,200000})")


class _Certificate(msgspec.Struct):
    lengths: Amounts
    integer: bool = False


class _Routing(msgspec.Struct):
    weight: Quantity
    paths: NamedPaths = {}
    demands: Amounts = {}
    loads: Amounts = {}


class _Guarantee(msgspec.Struct):
    bound: str | None = None
    largest_demand: Quantity | None = None
    keeps_cost: bool = False


class _Result(msgspec.Struct):
    status: str = "solved"
    version: int = VERSION
    method: str | None = None
    objective: str = "deviation"
    guarantee: _Guarantee | str | None = None  # another program may put it in words
    reason: str = ""
    notices: tuple[str, ...] = ()
    integer: bool = False
    cost: Quantity | None = None
    congestion: Quantity | None = None
    deviation: Quantity | None = None
    lower_bound: Quantity | None = None
    moved: int | None = None
    certificate: _Certificate | None = None
    fractional: Amounts | None = None
    loads: Amounts | None = None
    paths: NamedPaths | None = None
    routings: list[_Routing] | None = None
    flows: dict[str, Amounts] | None = None


def paths_in(data: bytes) -> dict[str, list[str]]:
    """The paths of a result, by name; they are all that it needs to have."""
    paths = _parse(data).paths
    if paths is None:
        raise InputError('it has no "paths"; give a result of solve')
    return {commodity: list(map(str, path)) for commodity, path in paths.items()}


def decode(instance: Instance, data: bytes) -> Stated:
    """Raises `InputError` if it is no result, and `CheckError` if it names what is not there."""
    result = _parse(data)
    idle = {instance.commodity_ids[i] for i in np.flatnonzero(~instance.needs_path).tolist()}
    instance = instance.with_commodities(instance.needs_path)
    if result.status == "infeasible":
        certificate = _certificate(Numbering("arc", instance.arc_ids), result.certificate)
        refuted = Refuted(instance, result.reason, certificate, result.notices, result.integer)
        return Stated(refuted, instance)
    if result.fractional is None:
        raise InputError('it has no "fractional" flow; give a result of solve, decompose or flow')
    return _Reader(instance, result, idle).stated(result.fractional)


def _parse(data: bytes) -> _Result:
    try:
        parsed = msgspec.json.Decoder(float_hook=str).decode(data)
        version = parsed.get("version", VERSION) if isinstance(parsed, dict) else VERSION
        if version != VERSION:
            raise InputError(f"it has format version {quoted(version)}; upgrade unsplit to read it")
        result = msgspec.convert(parsed, _Result)
    except (msgspec.DecodeError, RecursionError, UnicodeError) as fault:
        raise InputError(f"it is not a result JSON: {fault}") from None
    for name, known in (("status", ("solved", "infeasible")), ("objective", OBJECTIVES)):
        if getattr(result, name) not in known:
            raise InputError(f"its {name} {quoted(getattr(result, name))} is unknown")
    return result


def _number(quantity: Quantity) -> Number:
    if isinstance(quantity, int):
        return quantity
    if match := _LONG_RATIO.fullmatch(quantity):
        return exact.ratio(exact.undigits(match[1]), exact.undigits(match[2]))
    try:
        return exact.parse_number(quantity)
    except ValueError as fault:
        raise InputError(f"a quantity {fault}") from None


def _certificate(arcs: Numbering, stated: _Certificate | None) -> Certificate | None:
    if stated is None:
        return None
    lengths, _ = exact.common_scale(map(_number, stated.lengths.values()))
    return Certificate(np.array(arcs.of(stated.lengths), np.int64), lengths, stated.integer)


class _Reader:
    """Turns names into numbers, and quantities into units fine enough for all of them."""

    def __init__(self, instance: Instance, result: _Result, idle: set[str]) -> None:
        self.result, self.idle = result, idle
        self.arcs = Numbering("arc", instance.arc_ids)
        self.commodities = Numbering("commodity", instance.commodity_ids)
        tables = [result.fractional or {}, result.loads or {}, *(result.flows or {}).values()]
        tables += chain.from_iterable((r.demands, r.loads) for r in result.routings or ())
        numbers = {q: _number(q) for q in set(chain.from_iterable(t.values() for t in tables))}
        scale = math.lcm(instance.scale, *{number.denominator for number in numbers.values()})
        self.units = {quantity: int(number * scale) for quantity, number in numbers.items()}
        self.given = instance.refined(scale // instance.scale)

    def stated(self, flow: Amounts) -> Stated:
        result = self.result
        figures = {name: getattr(result, name) for name in ("cost", "congestion", "deviation")}
        promise = None
        if isinstance(said := result.guarantee, _Guarantee):
            largest = None if said.largest_demand is None else _number(said.largest_demand)
            promise = Promise(said.bound, largest, said.keeps_cost)
        return Stated(
            self._outcome(flow),
            self.given,
            {name: _number(value) for name, value in figures.items() if value is not None},
            None if result.loads is None else self._on_arcs(result.loads),
            promise,
        )

    def _outcome(self, flow: Amounts) -> Flowed | Decomposed | Routed:
        result = self.result
        instance = self.given.changed(flow=self._on_arcs(flow), own_flows=None)
        bound = None if result.lower_bound is None else _number(result.lower_bound)
        fractional = Fractional(instance, None, bound, _certificate(self.arcs, result.certificate))
        if result.flows is not None:
            entries = zip(*self._entries(result.flows), strict=True)
            own = summed(*map(np.concatenate, entries))
            return Flowed(fractional, result.objective, own, result.integer, result.notices)
        if result.method not in GUARANTEES:
            raise InputError(f"its method {quoted(result.method)} is unknown")
        how = fractional, result.method, result.objective
        if result.routings is not None:
            terms = _Replayed(instance, result.method, list(map(self._change, result.routings)))
            return Decomposed(*how, terms, result.notices)
        if result.paths is None:
            raise CheckError('the result has no "paths", "routings" or "flows"')
        paths = paths_by_name(instance, result.paths, spare=self.idle)
        return Routed(*how, paths, result.moved, result.notices)

    def _sparse(self, amounts: Amounts) -> tuple[Indices, Ints]:
        units = exact.integers([self.units[quantity] for quantity in amounts.values()])
        return np.array(self.arcs.of(amounts), np.int64), units

    def _on_arcs(self, amounts: Amounts) -> Ints:
        return exact.sum_by(*self._sparse(amounts), self.given.arc_count)

    def _routable(self, table: dict[str, Any]) -> Iterator[tuple[int, Any]]:
        names = [name for name in table if name not in self.idle]
        return zip(self.commodities.of(names), map(table.get, names), strict=True)

    def _entries(self, flows: dict[str, Amounts]) -> Iterator[tuple[Indices, Indices, Ints]]:
        none = np.zeros(0, np.int64)
        yield none, none, none
        for commodity, amounts in self._routable(flows):
            arcs, units = self._sparse(amounts)
            yield np.full_like(arcs, commodity), arcs, units

    def _change(self, routing: _Routing) -> Change:
        loads = (self.units[quantity] for quantity in routing.loads.values())
        return Change(
            Fraction(_number(routing.weight)),
            {commodity: self.arcs.of(path) for commodity, path in self._routable(routing.paths)},
            {commodity: self.units[q] for commodity, q in self._routable(routing.demands)},
            dict(zip(self.arcs.of(routing.loads), loads, strict=True)),
        )


class _Replayed(Terms):
    """A combination as a file has it: each routing a change to the one before."""

    def __init__(self, instance: Instance, method: str, changes: list[Change]) -> None:
        self._instance, self._method, self._changes = instance, method, changes
        self._weights = [change.weight for change in changes]

    @property
    def weights(self) -> Sequence[Fraction]:
        return self._weights

    def changes(self, demand: Ints) -> Iterator[Change]:
        return iter(self._changes)

    def term(self, index: int) -> Term:
        instance, now = self._instance, Change(Fraction(1))
        for change in islice(self._changes, index + 1):
            now.paths.update(change.paths)
            now.demands.update(change.demands)
            now.loads.update(change.loads)
        if self._method == "integer":
            loads = [now.loads.get(arc, 0) for arc in range(instance.arc_count)]
            return Term(exact.integers(loads), None)
        true = instance.demand.tolist()
        demand = exact.integers([now.demands.get(i, d) for i, d in enumerate(true)])
        paths = Paths.of(now.paths[commodity] for commodity in range(len(true)))
        return Term(paths.loads(demand, instance.arc_count), paths, demand if now.demands else None)
