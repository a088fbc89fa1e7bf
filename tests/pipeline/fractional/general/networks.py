"""Seeded random networks with cycles, and an independent linear program to compare with."""

import graphlib
import random
from fractions import Fraction

import igraph
import numpy as np
from scipy.optimize import linprog

from tests.support import make


def random_network(seed, nodes=5, extra=7, commodities=4, amount=None, fields=None):
    """A ring, so that every sink is in reach, and random arcs: loops and parallel ones too."""
    rng = random.Random(seed)
    amount = amount or (lambda rng: rng.randint(1, 9))

    def usual(rng):
        return {"capacity": rng.choice([None, *(2 * amount(rng) for _ in range(7))])}

    ends = [(node, (node + 1) % nodes) for node in range(nodes)]
    ends += [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(extra)]
    arcs = [
        (*pair, {**usual(rng), "cost": rng.randint(0, 9), **(fields(rng) if fields else {})})
        for pair in ends
    ]
    return make(arcs, [(*rng.sample(range(nodes), 2), amount(rng)) for _ in range(commodities)])


def planted(side, commodities, spare):
    """A grid with diagonals. Capacities are the loads of a routing, and 1 where that has none."""
    rng = random.Random(1)
    graph = igraph.Graph.Lattice([side, side], nei=2, circular=False).as_directed()
    weights, loads, wanted = [rng.randint(10, 60) for _ in graph.es], [0] * graph.ecount(), []
    for _ in range(commodities):
        wanted.append((*rng.sample(range(side * side), 2), rng.randint(100, 10_000)))
        for arc in graph.get_shortest_path(*wanted[-1][:2], weights, output="epath"):
            loads[arc] += wanted[-1][2]
    arcs = [
        (*arc.tuple, {"capacity": int(load * spare) + 1, "cost": rng.randint(1, 30)})
        for arc, load in zip(graph.es, loads, strict=True)
    ]
    return make(arcs, wanted)


def wild_amount(rng):
    return rng.randint(1, 99) * rng.choice([Fraction(1, 10**9), 1, 10**12 + 1, 10**30 + 7])


def peer_optimum(instance, objective):
    """By SciPy, with a flow for each commodity; None if there is no flow."""
    arcs, count = instance.arc_count, instance.commodity_count
    nodes = np.eye(instance.node_count)
    conserve = np.kron(np.eye(count), (nodes[instance.head] - nodes[instance.tail]).T)
    wanted = (nodes[instance.target] - nodes[instance.source]) * instance.demand[:, None]
    totals, limited = np.tile(np.eye(arcs), count), instance.capacity >= 0
    below = np.column_stack([totals, -instance.capacity])[limited]
    above = np.column_stack([-totals, np.zeros(arcs)])
    by_cost = objective == "cost"
    solved = linprog(
        [*np.tile(instance.cost / instance.scale, count) * by_cost, not by_cost],
        np.vstack([below, above]),
        np.append(np.zeros(len(below)), -instance.lower),
        np.column_stack([conserve, np.zeros(len(conserve))]),
        wanted.ravel(),
        [(0, None)] * (arcs * count) + [(1, 1) if by_cost else (0, None)],
    )
    return solved.fun if solved.success else None


def assert_multiflow(fractional):
    """Each source's flow is conserved, acyclic unless it comes as paths; they make the total."""
    instance, flows = fractional.instance, fractional.by_source
    if paths := fractional.path_flow:
        assert (paths.on_main(instance.demand) > 0).all()
        flows = paths.flows(instance.demand, instance.source, np.arange(instance.commodity_count))
    assert (flows.amount > 0).all()
    assert flows.totals(instance.arc_count).tolist() == fractional.x.tolist()
    for source in set(instance.source.tolist()):
        excess, order = [0] * instance.node_count, graphlib.TopologicalSorter()
        own = flows.of(source)
        for arc, amount in zip(flows.arc[own], flows.amount[own].tolist(), strict=True):
            excess[instance.tail[arc]] -= amount
            excess[instance.head[arc]] += amount
            order.add(instance.head[arc], instance.tail[arc])
        for commodity in np.flatnonzero(instance.source == source):
            excess[source] += int(instance.demand[commodity])
            excess[instance.target[commodity]] -= int(instance.demand[commodity])
        assert not any(excess)
        if not paths:
            order.prepare()
