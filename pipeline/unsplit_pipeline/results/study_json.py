"""The JSON of a study, written and read."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError, InputError, quoted
from unsplit_graphstore.exact import Number
from unsplit_graphstore.instance import Flows, Instance, Periods
from unsplit_pipeline.model.study import Base, Scenario, Studied
from unsplit_pipeline.results.by_name import Numbering, paths_by_name, read_certificate
from unsplit_pipeline.results.json_schema import (
    STUDY_FORMAT,
    STUDY_VERSION,
    Amounts,
    CertificateJson,
    NamedPaths,
    Quantity,
    decoded,
    number,
    optional,
)


class _ScenarioJson(msgspec.Struct, omit_defaults=True, kw_only=True):
    name: str
    failure: str | None = None
    period: str | None = None
    scale: Quantity | None = None
    congestion: Quantity
    lower_bound: Quantity | None = None
    optimal: bool = False
    failed: list[int | str]
    cut_off: list[int | str] | None = None
    certificate: CertificateJson | None = None
    demands: Amounts | None = None
    paths: msgspec.Raw  # NamedPaths


class _BaseJson(msgspec.Struct):
    paths: NamedPaths


class _WorstLoadJson(msgspec.Struct):
    load: Quantity
    scenario: str


class StudyJson(msgspec.Struct):
    base: _BaseJson
    reoptimise: bool
    worst: str
    scenarios: list[_ScenarioJson]
    worst_loads: dict[str, _WorstLoadJson]
    notices: tuple[str, ...] = ()
    limits: str | None = None


def fields(studied: Studied, base_paths: msgspec.Raw) -> Iterator[tuple[str, Any]]:
    instance, (loads, causes) = studied.instance, studied.worst_loads
    yield "format", STUDY_FORMAT
    yield "version", STUDY_VERSION
    yield "reoptimise", studied.base.reoptimise
    yield "worst", studied.worst.name
    yield "limits", "kept" if instance.limits else None
    yield "notices", studied.notices or None
    named = (
        _WorstLoadJson(exact.as_json(load), studied.scenarios[at].name)
        for load, at in zip(loads, causes, strict=True)
    )
    yield (
        "worst_loads",
        {arc: worst for arc, worst in zip(instance.arc_ids, named, strict=True) if worst.load},
    )
    yield "base", {"paths": base_paths}
    arc_ids = np.array(instance.arc_ids, object)
    lines = (
        msgspec.json.encode(_written(studied.base, arc_ids, scenario))
        for scenario in studied.scenarios
    )
    yield "scenarios", msgspec.Raw(b"[\n  " + b",\n  ".join(lines) + b"]")


def _written(base: Base, arc_ids: NDArray[np.object_], scenario: Scenario) -> _ScenarioJson:
    arcs, commodities = base.instance.arc_ids, base.instance.commodity_ids
    proof, period, demands = scenario.certificate, None, None
    if scenario.period is not None and base.periods is not None:
        period, demand = base.periods.names[scenario.period], base.demand_in(scenario.period)
        amounts = zip(commodities, exact.all_as_json(demand, base.instance.scale), strict=True)
        demands = {name: amount for name, amount in amounts if amount}
    steps = arc_ids[scenario.paths.arcs].tolist()
    changes = zip(scenario.changed.tolist(), pairwise(scenario.paths.start.tolist()), strict=True)
    named = {commodities[commodity]: steps[first:after] for commodity, (first, after) in changes}
    return _ScenarioJson(
        name=scenario.name,
        failure=scenario.failure,
        period=period,
        scale=None if scenario.scale is None else exact.as_json(scenario.scale),
        congestion=exact.as_json(scenario.congestion),
        lower_bound=exact.as_json(scenario.lower_bound),
        optimal=scenario.is_optimal,
        failed=[arcs[arc] for arc in scenario.failed.tolist()],
        cut_off=[commodities[commodity] for commodity in scenario.cut_off.tolist()],
        certificate=CertificateJson(
            {arcs[a]: n for a, n in zip(proof.arcs, proof.lengths.tolist(), strict=True)}
            if proof
            else {}
        ),
        demands=demands,
        paths=msgspec.Raw(msgspec.json.encode(named)),
    )


@dataclass(frozen=True, eq=False)
class StatedStudy:
    """`worst_loads` has a load and the number of its scenario, by arc."""

    outcome: Studied
    worst: int
    worst_loads: dict[int, tuple[Number, int]]


def read(instance: Instance, stated: StudyJson) -> StatedStudy:
    """Raises `CheckError` if it names what is not there."""
    if not instance.commodity_count:
        raise InputError(
            "the input has no demands; give the --periods that the study was made with"
        )
    if not stated.scenarios:
        raise InputError("the study has no scenario")
    idle = {instance.commodity_ids[i] for i in np.flatnonzero(~instance.needs_path).tolist()}
    used = {name for case in stated.scenarios for name in case.demands or ()} if idle else ()
    kept = instance.needs_path | np.array([name in used for name in instance.commodity_ids])
    instance = instance.changed(flow=None, own_flows=None).with_commodities(
        kept & (instance.source != instance.target)
    )
    commodities, arcs = (
        Numbering("commodity", instance.commodity_ids),
        Numbering("arc", instance.arc_ids),
    )
    instance, periods, period_of = _periods(instance, stated.scenarios, commodities)
    base = Base(
        instance,
        paths_by_name(instance, stated.base.paths, idle, may_lack=True),
        stated.reoptimise,
        periods,
    )
    paths_in = _path_reader(instance.arc_ids)
    scenarios = [
        _scenario(case, paths_in(case.paths), period, commodities, arcs)
        for case, period in zip(stated.scenarios, period_of, strict=True)
    ]
    names = [scenario.name for scenario in scenarios]
    if len(set(names)) < len(names):
        raise CheckError("two scenarios share a name")
    numbers = {name: at for at, name in enumerate(names)}
    for name in {stated.worst, *(worst.scenario for worst in stated.worst_loads.values())} - {
        *names
    }:
        raise CheckError(f"the study has no scenario {quoted(name)}")
    loads = ((number(worst.load), numbers[worst.scenario]) for worst in stated.worst_loads.values())
    worst_loads = dict(zip(arcs.of(stated.worst_loads), loads, strict=True))
    return StatedStudy(Studied(base, scenarios, stated.notices), numbers[stated.worst], worst_loads)


def _path_reader(arc_ids: list[str]) -> Callable[[msgspec.Raw], NamedPaths]:
    """Told the ids, msgspec makes no new string for each step, which more than halves the time."""
    known: Any = Literal[("", *arc_ids)]
    quick = msgspec.json.Decoder(dict[str, list[known]])

    def paths_in(data: msgspec.Raw) -> NamedPaths:
        try:
            return quick.decode(data)
        except (msgspec.DecodeError, UnicodeError):  # an id that is a number, or a fault to name
            return decoded(data, NamedPaths)

    return paths_in


def _periods(
    instance: Instance, cases: list[_ScenarioJson], commodities: Numbering
) -> tuple[Instance, Periods | None, list[int | None]]:
    known: dict[tuple[str, tuple[tuple[str, Quantity], ...]], int] = {}
    period_of = [
        None
        if case.demands is None
        else known.setdefault((case.period or case.name, (*case.demands.items(),)), len(known))
        for case in cases
    ]
    if not known:
        return instance, None, period_of
    rows = [
        (period, name, number(amount)) for (_, own), period in known.items() for name, amount in own
    ]
    if any(amount < 0 for _, _, amount in rows):
        raise CheckError("a scenario has a negative demand")
    scale = math.lcm(instance.scale, *{amount.denominator for _, _, amount in rows})
    owner, commodity = (
        np.array([row[0] for row in rows], np.int64),
        np.array(commodities.of(row[1] for row in rows), np.int64),
    )
    demands = Flows(owner, commodity, exact.integers(int(amount * scale) for _, _, amount in rows))
    return (
        instance.refined(scale // instance.scale),
        Periods([name for name, _ in known], demands),
        period_of,
    )


def _scenario(
    case: _ScenarioJson,
    named: NamedPaths,
    period: int | None,
    commodities: Numbering,
    arcs: Numbering,
) -> Scenario:
    if (scale := optional(case.scale)) is not None and scale <= 0:
        raise CheckError(f"the scale of the scenario {quoted(case.name)} is not above 0")
    return Scenario(
        name=case.name,
        failed=np.array(arcs.of(case.failed), np.int64),
        changed=np.array(commodities.of(named), np.int64),
        paths=arcs.paths(named.values()),
        cut_off=np.array(commodities.of(case.cut_off or ()), np.int64),
        congestion=number(case.congestion),
        lower_bound=optional(case.lower_bound) or 0,
        certificate=read_certificate(arcs, case.certificate),
        is_optimal=case.optimal,
        failure=case.failure,
        period=period,
        scale=scale,
    )
