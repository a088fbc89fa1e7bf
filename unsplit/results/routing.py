"""One path per commodity, with its moves, rejections or backups."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from unsplit.instance import Instance
from unsplit.results.result import paths_by_name
from unsplit.results.solution import Guarantee, Solution
from unsplit.summary import Answer
from unsplit.summary.quality import gap
from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.exact import Indices, Number
from unsplit_pipeline.model.outcomes import (
    Routed,
)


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
