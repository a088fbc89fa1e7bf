"""A convex combination as users of the library see it."""

import random
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from numbers import Integral
from typing import Any, overload

from unsplit.instance import Instance
from unsplit.results import Guarantee, Routing, Solution
from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, quoted
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.outcomes import Decomposed, Routed

_RANDOM_BITS = 128


class Combination(Solution):
    """Routings whose mean, by their weights, is the fractional flow. Each is built on demand."""

    _outcome: Decomposed

    @property
    def method(self) -> str:
        return self._outcome.method

    @property
    def guarantee(self) -> Guarantee:
        """What holds for each routing."""
        return self._guarantee(self.method, keeps_cost=False)

    @property
    def weights(self) -> list[Fraction]:
        return list(self._outcome.terms.weights)

    def __len__(self) -> int:
        return len(self._outcome.terms)

    @overload
    def __getitem__(self, index: int) -> Routing: ...

    @overload
    def __getitem__(self, index: slice) -> list[Routing]: ...

    def __getitem__(self, index: int | slice) -> Routing | list[Routing]:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        return self._routing(range(len(self))[index], self.instance, self._outcome.fractional)

    def __iter__(self) -> Iterator[Routing]:
        return (self[at] for at in range(len(self)))

    def sample(self, seed: int | random.Random | None = None) -> Routing:
        """A routing drawn by weight, so that its expected load is the fractional flow."""
        theta = Fraction(_generator(seed).getrandbits(_RANDOM_BITS), 2**_RANDOM_BITS)
        return self[bisect_right(self._cumulative_weights, theta)]

    def cheapest(self, costs: Mapping[Any, Any] | None = None) -> Routing:
        """The routing of least cost, which costs no more than the fractional flow.

        `costs` replaces those of some arcs, by id or by the user's edge; the routing's `instance`
        and `cost` have the new ones.
        """
        fractional, instance = self._outcome.fractional, self.instance
        if costs is not None:
            if not hasattr(costs, "items"):
                raise InputError("the costs must map arc ids to numbers")
            units, scale = exact.common_scale(self._costs_with(costs))
            priced = replace(instance._core, cost=units, cost_scale=scale)
            instance = Instance(priced, instance._nodes, instance._edges)
            flow = replace(fractional.instance, cost=units, cost_scale=scale)
            fractional = replace(fractional, instance=flow)
        return self._routing(
            self._outcome.terms.cheapest(fractional.instance.cost), instance, fractional
        )

    @cached_property
    def _cumulative_weights(self) -> list[Fraction]:
        return list(accumulate(self._outcome.terms.weights))

    def _costs_with(self, changes: Mapping[Any, Any]) -> list[exact.Number]:
        own = self.instance._core
        costs = [exact.ratio(units, own.cost_scale) for units in own.cost.tolist()]
        arcs_of: dict[Any, list[int]] = {}
        for arc, edge in enumerate(self.instance._edges or ()):
            arcs_of.setdefault(edge, []).append(arc)
        arcs_of.update((name, [arc]) for arc, name in enumerate(own.arc_ids))
        for key, cost in changes.items():
            arcs = arcs_of.get(key) or arcs_of.get(str(key))
            if not arcs:
                raise InputError(f"the instance has no arc {quoted(key)}; give an arc's id")
            try:
                for arc in arcs:
                    costs[arc] = exact.parse_number(cost)
            except ValueError as fault:
                raise InputError(f"the cost of arc {quoted(key)} {fault}") from None
        return costs

    def _routing(self, index: int, instance: Instance, fractional: Fractional) -> Routing:
        terms = self._outcome.terms
        term = terms.term(index)
        paths = Paths.of([]) if term.paths is None else term.paths
        routed = Routed(fractional, self.method, "deviation", paths, term=term)
        return Routing(instance, routed, terms.weights[index])


def _generator(seed: object) -> random.Random:
    if isinstance(seed, random.Random):
        return seed
    if not isinstance(seed, Integral | None):
        raise InputError("the seed must be a whole number or a random.Random")
    return random.Random(None if seed is None else int(seed))
