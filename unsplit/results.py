"""Results as users of the library see them. Every quantity is an int or a Fraction."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from unsplit import exports, summary
from unsplit.instance import FilePath, Instance
from unsplit.report import page
from unsplit.summary import Answer
from unsplit.summary.quality import gap
from unsplit_graphstore import adapters, exact
from unsplit_graphstore import instance as core
from unsplit_graphstore.atomic import write_whole
from unsplit_graphstore.errors import InputError, UnsplitError
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.formats.extensions import PAGE, require_offered
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.fractional_flow import Certificate
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import (
    Decomposed,
    Flowed,
    Refuted,
    Routed,
    Solved,
    limits_state,
)
from unsplit_pipeline.results.json_writer import encode


@dataclass(frozen=True)
class Guarantee:
    """What was checked on every arc: x is the fractional flow, y a load, D the largest demand."""

    bound: str
    words: str
    largest_demand: Number
    keeps_cost: bool  # the routing costs no more than x
    longest_path: int | None = None  # H, under the method paths

    def __str__(self) -> str:
        return f"{self.words}: {self.bound}"


class Result:
    """What all results can do."""

    def __init__(self, _instance: Instance, _outcome: Answer) -> None:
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
        """Write the result JSON; for .csv or .tsv its main table; for .xlsx a workbook."""
        write_whole(Path(path), exports.result_bytes(self._on_its_own(), Path(path)))

    def report(self, path: FilePath) -> None:
        """Write the HTML report."""
        require_offered(Path(path), PAGE)
        write_whole(Path(path), page(self._on_its_own()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {summary.verdict(self._outcome)}>"

    def _on_its_own(self) -> Answer:
        return self._outcome


def lengths_by_name(
    instance: core.Instance, certificate: Certificate | None
) -> dict[str, int] | None:
    if certificate is None:
        return None
    names = (instance.arc_ids[arc] for arc in certificate.arcs.tolist())
    return dict(zip(names, certificate.lengths.tolist(), strict=True))


def paths_by_name(
    instance: core.Instance, paths: Paths, commodities: Indices | None = None
) -> dict[str, list[str]]:
    """The paths that are not empty, which are those of `commodities` or of all."""
    owners = range(len(paths)) if commodities is None else commodities.tolist()
    return {
        instance.commodity_ids[owner]: [instance.arc_ids[arc] for arc in path]
        for owner, path in zip(owners, paths.lists(), strict=True)
        if path
    }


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
        return lengths_by_name(self._outcome.instance, self._outcome.certificate)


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
        """x, by arc id. Empty under a method that rounds no flow."""
        flow = self._solved.instance.flow
        return {} if flow is None else self._by_arc(flow)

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
        return lengths_by_name(self._outcome.instance, self._solved.fractional.certificate)

    @property
    def cost_bound(self) -> Number | None:
        """Under the objective cost: no routing within the capacities costs less."""
        return self._solved.fractional.cost_bound

    @property
    def prices(self) -> dict[str, Number] | None:
        """The prices, by arc id, that prove `cost_bound` or `carried_bound`."""
        if (prices := self._solved.fractional.prices) is None:
            return None
        each = zip(prices.arcs.tolist(), prices.units.tolist(), strict=True)
        names = self._outcome.instance.arc_ids
        return {names[arc]: exact.ratio(units, prices.scale) for arc, units in each}

    @property
    def limits(self) -> str | None:
        """Either "kept" or "ignored", where the instance has limits on paths."""
        assert isinstance(self._outcome, Routed | Decomposed | Flowed)
        return limits_state(self._outcome)

    @property
    def within_capacities(self) -> bool:
        """False if time ran out before the cheapest fractional flow fitted.

        Whether the routing fits is told by `congestion`.
        """
        return self._solved.fractional.within_capacities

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
        columns = {"load": self.loads, "fractional": self.fractional}
        extra = {name: [*column.values()] for name, column in columns.items() if column}
        return self.instance._core, self.instance._nodes, self.instance._edges, extra

    def _by_arc(self, units: Ints) -> dict[str, Number]:
        own = self._outcome.instance
        return dict(zip(own.arc_ids, map(own.amount, units.tolist()), strict=True))

    def _guarantee(self, method: str, keeps_cost: bool) -> Guarantee:
        own, promise = self._outcome.instance, GUARANTEES[method]
        longest = self._solved.fractional.longest_path if method == "paths" else None
        largest = own.amount(own.largest_demand)
        return Guarantee(promise.formula, promise.words, largest, keeps_cost, longest)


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
    """One path per commodity. Those that need no path, and those rejected, are left out."""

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
        sources = zip(own.commodity_ids, own.source.tolist(), strict=True)
        return {name: [nodes[source], *heads[name]] for name, source in sources if name in heads}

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
        """How far congestion, cost or the demand carried is from its bound, as a share of that.

        None without a positive bound, and for a cost that overloads an arc.
        """
        return gap(self._outcome)

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no routing is better under the objective."""
        return bool(self._outcome.proof)

    @property
    def proof(self) -> str | None:
        """Why it is optimal, in words."""
        return self._outcome.proof

    @property
    def moved(self) -> int | None:
        """How many commodities left their path in `start`."""
        return self._outcome.moved

    @property
    def moves(self) -> list[str] | None:
        """Under the method reroute: the commodities moved, in the order in which to move them."""
        plan = self._outcome.rerouting
        return None if plan is None else self._names(plan.moves)

    @property
    def placed(self) -> list[str] | None:
        """Under the method reroute: the commodities that had no usable path in `start`."""
        plan = self._outcome.rerouting
        return None if plan is None else self._names(plan.placed)

    @property
    def peak(self) -> Number | None:
        """The highest congestion while the `moves` are made, start and end included."""
        plan = self._outcome.rerouting
        return None if plan is None else plan.peak

    @property
    def rejected(self) -> list[str]:
        """The commodities that the objective carried has no room for."""
        return self._names(self._outcome.rejected) if self._outcome.admission else []

    @property
    def carried(self) -> Number:
        """The total demand, without that of the `rejected`."""
        own = self._outcome
        return own.carried if own.admission else own.instance.amount(exact.total(self._demand()))

    @property
    def carried_bound(self) -> Number | None:
        """Under the objective carried: no routing carries more."""
        admission = self._outcome.admission
        return None if admission is None else admission.carried_bound

    @cached_property
    def backups(self) -> dict[str, list[str]] | None:
        """With `backup`: the arc ids of each protected commodity's second path."""
        own = self._outcome
        return paths_by_name(own.instance, own.protection.backups) if own.protection else None

    @property
    def unprotected(self) -> list[str] | None:
        """With `backup`: the commodities that have none."""
        protection = self._outcome.protection
        return self._names(np.flatnonzero(protection.backups.lengths == 0)) if protection else None

    @property
    def protected_congestion(self) -> Number | None:
        """With `backup`: the highest congestion with no failure or any one."""
        protection = self._outcome.protection
        return None if protection is None else protection.congestion

    def to_pandas(self) -> tuple[Any, Any]:
        """The arcs with "load" and "fractional", and the commodities with their "path" of nodes."""
        arcs, commodities = super().to_pandas()
        commodities["path"] = [self.node_paths.get(name, []) for name in commodities["id"]]
        return arcs, commodities

    def _names(self, commodities: Indices) -> list[str]:
        return [self._outcome.instance.commodity_ids[at] for at in commodities.tolist()]

    def _demand(self) -> exact.Ints:
        term = self._outcome.term
        return self._outcome.instance.demand if term is None or term.demand is None else term.demand

    def _along(self, labels: list[Any]) -> dict[str, list[Any]]:
        paths = zip(self._outcome.instance.commodity_ids, self._outcome.paths.lists(), strict=False)
        return {name: [labels[arc] for arc in path] for name, path in paths if path}

    def _on_its_own(self) -> Answer:
        if self.method in ("integer", "rounded-demands"):
            raise InputError(f"a term of {self.method} is no result alone; save its combination")
        return self._outcome
