"""Write the result JSON. Every quantity in it is exact, and nothing depends on time or host."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import msgspec
import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.fractional_flow import Certificate, PathFlow
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import (
    Decomposed,
    Flowed,
    Outcome,
    Refuted,
    Routed,
    limits_state,
)
from unsplit_pipeline.model.planning import limits_of
from unsplit_pipeline.model.study import Studied
from unsplit_pipeline.results import study_json
from unsplit_pipeline.results.json_objects import flat_object, paths_object
from unsplit_pipeline.results.json_schema import FORMAT, VERSION

Fields = Iterator[tuple[str, Any]]


def encode(outcome: Outcome | Studied) -> bytes:
    """One field a line, the short ones first."""
    dump = msgspec.json.encode
    fields = _Writer(outcome.instance).fields(outcome)
    lines = [b"%s: %s" % (dump(name), dump(value)) for name, value in fields if value is not None]
    return b"{" + b",\n ".join(lines) + b"}\n"


class _Writer:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.arc_ids = np.array(instance.arc_ids, object)

    def fields(self, outcome: Outcome | Studied) -> Fields:
        if isinstance(outcome, Studied):
            yield from study_json.fields(outcome, self.paths(outcome.base.paths))
            return
        yield "format", FORMAT
        yield "version", VERSION
        if isinstance(outcome, Refuted):
            yield "status", "infeasible"
            yield "limits", limits_state(outcome)
            yield "integer", outcome.integer or None
            yield "reason", outcome.reason
            yield "notices", outcome.notices or None
            yield "certificate", self._certificate(outcome.certificate)
            return
        fractional = outcome.fractional
        yield "status", "solved"
        yield "objective", outcome.objective
        yield from self._figures(outcome)
        yield "lower_bound", _optional(fractional.lower_bound)
        yield "cost_bound", _optional(fractional.cost_bound)
        yield "within_capacities", None if fractional.within_capacities else False
        yield "limits", limits_state(outcome)
        yield "notices", outcome.notices or None
        yield "certificate", self._certificate(fractional.certificate)
        if (prices := fractional.prices) is not None:
            yield "prices", self._named(prices.arcs, prices.units, prices.scale)
        if self.instance.flow is not None:
            yield "fractional", self._on_arcs(fractional.x)
        match outcome:
            case Routed(paths=paths):
                yield "loads", self._on_arcs(outcome.loads)
                yield from self._planning(outcome)
                yield "paths", self.paths(paths)
            case Decomposed():
                yield (
                    "routings",
                    msgspec.Raw(b"[\n  " + b",\n  ".join(self._routings(outcome)) + b"]"),
                )
            case Flowed(flows=own):
                names = self.arc_ids[own.arc].tolist()
                amounts = exact.all_as_json(own.amount, self.instance.scale)
                start = np.searchsorted(own.owner, np.arange(self.instance.commodity_count + 1))
                flows = (
                    dict(zip(names[first:after], amounts[first:after], strict=True))
                    for first, after in pairwise(start.tolist())
                )
                yield "flows", dict(zip(self.instance.commodity_ids, flows, strict=True))
                if fractional.path_flow and self.instance.limits:
                    yield "flow_paths", self._flow_paths(fractional.path_flow)

    def _figures(self, outcome: Routed | Decomposed | Flowed) -> Fields:
        instance = self.instance
        if isinstance(outcome, Flowed):
            yield "integer", outcome.integer or None
        else:
            yield "method", outcome.method
            guarantee = {
                "bound": GUARANTEES[outcome.method].formula,
                "largest_demand": exact.as_json(instance.amount(instance.largest_demand)),
                "keeps_cost": isinstance(outcome, Routed) and outcome.promises_cost,
            }
            if outcome.method == "paths":
                guarantee["longest_path"] = outcome.fractional.longest_path
            yield "guarantee", guarantee
        yield "cost", exact.as_json(outcome.cost)
        yield "congestion", _optional(outcome.congestion)
        if isinstance(outcome, Routed):
            yield "deviation", _optional(outcome.deviation)
            yield "moved", outcome.moved
            yield from _planning_figures(outcome)
            yield "optimal", True if outcome.proof else None
            yield "proof", outcome.proof

    def paths(self, paths: Paths, commodities: Indices | None = None) -> msgspec.Raw:
        """Those of these commodities; by default, all that are not empty."""
        if commodities is None and paths.lengths.all():
            return paths_object(self.instance.commodity_ids, self.instance.arc_ids, paths)
        if commodities is None:
            commodities = np.flatnonzero(paths.lengths)
            paths = paths.taken(commodities)
        return paths_object(self.commodities(commodities), self.instance.arc_ids, paths)

    def commodities(self, numbers: Indices) -> list[str]:
        return [self.instance.commodity_ids[commodity] for commodity in numbers.tolist()]

    def _planning(self, routed: Routed) -> Fields:
        if plan := routed.rerouting:
            yield "moves", self.commodities(plan.moves)
            yield "placed", self.commodities(plan.placed)
            yield (
                "old_paths",
                None if plan.old_paths is None else self.paths(plan.old_paths, plan.moves),
            )
        if admission := routed.admission:
            yield "rejected", (rejected := self.commodities(routed.rejected))
            cuts = [{"cut": self.arc_ids[cut].tolist()} for cut in admission.cuts.lists()]
            causes = zip(routed.rejected.tolist(), admission.cut.tolist(), strict=True)
            blocks = (
                cuts[cut] if cut >= 0 else {"limits": limits_of(self.instance, at)}
                for at, cut in causes
            )
            yield "blocked_by", dict(zip(rejected, blocks, strict=True))
        if protection := routed.protection:
            yield "unprotected", self.commodities(np.flatnonzero(protection.backups.lengths == 0))
            yield (
                "unproven",
                None
                if protection.unproven is None
                else self.commodities(protection.unproven) or None,
            )
            yield "backups", self.paths(protection.backups)

    def _flow_paths(self, flow: PathFlow) -> dict[str, list[dict[str, Any]]]:
        instance = self.instance
        owner, paths, amount = flow.columns(instance.demand, np.arange(instance.commodity_count))
        listed: dict[str, list[dict[str, Any]]] = {name: [] for name in instance.commodity_ids}
        amounts = exact.all_as_json(amount, instance.scale)
        for name, path, part in zip(self.commodities(owner), paths.lists(), amounts, strict=True):
            listed[name].append({"amount": part, "path": [instance.arc_ids[arc] for arc in path]})
        return listed

    def _routings(self, decomposed: Decomposed) -> Iterator[bytes]:
        instance = self.instance
        arcs, commodities = instance.arc_ids, instance.commodity_ids

        def amounts(units: dict[int, int], names: list[str]) -> dict[str, int | str]:
            return {names[at]: exact.as_json(instance.amount(u)) for at, u in sorted(units.items())}

        for change in decomposed.terms.changes(instance.demand):
            routing: dict[str, Any] = {"weight": exact.as_json(change.weight)}
            if decomposed.method == "integer":
                routing["loads"] = amounts(change.loads, arcs)
            else:
                paths = change.paths.items()
                routing["paths"] = {commodities[i]: [arcs[a] for a in path] for i, path in paths}
            if change.demands:
                routing["demands"] = amounts(change.demands, commodities)
            yield msgspec.json.encode(routing)

    def _on_arcs(self, units: Ints) -> msgspec.Raw:
        arcs = np.flatnonzero(units)
        return self._named(arcs, units[arcs], self.instance.scale)

    def _certificate(self, certificate: Certificate | None) -> dict[str, Any] | None:
        if certificate is None:
            return None
        lengths = {"lengths": self._named(certificate.arcs, certificate.lengths, 1)}
        return {**lengths, "integer": True} if certificate.integer else lengths

    def _named(self, arcs: Indices, units: Ints, scale: int) -> msgspec.Raw:
        return flat_object(self.arc_ids[arcs].tolist(), exact.all_as_json(units, scale))


def _planning_figures(routed: Routed) -> Fields:
    if plan := routed.rerouting:
        yield "max_moves", plan.max_moves
        for name in ("target", "start_congestion", "start_cost", "peak"):
            yield name, _optional(getattr(plan, name))
    if routed.admission:
        yield "carried", exact.as_json(routed.carried)
        yield "carried_bound", _optional(routed.admission.carried_bound)
    if protection := routed.protection:
        yield "backup", protection.against
        yield "protected_congestion", exact.as_json(protection.congestion or 0)
        yield "worst_failure", protection.worst_failure


def _optional(value: exact.Number | None) -> int | str | None:
    return None if value is None else exact.as_json(value)
