"""Shortest paths by igraph; and from them, a greedy that makes the best single move each time."""

import heapq
import math
from collections import defaultdict

import igraph

from benchmarks.peers.network import Network, Route


def shortest(network: Network, lengths: list[float] | None = None) -> list[Route]:
    """Without `lengths`: by cost, and of those the fewest arcs."""
    graph = _graph(network)
    weights, by_source = lengths or [cost + 1e-6 for cost in network.cost], defaultdict(list)
    for commodity, source in enumerate(network.source):
        by_source[source].append(commodity)
    routes: list[Route] = [()] * len(network.demand)
    for source, commodities in by_source.items():
        targets = [network.target[commodity] for commodity in commodities]
        found = graph.get_shortest_paths(source, targets, weights, output="epath")
        for commodity, route in zip(commodities, found, strict=True):
            routes[commodity] = route
    return routes


def least_delays(network: Network) -> list[list[float]]:
    """From every node to every other."""
    return list(_graph(network).distances(weights=network.delay))


def _graph(network: Network) -> igraph.Graph:
    return igraph.Graph(len(network.leaving), zip(network.tail, network.head, strict=True), True)


def single_moves(network: Network) -> list[float]:
    """The congestion at the start and after each move. A move takes one commodity off the busiest
    arc, and is the one that leaves the utilisations, highest first, lowest."""
    routes, capacity = shortest(network), network.capacity
    load, history = network.loads(routes), []
    while True:
        best = sorted(
            (units / room for units, room in zip(load, capacity, strict=True)), reverse=True
        )
        history.append(best[0])
        busiest, move = max(range(len(load)), key=lambda arc: load[arc] / capacity[arc]), None
        for commodity in (at for at, route in enumerate(routes) if busiest in route):
            then, demand = load.copy(), network.demand[commodity]
            for arc in routes[commodity]:
                then[arc] -= demand
            route = _least_peak(network, commodity, then)
            for arc in route:
                then[arc] += demand
            value = sorted(
                (units / room for units, room in zip(then, capacity, strict=True)), reverse=True
            )
            if value < best and busiest not in route:
                best, move = value, (commodity, route, then)
        if move is None:
            return history
        _, routes[move[0]], load = move


def _least_peak(network: Network, commodity: int, load: list[float]) -> Route:
    """Under lengths that rise steeply with the utilisation."""
    demand, peak = network.demand[commodity], max(map(lambda a, b: a / b, load, network.capacity))
    heap, settled = [(0.0, network.source[commodity], ())], set()
    while True:
        length, node, route = heapq.heappop(heap)
        if node == network.target[commodity]:
            return route
        if node not in settled:
            settled.add(node)
            for arc in network.leaving[node]:
                step = math.exp(min(30 * (load[arc] + demand) / network.capacity[arc] / peak, 600))
                heapq.heappush(heap, (length + step, network.head[arc], (*route, arc)))
