"""Prices that prove a cheapest flow on the sp-tree, from each component's marginal costs."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.fractional.seriesparallel.through import on_arcs, on_leaves
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.model.fractional_flow import Fractional, Prices
from unsplit_pipeline.structure.alignment import Alignment
from unsplit_pipeline.structure.sp_tree import PARALLEL, SERIES


def with_cost_bound(alignment: Alignment, found: Fractional, through: Ints) -> Fractional:
    """For a cheapest flow under costs of 0 or more. Any prices give a true bound."""
    tree, instance = alignment.tree, found.instance
    endless = (exact.total(instance.cost) + 1) * (instance.node_count + 1)
    cost = on_leaves(tree, exact.holding(2 * endless, instance.cost))
    is_full = on_leaves(tree, found.x == instance.capacity)
    # What one unit less would save, and the length of the shortest way through.
    saving, length = np.where(through > 0, cost, 0), cost.copy()
    most = np.where(is_full, np.full_like(cost, endless), cost)
    _price(tree.kind, tree.right, through > 0, saving, most, length, endless)
    prices = exact.integers(
        on_arcs(tree, length - cost, instance.arc_count) * (instance.capacity > 0)
    )
    is_closed = on_leaves(tree, instance.capacity == 0)
    length = np.where(is_closed, np.full_like(cost, endless), cost + on_leaves(tree, prices))
    _shorten(tree.kind, tree.right, length, endless)
    need = exact.dot(length[alignment.node], instance.demand[alignment.commodity])
    bound = exact.ratio(
        need - exact.dot(prices, instance.capacity), instance.scale * instance.cost_scale
    )
    return found.with_cost_bound(bound, Prices.of(prices, instance.cost_scale))


@kernel(60_000, allocates=False)
def _price(
    kind: Indices,
    right: Indices,
    is_used: Ints,
    least: Ints,
    most: Ints,
    length: Ints,
    endless: int,
) -> None:
    """Bottom-up, the range of each component's marginal cost; top-down, a value in it."""
    for node in range(len(kind) - 1, -1, -1):
        one, two = node + 1, right[node]
        if kind[node] == SERIES:
            least[node] = min(least[one] + least[two], endless) if is_used[node] else 0
            most[node] = min(most[one] + most[two], endless)
        elif kind[node] == PARALLEL:
            least[node], most[node] = max(least[one], least[two]), min(most[one], most[two])
    length[0] = 0
    for node in range(len(kind)):
        one, two = node + 1, right[node]
        if kind[node] == SERIES:
            first = max(min(length[node] - least[two], most[one]), least[one])
            length[one] = max(length[one], first)
            length[two] = max(length[two], length[node] - first, least[two])
        elif kind[node] == PARALLEL:
            length[one], length[two] = (
                max(length[one], length[node]),
                max(length[two], length[node]),
            )


@kernel(60_000, allocates=False)
def _shorten(kind: Indices, right: Indices, length: Ints, endless: int) -> None:
    for node in range(len(kind) - 1, -1, -1):
        if kind[node] == SERIES:
            length[node] = min(length[node + 1] + length[right[node]], endless)
        elif kind[node] == PARALLEL:
            length[node] = min(length[node + 1], length[right[node]])
