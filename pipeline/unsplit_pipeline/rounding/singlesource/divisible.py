"""The method `divisible`: Theorem 4 and Corollary 4 of Morell and Skutella.

From the smallest demand up, the flow is rounded to multiples of that demand, and the commodities
that have it take their paths off. The roundings add up to less than the last demand on an arc.
"""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints
from unsplit_pipeline.fractional.singlesource.path_decomposition import peel_paths
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.combination import Term
from unsplit_pipeline.model.source_flow import SourceFlow, renumbered
from unsplit_pipeline.rounding.singlesource import levels
from unsplit_pipeline.rounding.singlesource.circulation import Rounder


def obstacle(demand: Ints, scale: int) -> str | None:
    """Why these positive demands, in units of 1 / `scale`, do not divide each other."""
    for small, large in pairwise(np.unique(demand).tolist()):
        if large % small:
            one, other = (exact.as_decimal(exact.ratio(units, scale)) for units in (small, large))
            return f"the demands do not divide each other: {other} is not a multiple of {one}"
    return None


def route(flow: SourceFlow) -> Paths:
    """Paths with x - D < y < x + the largest demand on the arc, at no more than the cost of x."""
    flow, arcs = flow.support()
    rounder = Rounder(flow.node_count, flow.tail, flow.head, flow.cost)
    x, parts = flow.x, []
    for step in np.unique(flow.demand).tolist():
        x = rounder.rounded(x, step)
        commodities = np.flatnonzero(flow.demand == step)
        parts.append((commodities, peel_paths(flow, x, commodities, step)))
    return renumbered(Paths.joined(parts, len(flow.sink)), arcs)


def decompose(flow: SourceFlow) -> list[tuple[Fraction, Term]]:
    """At most m + 1 routings within the bounds of `route`, whose weighted mean is x."""
    return [
        (weight, Term(term.loads, term.paths))
        for weight, term in levels.decompose(flow, np.unique(flow.demand).tolist())
    ]
