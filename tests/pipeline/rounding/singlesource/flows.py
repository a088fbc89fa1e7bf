"""Seeded single-source flows, and checks that share no code with the methods."""

import random
from collections import defaultdict

import numpy as np

from unsplit_graphstore import exact
from unsplit_pipeline.graphs import cycles
from unsplit_pipeline.model.source_flow import SourceFlow

HUGE = 2**70 + 1


def source_flow(arcs, x, commodities, cost=None):
    """From (tail, head) arcs and (sink, demand) commodities; node 0 is the source."""
    tail, head = np.array(arcs, np.int64).T.copy()
    sink, demand = zip(*commodities, strict=True)
    x, demand = exact.alike(exact.integers(x), exact.integers(demand))
    cost = exact.integers(cost or [0] * len(arcs))
    node_count = int(max(tail.max(), head.max())) + 1
    return SourceFlow(node_count, tail, head, x, cost, 0, np.array(sink), demand)


def tangle(rng):
    """Arcs in any direction, with loops and parallel arcs. Node 0 reaches every node."""
    nodes = rng.randint(2, 9)
    arcs = [(rng.randrange(node), node) for node in range(1, nodes)]
    arcs += [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(rng.randint(1, 25))]
    rng.shuffle(arcs)
    return arcs


def mesh(rng, side=None):
    """A planar grid around node 0, with diagonals, parallel arcs and arcs both ways."""
    side = side or rng.randint(2, 5)
    names = list(range(side * side))
    rng.shuffle(names)
    arcs = []
    for at, name in enumerate(names):
        right, down = at % side < side - 1, at + side < len(names)
        for step, there in ((1, right), (side, down), (side + 1, right and down)):
            if there:
                arcs += [(name, names[at + step]), (names[at + step], name)] * rng.choice((1, 1, 2))
    rng.shuffle(arcs)
    return arcs


def layers(rng, width, depth):
    """Acyclic and far from planar."""
    arcs = [(0, node) for node in range(1, width + 1)]
    for node in range(width, width * depth):
        before = range((node // width - 1) * width + 1, node // width * width + 1)
        arcs += [(tail, node + 1) for tail in rng.sample(before, 3)]
    return arcs


def random_path(rng, arcs, sink, source=0):
    """A simple path, by a depth-first search from the sink in random order."""
    entering = defaultdict(list)
    for arc, (_, head) in enumerate(arcs):
        entering[head].append(arc)
    onward, stack = {}, [(sink, None)]
    while source not in onward:
        node, arc = stack.pop()
        if node not in onward:
            onward[node] = arc
            stack += [(arcs[a][0], a) for a in rng.sample(entering[node], len(entering[node]))]
    path = [onward[source]]
    while arcs[path[-1]][1] != sink:
        path.append(onward[arcs[path[-1]][1]])
    return path


def spread(rng, arcs, sink, demand, source=0):
    """The demand, split over a few random paths."""
    x = [0] * len(arcs)
    cuts = sorted(rng.randint(0, demand) for _ in range(rng.randint(0, 4)))
    for low, high in zip([0, *cuts], [*cuts, demand], strict=True):
        for arc in random_path(rng, arcs, sink, source):
            x[arc] += high - low
    return x


def random_flow(seed, graph=tangle, demands=range(1, 40), unit=1, count=None):
    """A flow with its cycles cancelled, on a graph that keeps its cycles and empty arcs."""
    rng = random.Random(seed)
    arcs = graph(rng)
    nodes = max(map(max, arcs)) + 1
    commodities = [
        (rng.randrange(1, nodes), rng.choice(demands) * unit)
        for _ in range(count or rng.randint(1, 10))
    ]
    x = map(sum, zip(*(spread(rng, arcs, *commodity) for commodity in commodities), strict=True))
    x = cycles.cancel(nodes, *np.array(arcs).T.copy(), exact.integers(list(x)))
    return source_flow(arcs, x.tolist(), commodities, [rng.randint(-5, 9) * unit for _ in arcs])


def crossing(flow, paths, demand=None):
    """The demands on each arc, once every path is seen to be simple and to join its ends."""
    demand = (flow.demand if demand is None else demand).tolist()
    on = [[] for _ in flow.x]
    for path, sink, amount in zip(paths.lists(), flow.sink, demand, strict=True):
        nodes = [flow.source, *flow.head[path].tolist()]
        assert flow.tail[path].tolist() == nodes[:-1]
        assert nodes[-1] == sink
        assert len(set(nodes)) == len(nodes)
        for arc in path:
            on[arc].append(amount)
    return on


def surplus(flow, paths):
    """y - x on each arc."""
    return [sum(on) - x for on, x in zip(crossing(flow, paths), flow.x.tolist(), strict=True)]


def extra_cost(flow, paths):
    return sum(c * more for c, more in zip(flow.cost.tolist(), surplus(flow, paths), strict=True))


def all_but_one_fit(flow, paths):
    """Corollary 1 of Morell and Skutella."""
    pairs = zip(crossing(flow, paths), flow.x.tolist(), strict=True)
    return all(sum(on) - max(on, default=0) <= x for on, x in pairs)


def short_by_one_demand_at_most(flow, paths):
    """Their Corollary 2: the demand is one that the arc leads to, along arcs of positive flow."""
    beyond = [0] * flow.node_count
    for sink, demand in zip(flow.sink, flow.demand.tolist(), strict=True):
        beyond[sink] = max(beyond[sink], demand)
    for _ in beyond:
        for arc in np.flatnonzero(flow.x):
            beyond[flow.tail[arc]] = max(beyond[flow.tail[arc]], beyond[flow.head[arc]])
    return all(-more <= beyond[v] for more, v in zip(surplus(flow, paths), flow.head, strict=True))


def samples(count, graphs=(tangle, mesh), demands=(range(1, 40), range(1, 5))):
    """Random flows of each kind in turn. Every fifth is beyond 64 bits."""
    for seed in range(count):
        graph, choice = graphs[seed % len(graphs)], demands[seed // 2 % len(demands)]
        yield random_flow(seed, graph, choice, HUGE if seed % 5 == 0 else 1)


def mean_loads(flow, terms):
    """The weighted mean of a convex combination, from its paths alone."""
    assert all(weight > 0 for weight, _ in terms)
    assert sum(weight for weight, _ in terms) == 1
    mean = [0] * len(flow.x)
    for weight, term in terms:
        loads = list(map(sum, crossing(flow, term.paths, term.demand)))
        assert loads == term.loads.tolist()
        mean = [before + weight * load for before, load in zip(mean, loads, strict=True)]
    return mean
