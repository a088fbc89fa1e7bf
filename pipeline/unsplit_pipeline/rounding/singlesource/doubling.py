"""The methods `doubling` and `doubling-cost`: round the demands down until they divide each other.

The first is Algorithm 1 of Morell and Skutella. The second is from Skutella, "Approximating the
single source unsplittable min-cost flow problem". Restoring the demands at most doubles them.
"""

from dataclasses import replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow
from unsplit_pipeline.rounding.singlesource import divisible


def route(flow: SourceFlow) -> Paths:
    """Theorem 5: x/2 - D <= y <= 2x + D."""
    rounded = _rounded_down(flow.demand)
    # In half units, x is half of the flow: the surplus comes off that half, and the other stays.
    half = _without_shares(flow, 2 * (flow.demand - rounded))
    x, demand = exact.alike(flow.x + half, 2 * rounded)
    return divisible.route(replace(flow, x=x, demand=demand))


def route_cheaply(flow: SourceFlow) -> Paths:
    """y <= 2x + D, at no more than the cost of x.

    A commodity's surplus returns on a path that costs no more than those it was taken from.
    """
    rounded = _rounded_down(flow.demand)
    x = _without_dearest(flow, flow.demand - rounded)
    return divisible.route(replace(flow, x=x, demand=rounded))


def _rounded_down(demand: Ints) -> Ints:
    """Each demand as the smallest one times a power of two."""
    least = int(demand.min())
    powers = [least << (units // least).bit_length() - 1 for units in demand.tolist()]
    return np.array(powers, demand.dtype)


def _without_shares(flow: SourceFlow, surplus: Ints) -> Ints:
    """The flow that is left when each node passes its surplus back in proportion to x.

    Any way of taking it off keeps the bound. This one keeps the loads near x.
    """
    n = flow.node_count
    carrying = np.flatnonzero(flow.x)
    start, entering = (part.tolist() for part in grouped(flow.head[carrying], n))
    tail, x = flow.tail[carrying].tolist(), flow.x[carrying].tolist()
    owed = exact.sum_by(flow.sink, surplus, n).tolist()
    awaited = np.bincount(tail, minlength=n).tolist()
    ready = [node for node in range(n) if not awaited[node]]
    while ready:
        node = ready.pop()
        arcs = entering[start[node] : start[node + 1]]
        inflow = sum(x[arc] for arc in arcs)
        for arc in arcs:
            share = owed[node] * x[arc] // inflow
            inflow -= x[arc]
            x[arc] -= share
            owed[node] -= share
            owed[tail[arc]] += share
            awaited[tail[arc]] -= 1
            if not awaited[tail[arc]]:
                ready.append(tail[arc])
    left = flow.x.copy()
    left[carrying] = x
    return left


def _without_dearest(flow: SourceFlow, surplus: Ints) -> Ints:
    """The flow that is left when each commodity's surplus is taken off its dearest paths."""
    x = flow.x.copy()
    ceiling = np.full(flow.node_count, exact.total(np.abs(flow.cost)), flow.cost.dtype)
    entering = grouped(flow.head, flow.node_count)
    _remove_dearest(flow.tail, *entering, x, flow.cost, ceiling, flow.source, flow.sink, surplus)
    return x


@kernel(from_size=3_000)
def _remove_dearest(
    tail: Indices,
    first: Indices,
    entering: Indices,
    x: Ints,
    cost: Ints,
    dearest: Ints,
    source: int,
    sink: Indices,
    surplus: Ints,
) -> None:
    """`dearest[v]` is at least the cost of every path to v, and exact where `checked[v]` is now.

    Costs only fall as arcs are emptied, so a search checks only the nodes that look best.
    """
    best, checked = np.zeros(len(dearest), np.int64), np.full(len(dearest), -1)
    stack, now = np.zeros(len(dearest), np.int64), 0
    dearest[source] = 0
    for commodity in range(len(sink)):
        left = surplus[commodity]
        while left:
            checked[source], stack[0], top = now, sink[commodity], 0
            while top >= 0:
                node = stack[top]
                best[node] = -1
                for at in range(first[node], first[node + 1]):
                    arc = entering[at]
                    price = dearest[tail[arc]] + cost[arc]
                    if x[arc] and (best[node] < 0 or price > dearest[node]):
                        best[node], dearest[node] = arc, price
                if checked[tail[best[node]]] == now:
                    checked[node] = now
                    top -= 1
                else:
                    top += 1
                    stack[top] = tail[best[node]]

            node, amount = sink[commodity], left
            while node != source:
                node, amount = tail[best[node]], min(amount, x[best[node]])
            node = sink[commodity]
            while node != source:
                x[best[node]] -= amount
                if x[best[node]] == 0:
                    now += 1
                node = tail[best[node]]
            left -= amount
