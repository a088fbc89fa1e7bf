"""HiGHS MIP and OR-Tools CP-SAT, both started from the greedy routing.

A small instance gets the exact model, with a binary for each commodity and usable arc. A larger one
would not get past its root, so it chooses among the paths of the LP optimum and the greedy path.
"""

import math
import os
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array

from benchmarks.peers.greedy import greedy
from benchmarks.peers.linear import path_flows
from benchmarks.peers.network import Network, Route
from benchmarks.peers.shortest import least_delays, shortest

_MOST_ARC_VARIABLES = 40_000
_NOISE = 1e-9  # a limit may equal the least delay
_RESOLUTION = 10**7  # CP-SAT counts utilisation in integers: this many for the greedy peak


@dataclass
class Model:
    """Binaries with equations, and each one's share of each arc relative to the greedy peak."""

    start: list[int] = field(default_factory=list)
    equations: list[tuple[dict[int, int], int]] = field(default_factory=list)
    limits: list[tuple[dict[int, float], float]] = field(default_factory=list)  # HiGHS only
    usage: dict[int, dict[int, float]] = field(default_factory=lambda: defaultdict(dict))

    def binary(self, network: Network, demand: float, arcs: Route, is_start: bool) -> int:
        for arc in arcs:
            self.usage[arc][len(self.start)] = demand / network.capacity[arc]
        self.start.append(int(is_start))
        return len(self.start) - 1

    def peak(self, chosen: list[int]) -> float:
        return max(sum(s * chosen[j] for j, s in shares.items()) for shares in self.usage.values())


Solver = Callable[[Model, float], list[int] | None]


def best_congestion(network: Network, solver: Solver, deadline: float) -> float:
    start, usable = greedy(network), _usable_arcs(network)
    model = _path_model(network, start) if usable is None else _arc_model(network, start, usable)
    return _reached(network, start, model, solver, deadline)


def best_within_delays(network: Network, deadline: float) -> float:
    """By HiGHS, from the quickest paths. A commodity gets only the arcs within its reach."""
    start, far = shortest(network, network.delay), least_delays(network)
    usable = [
        [
            arc
            for arc in network.between(source, [target])
            if far[source][network.tail[arc]] + network.delay[arc] + far[network.head[arc]][target]
            <= most * (1 + _NOISE)
        ]
        for source, target, most in zip(
            network.source, network.target, network.max_delay, strict=True
        )
    ]
    return _reached(network, start, _arc_model(network, start, usable), highs, deadline)


def _reached(
    network: Network, start: list[Route], model: Model, solver: Solver, deadline: float
) -> float:
    chosen = solver(model, max(deadline - time.monotonic(), 0.1))
    return network.congestion(start) * min(1, model.peak(chosen or model.start))


def _arc_model(network: Network, start: list[Route], usable: list[list[int]]) -> Model:
    model, unit = Model(), network.congestion(start)
    for commodity, arcs in enumerate(usable):
        at_node: dict[int, dict[int, int]] = defaultdict(dict)
        demand, most, delays = network.demand[commodity] / unit, network.max_delay[commodity], {}
        for arc in arcs:
            used = model.binary(network, demand, [arc], arc in start[commodity])
            at_node[network.tail[arc]][used], at_node[network.head[arc]][used] = -1, 1
            delays[used] = network.delay[arc]
        excess = {network.source[commodity]: -1, network.target[commodity]: 1}
        model.equations += [(terms, excess.get(node, 0)) for node, terms in at_node.items()]
        model.limits += [(delays, most)] * (most < math.inf)
    return model


def _path_model(network: Network, start: list[Route]) -> Model:
    model, unit = Model(), network.congestion(start)
    for demand, first, paths in zip(
        network.demand, map(tuple, start), path_flows(network), strict=True
    ):
        routes = dict.fromkeys([first, *paths])
        binaries = [model.binary(network, demand / unit, route, route == first) for route in routes]
        model.equations.append((dict.fromkeys(binaries, 1), 1))
    return model


def _usable_arcs(network: Network) -> list[list[int]] | None:
    usable, count = [], 0
    for source, target in zip(network.source, network.target, strict=True):
        arcs = network.between(source, [target])
        usable.append([a for a in arcs if network.tail[a] not in (target, network.head[a])])
        count += len(usable[-1])
        if count > _MOST_ARC_VARIABLES:
            return None
    return usable


def highs(model: Model, seconds: float) -> list[int] | None:
    import highspy

    count = len(model.start)
    bounded = model.limits + [(shares | {count: -1}, 0) for shares in model.usage.values()]
    rows = [terms for terms, _ in model.equations + bounded]
    values, row, column = zip(
        *((value, at, j) for at, terms in enumerate(rows) for j, value in terms.items()),
        strict=True,
    )
    matrix = coo_array((values, (row, column))).tocsr()
    sides = [side for _, side in model.equations]
    low, high = np.r_[sides, [-np.inf] * len(bounded)], np.r_[sides, [most for _, most in bounded]]
    solver, every = highspy.Highs(), np.arange(count + 1, dtype=np.int32)
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", seconds)
    solver.addVars(count + 1, np.zeros(count + 1), np.r_[np.ones(count), 2])
    solver.changeColCost(count, 1)
    solver.changeColsIntegrality(count, every[:-1], np.ones(count, np.uint8))
    solver.addRows(
        len(rows), low, high, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )
    solver.setSolution(count + 1, every, np.r_[model.start, 1.0 + 1e-9])
    solver.run()
    if solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    return [round(value) for value in solver.getSolution().col_value[:-1]]


def cp_sat(model: Model, seconds: float) -> list[int] | None:
    from ortools.sat.python import cp_model

    program = cp_model.CpModel()
    binaries = [program.new_bool_var("") for _ in model.start]
    peak = program.new_int_var(0, 2 * _RESOLUTION, "peak")

    def weighted(terms: dict[int, int]) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum([binaries[j] for j in terms], [*terms.values()])

    for terms, side in model.equations:
        program.add(weighted(terms) == side)
    usage = [{j: round(s * _RESOLUTION) for j, s in u.items()} for u in model.usage.values()]
    for terms in usage:
        program.add(weighted(terms) <= peak)
    for binary, value in zip(binaries, model.start, strict=True):
        program.add_hint(binary, value)
    program.add_hint(peak, max(sum(s * model.start[j] for j, s in u.items()) for u in usage))
    program.minimize(peak)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = os.cpu_count() or 1
    if solver.solve(program) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return [solver.value(binary) for binary in binaries]
