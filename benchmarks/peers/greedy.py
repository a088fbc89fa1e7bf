"""Largest demand first, each on the path that leaves the lowest peak, and of those the emptiest."""

import heapq
import math
import operator
from collections.abc import Callable

from benchmarks.peers.network import Network, Route


def greedy(network: Network) -> list[Route]:
    routes: list[Route] = [()] * len(network.demand)
    search, peak = _Search(network), 0.0
    for commodity in sorted(range(len(routes)), key=lambda i: -network.demand[i]):
        peak = max(peak, search.best(commodity, max, math.inf)[0])
        routes[commodity] = search.best(commodity, operator.add, peak)[1]
        for arc in routes[commodity]:
            search.load[arc] += network.demand[commodity]
    return routes


class _Search:
    def __init__(self, network: Network) -> None:
        self.network, self.load = network, [0.0] * len(network.tail)
        self.rank = _topological_ranks(network)

    def best(
        self, commodity: int, extend: Callable[[float, float], float], ceiling: float
    ) -> tuple[float, Route]:
        """Dijkstra's algorithm over the arcs' utilisation with this commodity added."""
        network, rank = self.network, self.rank
        source, target = network.source[commodity], network.target[commodity]
        demand, reached_by, heap = network.demand[commodity], {}, [(0.0, source, -1)]
        while target not in reached_by:
            value, node, last = heapq.heappop(heap)
            if node in reached_by:
                continue
            reached_by[node] = last
            for arc in network.leaving[node]:
                used, head = (self.load[arc] + demand) / network.capacity[arc], network.head[arc]
                if used <= ceiling and head not in reached_by and rank[head] <= rank[target]:
                    heapq.heappush(heap, (extend(value, used), head, arc))
        route = [reached_by[target]]
        while network.tail[route[-1]] != source:
            route.append(reached_by[network.tail[route[-1]]])
        return value, route[::-1]


def _topological_ranks(network: Network) -> list[int]:
    """They keep a search in a large acyclic network local. Nodes from a cycle on share the last."""
    waiting = [len(arcs) for arcs in network.entering]
    rank, placed = [len(waiting)] * len(waiting), 0
    stack = [node for node, count in enumerate(waiting) if not count]
    while stack:
        node = stack.pop()
        rank[node], placed = placed, placed + 1
        for arc in network.leaving[node]:
            waiting[network.head[arc]] -= 1
            if not waiting[network.head[arc]]:
                stack.append(network.head[arc])
    return rank
