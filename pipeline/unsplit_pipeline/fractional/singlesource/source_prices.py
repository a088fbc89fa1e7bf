"""Prices that prove a cheapest flow from one source, from potentials in its residual network."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.model.fractional_flow import Fractional, Prices


def with_cost_bound(found: Fractional) -> Fractional:
    """For a cheapest flow without lower limits or negative costs, whose cost is then the bound."""
    instance, x = found.instance, found.x
    up, down, cost = x != instance.capacity, x > 0, exact.integers(instance.cost)
    start, members = grouped(np.append(instance.tail[up], instance.head[down]), instance.node_count)
    ends, steps = (
        np.append(instance.head[up], instance.tail[down]),
        np.append(cost[up], -cost[down]),
    )
    potential = _potentials(start, ends[members], steps[members])
    rise = np.maximum(potential[instance.head] - potential[instance.tail] - cost, 0)
    prices = Prices.of(exact.integers(rise * (instance.capacity > 0)), instance.cost_scale)
    return found.with_cost_bound(instance.price(x), prices)


@kernel(20_000)
def _potentials(start: Indices, head: Indices, cost: Ints) -> Ints:
    """Bellman and Ford's algorithm from every node at once; there is no negative cycle."""
    count = len(start) - 1
    far, queue, is_queued = np.zeros(count, cost.dtype), np.arange(count), np.ones(count, np.bool_)
    first, size = 0, count
    while size:
        node, first, size = queue[first], (first + 1) % count, size - 1
        is_queued[node] = False
        for at in range(start[node], start[node + 1]):
            if far[node] + cost[at] < far[head[at]]:
                far[head[at]] = far[node] + cost[at]
                if not is_queued[head[at]]:
                    is_queued[head[at]], queue[(first + size) % count] = True, head[at]
                    size += 1
    return far
