"""The method `rounded-demands`, of Martens, Salazar and Skutella.

See their "Convex combinations of single source unsplittable flows". In each routing, every demand
is rounded up or down to the next D / 2^l, so it moves by less than a factor of 2.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from unsplit_graphstore import exact
from unsplit_pipeline.model.combination import Term
from unsplit_pipeline.model.source_flow import SourceFlow
from unsplit_pipeline.rounding.singlesource import levels
from unsplit_pipeline.rounding.singlesource.hull import convex_weights


@dataclass(frozen=True)
class HullExperiment:
    """Of `routings` with their true demands restored, `within_bound` keep y <= x + D.

    `combination` has x as its mean and uses only those; it is empty if there is no such mean.
    That speaks of these routings alone: others might still have x in their hull.
    """

    routings: int
    within_bound: int
    combination: tuple[tuple[Fraction, Term], ...]

    @property
    def in_hull(self) -> bool:
        return bool(self.combination)


def decompose(flow: SourceFlow, spare: int = 0) -> tuple[int, list[tuple[Fraction, Term]]]:
    """Theorem 3: a factor that refines the units, and in those, routings with y < x + D.

    At most m + 1 have a positive weight, and their weighted mean is x. `spare` is as in `levels`.
    """
    largest, least = exact.largest(flow.demand), int(flow.demand.min())
    halvings = (-(-largest // least) - 1).bit_length()
    factor = 2**halvings // math.gcd(largest, 2**halvings)
    x, demand = exact.alike(exact.product(flow.x, factor), exact.product(flow.demand, factor))
    steps = [largest * factor >> level for level in range(halvings, -1, -1)]
    return factor, levels.decompose(replace(flow, x=x, demand=demand), steps, spare)


def hull_experiment(flow: SourceFlow, spare: int | None = None) -> HullExperiment:
    """Section 4: restore the demands, drop the routings that break the bound, and look for x.

    Each level keeps `spare` flows beyond those that x needs, by default m; more improve the odds.
    """
    _, terms = decompose(flow, len(flow.x) if spare is None else spare)
    limit = flow.x + exact.largest(flow.demand)
    restored = [
        Term(term.paths.loads(flow.demand, len(flow.x)), term.paths)
        for _, term in terms
        if term.paths is not None
    ]
    kept = [term for term in restored if (term.loads <= limit).all()]
    weights = convex_weights([term.loads for term in kept], flow.x) or {}
    combination = tuple((weight, kept[at]) for at, weight in weights.items())
    return HullExperiment(len(restored), len(kept), combination)
