"""Results with a flow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from unsplit.results.result import Result, lengths_by_name
from unsplit_graphstore import adapters, exact
from unsplit_graphstore import instance as core
from unsplit_graphstore.exact import Ints, Number
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import (
    Decomposed,
    Flowed,
    Routed,
    Solved,
    limits_state,
)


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
