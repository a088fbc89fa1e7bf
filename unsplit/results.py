"""Results as users of the library see them. Every quantity is an int or a Fraction."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

from unsplit import exports, summary
from unsplit.instance import FilePath, Instance
from unsplit.report import page
from unsplit_graphstore import adapters, exact
from unsplit_graphstore import instance as core
from unsplit_graphstore.atomic import write_whole
from unsplit_graphstore.errors import InputError, UnsplitError
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.formats.extensions import PAGE, require_offered
from unsplit_pipeline.model.fractional_flow import Certificate
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import Flowed, Outcome, Refuted, Routed, Solved
from unsplit_pipeline.results.json_writer import encode


@dataclass(frozen=True)
class Guarantee:
    """What was checked on every arc: x is the fractional flow, y a load, D the largest demand."""

    bound: str
    words: str
    largest_demand: Number
    keeps_cost: bool  # the routing costs no more than x

    def __str__(self) -> str:
        return f"{self.words}: {self.bound}"


class Result:
    """What all results can do."""

    def __init__(self, _instance: Instance, _outcome: Outcome) -> None:
        self._instance, self._outcome = _instance, _outcome

    @property
    def instance(self) -> Instance:
        return self._instance

    @property
    def notices(self) -> tuple[str, ...]:
        """What the run repaired or left out."""
        return self._outcome.notices

    def summary(self) -> str:
        """A few lines for a person."""
        rows = summary.summary_rows(self._outcome)
        lines = [f"{label:<11} {text}" for label, text in rows]
        return "\n".join([summary.verdict(self._outcome), *lines])

    def to_json(self) -> bytes:
        """The result JSON: the bytes that the command line writes."""
        return encode(self._on_its_own())

    def save(self, path: FilePath) -> None:
        """Write the result JSON; or, if the name ends in .csv or .tsv, the paths or the flows."""
        write_whole(Path(path), exports.result_bytes(self._on_its_own(), Path(path)))

    def report(self, path: FilePath) -> None:
        """Write the HTML report."""

        require_offered(Path(path), PAGE)
        write_whole(Path(path), page(self._on_its_own()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {summary.verdict(self._outcome)}>"

    def _on_its_own(self) -> Outcome:
        return self._outcome

    def _lengths(self, certificate: Certificate | None) -> dict[str, int] | None:
        if certificate is None:
            return None
        names = (self._outcome.instance.arc_ids[arc] for arc in certificate.arcs.tolist())
        return dict(zip(names, certificate.lengths.tolist(), strict=True))


class Infeasibility(Result):
    """The proof that no multiflow keeps the limits."""

    _outcome: Refuted

    @property
    def reason(self) -> str:
        return self._outcome.reason

    @property
    def certificate(self) -> dict[str, int] | None:
        """Lengths by arc id, under which the demands need more than the capacities offer.

        None where lower limits are the cause.
        """
        return self._lengths(self._outcome.certificate)


class InfeasibleError(UnsplitError):
    """No multiflow keeps the limits; `proof` says why."""

    def __init__(self, proof: Infeasibility) -> None:
        super().__init__(proof)
        self.proof = proof

    def __str__(self) -> str:
        return f"infeasible: {self.proof.reason}"


class Solution(Result):
    """A result with a flow. Its loads are the fractional flow, unless it is a routing."""

    @property
    def _solved(self) -> Solved:
        assert isinstance(self._outcome, Solved)
        return self._outcome

    @cached_property
    def fractional(self) -> dict[str, Number]:
        """x, by arc id."""
        return self._by_arc(self._solved.fractional.x)

    @cached_property
    def loads(self) -> dict[str, Number]:
        """By arc id."""
        return self._by_arc(self._solved.loads)

    @property
    def cost(self) -> Number:
        return self._solved.cost

    @property
    def congestion(self) -> Number | None:
        """The largest load / capacity; None if no arc has a positive, finite capacity."""
        return self._solved.congestion

    @property
    def lower_bound(self) -> Number | None:
        """A congestion that no routing can beat, where unsplit minimised congestion itself."""
        return self._solved.fractional.lower_bound

    @property
    def certificate(self) -> dict[str, int] | None:
        """The lengths, by arc id, that prove `lower_bound`."""
        return self._lengths(self._solved.fractional.certificate)

    def to_networkx(self) -> Any:
        """The network, with "load" and "fractional" on its edges."""
        return adapters.to_networkx(*self._with_loads())

    def to_igraph(self) -> Any:
        """The network, with "load" and "fractional" on its edges."""
        return adapters.to_igraph(*self._with_loads())

    def to_pandas(self) -> tuple[Any, Any]:
        """The table of arcs, with "load" and "fractional", and the table of commodities."""
        return adapters.to_pandas(*self._with_loads())

    def _with_loads(self) -> tuple[Any, ...]:
        extra = {"load": [*self.loads.values()], "fractional": [*self.fractional.values()]}
        return self.instance._core, self.instance._nodes, self.instance._edges, extra

    def _by_arc(self, units: Ints) -> dict[str, Number]:
        own = self._outcome.instance
        return dict(zip(own.arc_ids, map(own.amount, units.tolist()), strict=True))

    def _guarantee(self, method: str, keeps_cost: bool) -> Guarantee:
        own, promise = self._outcome.instance, GUARANTEES[method]
        return Guarantee(promise.formula, promise.words, own.amount(own.largest_demand), keeps_cost)


class Multiflow(Solution):
    """A flow within the limits, in which a commodity may use several paths."""

    _outcome: Flowed

    @cached_property
    def flows(self) -> dict[str, dict[str, Number]]:
        """By commodity id, then by the id of each arc that it uses."""
        return flows_by_name(self._outcome.instance, self._outcome.flows)


def flows_by_name(instance: core.Instance, own: core.Flows) -> dict[str, dict[str, Number]]:
    flows: dict[str, dict[str, Number]] = {name: {} for name in instance.commodity_ids}
    for owner, arc, amount in zip(own.owner, own.arc, own.amount, strict=True):
        flows[instance.commodity_ids[owner]][instance.arc_ids[arc]] = instance.amount(amount)
    return flows


class Routing(Solution):
    """One path per commodity. Commodities that need no path are left out."""

    _outcome: Routed

    def __init__(self, _instance: Instance, _outcome: Routed, _weight: Number = 1) -> None:
        super().__init__(_instance, _outcome)
        self._weight = _weight

    @property
    def method(self) -> str:
        return self._outcome.method

    @property
    def objective(self) -> str:
        return self._outcome.objective

    @property
    def guarantee(self) -> Guarantee:
        return self._guarantee(self.method, self._outcome.promises_cost)

    @property
    def weight(self) -> Fraction:
        """Its weight in the combination that it comes from; otherwise 1."""
        return Fraction(self._weight)

    @cached_property
    def paths(self) -> dict[str, list[str]]:
        """Arc ids by commodity id. Empty under the method integer, which has loads only."""
        return self._along(self._outcome.instance.arc_ids)

    @cached_property
    def edge_paths(self) -> dict[str, list[Any]]:
        """The edges or rows of the graph or table that the instance came from; else arc ids."""
        return self._along(self.instance._edges or self._outcome.instance.arc_ids)

    @cached_property
    def node_paths(self) -> dict[str, list[Any]]:
        """Nodes by commodity id."""
        own, nodes = self._outcome.instance, self.instance._nodes
        heads = self._along([nodes[head] for head in own.head.tolist()])
        return {name: [nodes[own.source[i]], *heads[name]] for i, name in enumerate(heads)}

    @cached_property
    def demands(self) -> dict[str, Number]:
        """By commodity id: the instance's own, except under the method rounded-demands."""
        own = self._outcome.instance
        return dict(zip(own.commodity_ids, map(own.amount, self._demand().tolist()), strict=True))

    @property
    def deviation(self) -> Number | None:
        """The largest |load - fractional flow|; None under a method that has no such flow."""
        return self._outcome.deviation

    @property
    def gap(self) -> Number | None:
        """congestion / lower_bound - 1."""
        return summary.gap(self._outcome)

    @property
    def moved(self) -> int | None:
        """How many commodities left their path in `start`."""
        return self._outcome.moved

    def to_pandas(self) -> tuple[Any, Any]:
        """The arcs with "load" and "fractional", and the commodities with their "path" of nodes."""
        arcs, commodities = super().to_pandas()
        commodities["path"] = [self.node_paths.get(name, []) for name in commodities["id"]]
        return arcs, commodities

    def _demand(self) -> exact.Ints:
        term = self._outcome.term
        return self._outcome.instance.demand if term is None or term.demand is None else term.demand

    def _along(self, labels: list[Any]) -> dict[str, list[Any]]:
        paths = zip(self._outcome.instance.commodity_ids, self._outcome.paths.lists(), strict=False)
        return {name: [labels[arc] for arc in path] for name, path in paths}

    def _on_its_own(self) -> Outcome:
        if self.method in ("integer", "rounded-demands"):
            raise InputError(f"a term of {self.method} is no result alone; save its combination")
        return self._outcome
