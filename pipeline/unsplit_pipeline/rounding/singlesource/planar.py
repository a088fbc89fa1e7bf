"""The methods `planar` and `planar-cost`, of Traub, Vargas Koch and Zenklusen.

See their "Single-source unsplittable flows in planar graphs". Each commodity takes one of its
paths in a non-crossing decomposition. By Lemma 2.14, an arc deviates as much as a circular interval
of those paths does, which is at most twice as much as a prefix.
"""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow, renumbered
from unsplit_pipeline.rounding.singlesource.noncrossing import Strands, strands


def route(flow: SourceFlow) -> Paths:
    """Theorem 1.7: |y - x| <= D."""
    flow, arcs = flow.support()
    parts = strands(flow)
    chosen = _select(parts.commodity, parts.width, flow.demand, exact.largest(flow.demand))
    return renumbered(parts.paths(chosen), arcs)


def route_cheaply(flow: SourceFlow) -> Paths:
    """Theorem 1.8: |y - x| <= 2D, at no more than the cost of x."""
    flow, arcs = flow.support()
    parts = strands(flow)
    return renumbered(parts.paths(_select_cheaply(parts, flow.demand)), arcs)


@kernel(from_size=500_000)
def _select(group: Indices, width: Ints, demand: Ints, largest: int) -> Indices:
    """Algorithm 3: one member of each group, so that no prefix deviates by more than D / 2.

    Groups do not interleave, and the widths of a group add up to its demand.
    """
    chosen, unseen = np.full(len(demand), -1), demand.copy()
    behind = 0
    for member in range(len(group)):
        own = group[member]
        behind += width[member]
        unseen[own] -= width[member]
        if chosen[own] < 0 and (unseen[own] == 0 or 2 * (behind - demand[own]) >= -largest):
            chosen[own] = member
            behind -= demand[own]
    return chosen


def _select_cheaply(parts: Strands, demand: Ints) -> Indices:
    """Theorem 5.4: no prefix deviates by more than D, and the cost does not rise."""
    largest = exact.largest(demand)
    whole = demand[parts.commodity]
    price = exact.product(parts.cost, whole)
    start, by_commodity = grouped(parts.commodity, len(demand))

    # Lemma 5.7: shares become multiples of 2^-bits, and the cheapest path takes what is left over.
    # That moves a prefix by less than one unit, and deviations are whole units.
    bits = (len(whole) * largest).bit_length()
    share = exact.product(parts.width, 2**bits) // whole
    by_price = np.argsort(price, kind="stable")
    cheapest = by_price[np.unique(parts.commodity[by_price], return_index=True)[1]]
    share[cheapest] += 2**bits - np.add.reduceat(share[by_commodity], start[:-1])

    # Lemma 5.6: pair off the odd shares, and move a last bit within each pair.
    for _ in range(bits):
        pairs = by_commodity[share[by_commodity] % 2 == 1]
        order = np.argsort(pairs)
        odd = pairs[order]
        picked = _select(order // 2, whole[odd], 2 * whole[pairs[::2]], 2 * largest)
        step = np.full(len(odd), -1)
        step[picked] = 1
        if exact.dot(price[odd], step) > 0:  # Lemma 5.5: the opposite choice deviates as much
            step = -step
        share[odd] += step
        share //= 2
    return by_commodity[np.flatnonzero(share[by_commodity])]
