"""Exact minimum-cost flow, by cost scaling with global price updates.

See Goldberg, "An efficient implementation of a scaling minimum-cost flow algorithm". A *way* is an
arc or its opposite, and its reduced cost is its cost + the price at its start - that at its end.
Every way with room keeps a reduced cost of at least -epsilon. Costs are multiplied by n + 1, so
that epsilon = 1 leaves no negative cycle.
"""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.maxflow import WORD_BITS, Network, Residual

_SHRINK = 24  # the ratio of one epsilon to the next
_PRECISION = 1024  # a phase counts costs in units of about epsilon / this
_UNREACHABLE = 2**59  # in those units, far more than a price falls in a phase


def cheapest_change(
    network: Network, up: Ints, down: Ints, cost: Ints, resolution: int | None = None
) -> Ints:
    """The cheapest circulation that changes each arc by at most `up` and `down`.

    With a `resolution`, cycles that gain no more than 1 / resolution an arc may be left.
    """
    reduced = exact.product(cost, resolution or network.node_count + 1)
    limits = exact.integers(np.concatenate([up, down]))
    room, change = limits, np.zeros(len(cost), limits.dtype)
    # Long amounts move by their leading bits first. An optimum is then within the bits dropped.
    while True:
        shift = max(exact.total(room).bit_length() - WORD_BITS, 0)
        leading = (room >> shift).astype(np.int64)
        change += _scale_costs(network, leading, reduced).astype(change.dtype) << shift
        if resolution or not shift:
            return change
        room = np.minimum(limits - np.append(change, -change), len(room) << shift)


def negative_cycle(network: Network, cost: Ints) -> list[int]:
    """The arcs of a cycle of negative cost, in order; none if there is no such cycle."""
    arcs = np.arange(len(cost))
    # The second round charges a little for each arc, which leaves only the negative cycles.
    for prices in (cost, exact.product(cost, network.node_count + 1) + 1):
        part = Network(network.node_count, network.tail[arcs], network.head[arcs])
        used = cheapest_change(part, np.ones_like(arcs), np.zeros_like(arcs), prices[arcs])
        arcs = arcs[used > 0]
        if exact.total(cost[arcs]) == 0:
            return []
    leaving = dict(zip(network.tail[arcs].tolist(), arcs.tolist(), strict=True))
    place: dict[int, int] = {}
    arc = int(arcs[0])
    while arc not in place:
        place[arc] = len(place)
        arc = leaving[network.head[arc]]
    return list(place)[place[arc] :]


def _scale_costs(network: Network, limits: Ints, reduced: Ints) -> Ints:
    """The change of each arc, once the phases have brought epsilon down to 1."""
    ways = network.residual[0]
    room = limits[ways]
    epsilon = exact.largest(reduced)
    while epsilon > 1:
        epsilon = max(epsilon // _SHRINK, 1)
        # Only the leading bits matter to a phase, so costs of any length run on machine words.
        unit = max(epsilon // _PRECISION, 1)
        leading = exact.holding(max(unit, exact.largest(reduced)), reduced) // unit
        leading = np.clip(leading, -_UNREACHABLE, _UNREACHABLE).astype(np.int64)
        price = _refine(network, room, np.concatenate([leading, -leading])[ways], epsilon // unit)
        shift = exact.product(price[network.tail] - price[network.head], unit)
        reduced = np.add(*exact.alike(reduced, shift))
    moved = limits.copy()
    moved[ways] -= room
    return moved[: len(reduced)]


def _refine(network: Network, room: Ints, cost: Ints, epsilon: int) -> Ints:
    """One phase: fill the ways of negative cost, and send the excess back. Returns the prices."""
    residual = network.residual[1]
    _, far, mate = residual
    filled = np.where(cost < 0, room, 0)
    room += filled[mate] - filled
    price, excess = np.zeros((2, network.node_count), np.int64)
    np.add.at(excess, far, filled - filled[mate])
    while excess.any():
        order = _update_prices(residual, room, cost, price, excess, epsilon)
        _discharge(residual, room, cost, price, excess, epsilon, order)
    return price


@kernel(from_size=100_000)
def _update_prices(
    residual: Residual, room: Ints, cost: Ints, price: Ints, excess: Ints, epsilon: int
) -> Indices:
    """Lower each price by the node's distance to a deficit, in epsilons, so that ways of negative
    reduced cost lead there. Returns all nodes, the farthest first."""
    start, far, mate = residual
    n = len(price)
    rank, order, placed = np.full(n, n), np.zeros(n, np.int64), n
    bucket = np.full(n + 1, -1)
    entry_node, entry_next = np.zeros(n + len(far), np.int64), np.zeros(n + len(far), np.int64)
    entries, waiting = 0, 0
    for node in range(n):
        if excess[node] < 0:
            rank[node], entry_node[entries], entry_next[entries] = 0, node, bucket[0]
            bucket[0] = entries
            entries += 1
        elif excess[node] > 0:
            waiting += 1
    distance, done = 0, np.zeros(n, np.bool_)
    while waiting and distance < n:
        entry = bucket[distance]
        if entry < 0:
            distance += 1
            continue
        node, bucket[distance] = entry_node[entry], entry_next[entry]
        if done[node]:
            continue
        placed -= 1
        done[node], order[placed] = True, node
        if excess[node] > 0:
            waiting -= 1
        for way in range(start[node], start[node + 1]):
            other = far[way]
            if rank[other] > distance and room[mate[way]] > 0:
                through = distance + 1 + (price[other] - price[node] - cost[way]) // epsilon
                if through < rank[other]:
                    rank[other] = through
                    entry_node[entries], entry_next[entries] = other, bucket[rank[other]]
                    bucket[rank[other]] = entries
                    entries += 1
    for node in range(n):
        price[node] -= epsilon * min(rank[node], distance)
        if not done[node]:
            placed -= 1
            order[placed] = node
    return order


@kernel(from_size=100_000)
def _discharge(
    residual: Residual,
    room: Ints,
    cost: Ints,
    price: Ints,
    excess: Ints,
    epsilon: int,
    order: Indices,
) -> None:
    """Push excess along ways of negative reduced cost, and lower a price where there is none."""
    start, far, mate = residual
    n, cursor = len(price), start.copy()
    relabels = n // 4 + 1  # and then an update of all prices does more good
    queue, first, count = np.zeros(n, np.int64), 0, 0
    for node in order:
        if excess[node] > 0:
            queue[count] = node
            count += 1
    while count and relabels > 0:
        node, first, count = queue[first], (first + 1) % n, count - 1
        while excess[node] > 0:
            way = cursor[node]
            if way == start[node + 1]:
                highest = -2 * _UNREACHABLE
                for way in range(start[node], start[node + 1]):
                    if room[way] > 0 and far[way] != node:
                        highest = max(highest, price[far[way]] - cost[way])
                price[node], cursor[node] = highest - epsilon, start[node]
                relabels -= 1
            elif room[way] > 0 and cost[way] + price[node] < price[far[way]]:
                amount = min(excess[node], room[way])
                room[way] -= amount
                room[mate[way]] += amount
                excess[node] -= amount
                excess[far[way]] += amount
                if 0 < excess[far[way]] <= amount:
                    queue[(first + count) % n] = far[way]
                    count += 1
            else:
                cursor[node] += 1
