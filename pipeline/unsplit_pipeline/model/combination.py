"""A fractional flow as a convex combination of routings."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints
from unsplit_pipeline.graphs.paths import Paths


@dataclass(frozen=True, eq=False)
class Term:
    """One routing of a combination. Amounts are in the units of the combination's instance."""

    loads: Ints
    paths: Paths | None  # None under `integer`, which has loads only
    demand: Ints | None = None  # under `rounded-demands`


@dataclass(frozen=True)
class Change:
    """How a routing differs from the one before it; the first differs from no routing at all."""

    weight: Fraction
    paths: dict[int, list[int]] = field(default_factory=dict)
    demands: dict[int, int] = field(default_factory=dict)
    loads: dict[int, int] = field(default_factory=dict)  # only where there are no paths


class Terms(ABC):
    """Routings with positive weights that sum to 1, built on demand."""

    @property
    @abstractmethod
    def weights(self) -> Sequence[Fraction]: ...

    @abstractmethod
    def term(self, index: int) -> Term: ...

    def __len__(self) -> int:
        return len(self.weights)

    def cheapest(self, cost: Ints) -> int:
        """The index of the first routing of least cost."""
        return min(range(len(self)), key=lambda index: exact.dot(cost, self.term(index).loads))

    def changes(self, demand: Ints) -> Iterator[Change]:
        """The routings in order, as changes; `demand` is the instance's own."""
        paths: list[list[int]] = [[] for _ in demand]
        loads: Ints | int = 0
        for index, weight in enumerate(self.weights):
            term, change = self.term(index), Change(weight)
            if term.paths is None:
                change.loads.update(_differences(loads, term.loads))
                loads = term.loads
            else:
                before, paths = paths, term.paths.lists()
                change.paths.update((i, p) for i, p in enumerate(paths) if p != before[i])
            if term.demand is not None:
                change.demands.update(_differences(demand, term.demand))
                demand = term.demand
            yield change


class ListedTerms(Terms):
    """A combination that is small enough to keep every routing."""

    def __init__(self, weighted: Sequence[tuple[Fraction, Term]]) -> None:
        self._weights = [weight for weight, _ in weighted]
        self._terms = [term for _, term in weighted]

    @property
    def weights(self) -> Sequence[Fraction]:
        return self._weights

    def term(self, index: int) -> Term:
        return self._terms[index]


def _differences(before: Ints | int, after: Ints) -> dict[int, int]:
    at = np.flatnonzero(after != before)
    return dict(zip(at.tolist(), after[at].tolist(), strict=True))
