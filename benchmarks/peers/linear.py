"""The congestion LP in HiGHS, with commodities grouped by source, and randomized rounding of it."""

import time
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from benchmarks.peers.network import Network, Route

SourceFlows = dict[int, dict[int, float]]
_NOISE = 1e-9  # of the largest demand


def grouped_program(network: Network, by_cost: bool = False) -> tuple[float, SourceFlows]:
    """The least congestion or cost, and each source's flow. A source gets only usable arcs."""
    unit = max(network.demand)
    wanted: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for source, target, demand in zip(network.source, network.target, network.demand, strict=True):
        wanted[source][target] += demand / unit
    columns = [(s, arc) for s, targets in wanted.items() for arc in network.between(s, targets)]
    row_of: dict[tuple[int, int], int] = {}
    entries = [
        (sign, row_of.setdefault((source, node), len(row_of)), column)
        for column, (source, arc) in enumerate(columns)
        for sign, node in ((1, network.head[arc]), (-1, network.tail[arc]))
        if node != source
    ]
    signs, rows, places = zip(*entries, strict=True)
    width, capacity = len(columns) + 1, np.array(network.capacity)
    typical = float(np.median(capacity[np.isfinite(capacity)]))
    arcs = np.array([arc for _, arc in columns])
    every = np.arange(len(capacity))
    usage = coo_array(
        (
            np.concatenate([typical / capacity[arcs], -np.ones(len(every))]),
            (np.concatenate([arcs, every]), np.r_[: len(arcs), [len(arcs)] * len(every)]),
        )
    )
    solved = linprog(
        np.append(np.array(network.cost)[arcs], 0) if by_cost else np.eye(1, width, width - 1)[0],
        bounds=[(0, None)] * len(arcs) + [(0, typical / unit if by_cost else None)],
        A_ub=usage,
        b_ub=np.zeros(len(every)),
        A_eq=coo_array((signs, (rows, places)), shape=(len(row_of), width)),
        b_eq=[wanted[source].get(node, 0) for source, node in row_of],
    )
    flows: SourceFlows = defaultdict(dict)
    for (source, arc), amount in zip(columns, solved.x.tolist(), strict=False):
        if amount > _NOISE:
            flows[source][arc] = amount * unit
    return solved.fun * unit / (1 if by_cost else typical), flows


def path_flows(network: Network) -> list[dict[Route, float]]:
    """The optimum as paths with amounts. The largest demands go first, on the widest paths."""
    flows, noise = grouped_program(network)[1], _NOISE * max(network.demand)
    found: list[dict[Route, float]] = [{} for _ in network.demand]
    for commodity in sorted(range(len(found)), key=lambda i: -network.demand[i]):
        source, left = network.source[commodity], network.demand[commodity]
        while left > noise or not found[commodity]:
            route = _back_to(network, flows[source], source, network.target[commodity])
            amount = min(left, *(flows[source].get(arc, 0) for arc in route))
            found[commodity][route] = found[commodity].get(route, 0) + max(amount, noise)
            if amount <= noise:
                break
            for arc in route:
                flows[source][arc] -= amount
            left -= amount
    return found


def _back_to(network: Network, flow: dict[int, float], source: int, target: int) -> Route:
    """A depth-first search against the flow, the fullest arc first."""
    towards: dict[int, int] = {}
    stack = [(target, -1)]
    while source not in towards:
        node, arc = stack.pop()
        if node not in towards:
            towards[node] = arc
            entering = sorted(network.entering[node], key=lambda other: flow.get(other, -1))
            stack += [(network.tail[other], other) for other in entering]
    route = [towards[source]]
    while network.head[route[-1]] != target:
        route.append(towards[network.head[route[-1]]])
    return tuple(route)


def randomized_rounding(network: Network, deadline: float) -> list[Route]:
    """The best of as many draws as there is time for, after Raghavan and Thompson."""
    choices = path_flows(network)
    routes = [route for paths in choices for route in paths]
    owner = [commodity for commodity, paths in enumerate(choices) for _ in paths]
    entries = [
        (network.demand[owner[column]] / network.capacity[arc], arc, column)
        for column, route in enumerate(routes)
        for arc in route
    ]
    values, arcs, columns = zip(*entries, strict=True)
    usage = coo_array((values, (arcs, columns))).tocsr()
    marks = np.cumsum(
        [amount / sum(paths.values()) for paths in choices for amount in paths.values()]
    )
    counts = np.array([len(paths) for paths in choices])
    last, rng = np.cumsum(counts) - 1, np.random.default_rng(0)
    best, least = last, np.inf
    while least == np.inf or time.monotonic() < deadline:
        drawn = np.searchsorted(marks, np.arange(len(choices)) + rng.random(len(choices)))
        drawn = np.clip(drawn, last - counts + 1, last)
        peak = (usage @ np.bincount(drawn, minlength=len(routes))).max()
        if peak < least:
            best, least = drawn, peak
    return [routes[column] for column in best]
