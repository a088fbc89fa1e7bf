"""The four kinds of result, in the numbering and the units of their instance."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import UNLIMITED, Flows, Instance
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.ratios import largest_ratio
from unsplit_pipeline.model.combination import Term, Terms
from unsplit_pipeline.model.fractional_flow import Certificate, Fractional
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.planning import Admission, Protection, Rerouting


def congestion(instance: Instance, loads: Ints) -> Number | None:
    """The largest load / capacity over the arcs of positive, finite capacity, if there are any."""
    limited = instance.capacity > 0
    return largest_ratio(loads[limited], instance.capacity[limited]) if limited.any() else None


def overloaded(instance: Instance, loads: Ints) -> Indices:
    """The arcs whose load is above their capacity."""
    return np.flatnonzero((instance.capacity != UNLIMITED) & (loads > instance.capacity))


@dataclass(frozen=True, eq=False)
class Solved:
    """A result with a flow. Its figures are those of the fractional flow, unless it has paths."""

    fractional: Fractional
    ignores_limits: bool = field(default=False, kw_only=True)  # which its instance then lacks

    @property
    def instance(self) -> Instance:
        return self.fractional.instance

    @cached_property
    def loads(self) -> Ints:
        return self.fractional.x

    @cached_property
    def cost(self) -> Number:
        return self.instance.price(self.loads)

    @cached_property
    def congestion(self) -> Number | None:
        return congestion(self.instance, self.loads)


@packable
@dataclass(frozen=True, eq=False)
class Routed(Solved):
    """One path per commodity, but for those that the method `admit` rejects."""

    method: str
    objective: str
    paths: Paths
    moved: int | None = None  # commodities that left the path they had at the start
    notices: tuple[str, ...] = ()
    term: Term | None = None  # where it is one of a combination
    proof: str | None = None  # that no routing is better under the objective, in words
    rerouting: Rerouting | None = None
    admission: Admission | None = None
    protection: Protection | None = None

    @cached_property
    def loads(self) -> Ints:
        if self.term is not None:
            return self.term.loads
        return self.paths.loads(self.instance.demand, self.instance.arc_count)

    @cached_property
    def deviation(self) -> Number | None:
        """None without a fractional flow."""
        x = self.instance.flow
        return None if x is None else self.instance.amount(exact.largest(self.loads - x))

    @property
    def rejected(self) -> Indices:
        return np.flatnonzero(self.paths.lengths == 0)

    @property
    def carried(self) -> Number:
        return self.instance.amount(exact.total(self.instance.demand[self.paths.lengths > 0]))

    def changed(self, **fields: Any) -> "Routed":
        """A copy with the same paths in the same units, whose loads are not added up again."""
        copy = replace(self, **fields)
        vars(copy)["loads"] = self.loads
        return copy

    @property
    def promises_cost(self) -> bool:
        return self.objective == "cost" and GUARANTEES[self.method].keeps_cost


@dataclass(frozen=True, eq=False)
class Decomposed(Solved):
    """The fractional flow as a convex combination."""

    method: str
    objective: str
    terms: Terms
    notices: tuple[str, ...] = ()


@packable
@dataclass(frozen=True, eq=False)
class Flowed(Solved):
    """A multiflow within the capacities; `flows` is owned by commodities."""

    objective: str
    flows: Flows
    integer: bool = False
    notices: tuple[str, ...] = ()


@packable
@dataclass(frozen=True, eq=False)
class Refuted:
    """The proof that no multiflow keeps the limits."""

    instance: Instance = field(repr=False)
    reason: str
    certificate: Certificate | None
    notices: tuple[str, ...] = ()
    integer: bool = False  # only a flow in whole units is ruled out
    ignores_limits: bool = False


Outcome: TypeAlias = Routed | Decomposed | Flowed | Refuted


def limits_state(outcome: Outcome) -> str | None:
    """Either "kept" or "ignored", where the input has limits on paths."""
    return "ignored" if outcome.ignores_limits else "kept" if outcome.instance.limits else None
