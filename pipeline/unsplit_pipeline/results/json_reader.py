"""Read the result JSON back, against its instance. Nothing is checked here but its form."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any

import msgspec
import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError, InputError, quoted
from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import summed
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.choices import WITHOUT_BAND
from unsplit_pipeline.model.combination import Change
from unsplit_pipeline.model.fractional_flow import Fractional, PathFlow, Prices
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Refuted, Routed
from unsplit_pipeline.results import study_json
from unsplit_pipeline.results.by_name import Numbering, paths_by_name, read_certificate
from unsplit_pipeline.results.json_schema import (
    STUDY_FORMAT,
    Amounts,
    GuaranteeJson,
    NamedPaths,
    PartJson,
    ResultJson,
    RoutingJson,
    converted,
    number,
    optional,
    parse,
    result_of,
)
from unsplit_pipeline.results.planning_reader import planned
from unsplit_pipeline.results.replayed import Replayed
from unsplit_pipeline.results.study_json import StatedStudy, StudyJson
from unsplit_pipeline.verify.stated import Promise, Stated


class _PathsJson(msgspec.Struct):
    paths: NamedPaths | None = None


def paths_in(data: bytes) -> dict[str, list[str]]:
    """The paths of a result or of a study's base, by name; they are all that it needs to have."""
    document = parse(data)
    is_study = document.get("format") == STUDY_FORMAT
    paths = (
        converted(document, StudyJson).base.paths
        if is_study
        else converted(document, _PathsJson).paths
    )
    if paths is None:
        raise InputError('it has no "paths"; give a result of solve')
    return {commodity: list(map(str, path)) for commodity, path in paths.items()}


def decode(instance: Instance, data: bytes) -> Stated | StatedStudy:
    """Raises `InputError` if it is no result, and `CheckError` if it names what is not there."""
    document = parse(data)
    if document.get("format") == STUDY_FORMAT or "scenarios" in document:
        return study_json.read(instance, converted(document, StudyJson))
    result = result_of(document)
    idle = {instance.commodity_ids[i] for i in np.flatnonzero(~instance.needs_path).tolist()}
    instance = instance.with_commodities(instance.needs_path)
    ignores = instance.limits is not None and result.limits != "kept"
    instance = replace(instance, limits=None) if ignores else instance
    if result.status == "infeasible":
        certificate = read_certificate(Numbering("arc", instance.arc_ids), result.certificate)
        facts = result.reason, certificate, result.notices, result.integer, ignores
        return Stated(Refuted(instance, *facts), instance)
    if result.fractional is None and result.method not in WITHOUT_BAND:
        raise InputError('it has no "fractional" flow; give a result of solve, decompose or flow')
    stated = _Reader(instance, result, idle).stated(result.fractional)
    return replace(stated, outcome=replace(stated.outcome, ignores_limits=ignores))


class _Reader:
    """Turns names into numbers, and quantities into units fine enough for all of them."""

    def __init__(self, instance: Instance, result: ResultJson, idle: set[str]) -> None:
        self.result, self.idle = result, idle
        self.arcs = Numbering("arc", instance.arc_ids)
        self.commodities = Numbering("commodity", instance.commodity_ids)
        tables = [result.fractional or {}, result.loads or {}, *(result.flows or {}).values()]
        tables += chain.from_iterable((r.demands, r.loads) for r in result.routings or ())
        tables += [
            {"": part.amount} for parts in (result.flow_paths or {}).values() for part in parts
        ]
        numbers = {q: number(q) for q in set(chain.from_iterable(t.values() for t in tables))}
        scale = math.lcm(instance.scale, *{value.denominator for value in numbers.values()})
        self.units = {quantity: int(value * scale) for quantity, value in numbers.items()}
        self.given = instance.refined(scale // instance.scale)

    def stated(self, flow: Amounts | None) -> Stated:
        result = self.result
        figures = {
            name: getattr(result, name) for name in ("cost", "congestion", "deviation", "carried")
        }
        promise = None
        if isinstance(said := result.guarantee, GuaranteeJson):
            largest = None if said.largest_demand is None else number(said.largest_demand)
            promise = Promise(said.bound, largest, said.keeps_cost)
        return Stated(
            self._outcome(flow),
            self.given,
            {name: number(value) for name, value in figures.items() if value is not None},
            None if result.loads is None else self._on_arcs(result.loads),
            promise,
        )

    def _outcome(self, flow: Amounts | None) -> Flowed | Decomposed | Routed:
        result = self.result
        instance = self.given.changed(
            flow=None if flow is None else self._on_arcs(flow), own_flows=None
        )
        fractional = self._fractional(instance)
        if result.flows is not None and flow is not None:
            entries = zip(*self._entries(result.flows), strict=True)
            own = summed(*map(np.concatenate, entries))
            return Flowed(fractional, result.objective, own, result.integer, result.notices)
        if result.method not in GUARANTEES:
            raise InputError(f"its method {quoted(result.method)} is unknown")
        if result.objective == "deviation" and flow is None:
            raise InputError('it has no "fractional" flow to deviate from')
        how = fractional, result.method, result.objective
        if result.routings is not None and result.method not in (*WITHOUT_BAND, "paths"):
            terms = Replayed(instance, result.method, list(map(self._change, result.routings)))
            return Decomposed(*how, terms, result.notices)
        if result.paths is None:
            raise CheckError('the result has no "paths", "routings" or "flows"')
        paths = paths_by_name(instance, result.paths, self.idle, may_lack=result.method == "admit")
        routed = Routed(
            *how,
            paths,
            result.moved,
            result.notices,
            proof=result.proof if result.optimal else None,
        )
        return planned(routed, result, self.idle)

    def _fractional(self, instance: Instance) -> Fractional:
        result, prices = self.result, None
        if result.prices is not None:
            units, scale = exact.common_scale(map(number, result.prices.values()))
            prices = Prices(np.array(self.arcs.of(result.prices), np.int64), units, scale)
        is_stated = result.method == "paths" and isinstance(result.guarantee, GuaranteeJson)
        return Fractional(
            instance,
            lower_bound=optional(result.lower_bound),
            certificate=read_certificate(self.arcs, result.certificate),
            path_flow=None if result.flow_paths is None else self._path_flow(result.flow_paths),
            cost_bound=optional(result.cost_bound),
            prices=prices,
            within_capacities=result.within_capacities,
            longest_path=getattr(result.guarantee, "longest_path", 1) if is_stated else 1,
        )

    def _path_flow(self, listed: dict[str, list[PartJson]]) -> PathFlow:
        parts = [(commodity, part) for commodity, own in self._routable(listed) for part in own]
        owner = np.array([commodity for commodity, _ in parts], np.int64)
        if len(np.unique(owner)) < self.given.commodity_count:
            raise CheckError('a commodity is missing from "flow_paths"')
        amount = exact.integers([self.units[part.amount] for _, part in parts])
        return PathFlow.of(owner, Paths.of(self.arcs.of(part.path) for _, part in parts), amount)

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

    def _change(self, routing: RoutingJson) -> Change:
        loads = (self.units[quantity] for quantity in routing.loads.values())
        return Change(
            Fraction(number(routing.weight)),
            {commodity: self.arcs.of(path) for commodity, path in self._routable(routing.paths)},
            {commodity: self.units[q] for commodity, q in self._routable(routing.demands)},
            dict(zip(self.arcs.of(routing.loads), loads, strict=True)),
        )
