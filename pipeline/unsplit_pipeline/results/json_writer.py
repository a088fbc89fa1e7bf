"""Write the result JSON. Every quantity in it is exact, and nothing depends on time or host."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import msgspec
import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.model.fractional_flow import Certificate
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Outcome, Refuted, Routed
from unsplit_pipeline.results.json_objects import flat_object, paths_object

FORMAT = "unsplit-result"
VERSION = 1

Fields = Iterator[tuple[str, Any]]


def encode(outcome: Outcome) -> bytes:
    """One field a line, the short ones first."""
    dump = msgspec.json.encode
    fields = _Writer(outcome.instance).fields(outcome)
    lines = [b"%s: %s" % (dump(name), dump(value)) for name, value in fields if value is not None]
    return b"{" + b",\n ".join(lines) + b"}\n"


class _Writer:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.arc_ids = np.array(instance.arc_ids, object)

    def fields(self, outcome: Outcome) -> Fields:
        yield "format", FORMAT
        yield "version", VERSION
        if isinstance(outcome, Refuted):
            yield "status", "infeasible"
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
        yield "notices", outcome.notices or None
        yield "certificate", self._certificate(fractional.certificate)
        yield "fractional", self._on_arcs(fractional.x)
        match outcome:
            case Routed(paths=paths):
                yield "loads", self._on_arcs(outcome.loads)
                ids = self.instance.commodity_ids, self.instance.arc_ids
                yield "paths", paths_object(*ids, paths)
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
            yield "guarantee", guarantee
        yield "cost", exact.as_json(outcome.cost)
        yield "congestion", _optional(outcome.congestion)
        if isinstance(outcome, Routed):
            yield "deviation", exact.as_json(outcome.deviation)
            yield "moved", outcome.moved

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


def _optional(value: exact.Number | None) -> int | str | None:
    return None if value is None else exact.as_json(value)
