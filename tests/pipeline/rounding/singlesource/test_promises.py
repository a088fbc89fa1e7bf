"""Whole runs: every method on one source and one sink, and the promises that cannot be made."""

from collections import Counter
from fractions import Fraction
from itertools import product

import networkx
import pytest

from tests.pipeline.rounding.singlesource import flows
from tests.support import make
from unsplit_graphstore.errors import NotApplicableError
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.stages import run


def solved(instance, **options):
    return run(instance, Options(effort=0, **options))


def surplus(outcome):
    return [outcome.instance.amount(more) for more in outcome.loads - outcome.fractional.x]


def every_load(arcs, trips):
    """The loads of all routings from "s", by (tail, head)."""
    graph = networkx.DiGraph([(tail, head) for tail, head, _ in arcs])
    for paths in product(*(networkx.all_simple_edge_paths(graph, "s", t) for t, _ in trips)):
        loads = Counter()
        for path, (_, demand) in zip(paths, trips, strict=True):
            loads.update(dict.fromkeys(path, demand))
        yield loads


def with_flow(arcs, trips, costs=None):
    rows = [(u, v, {"flow": x, "cost": (costs or {}).get((u, v), 0)}) for u, v, x in arcs]
    return make(rows, [("s", sink, demand) for sink, demand in trips])


BOUNDS = {  # the least and the greatest y - x, of x and D
    "divisible": lambda x, d: (-d, d),
    "planar": lambda x, d: (-d, d),
    "planar-cost": lambda x, d: (-2 * d, 2 * d),
    "upper": lambda x, d: (-x, d),
    "ubp": lambda x, d: (-x, d),
    "lower": lambda x, d: (-d, float("inf")),
    "lbp": lambda x, d: (-d, float("inf")),
    "doubling": lambda x, d: (-Fraction(x, 2) - d, x + d),
    "doubling-cost": lambda x, d: (-x, x + d),
}


@pytest.mark.parametrize("way", [1, -1], ids=["one source", "one sink"])
@pytest.mark.parametrize("method", BOUNDS)
def test_a_flow_with_cycles_is_rounded_within_the_bound(method, way):
    demands = (2, 6, 12) if method == "divisible" else range(5, 12)
    flow = flows.random_flow(8, lambda rng: flows.mesh(rng, 4), demands, count=12)
    columns = (column.tolist() for column in (flow.tail, flow.head, flow.x, abs(flow.cost)))
    arcs = [(*(u, v)[::way], {"flow": x, "cost": c}) for u, v, x, c in zip(*columns, strict=True)]
    arcs += [(0, "round", {"flow": 3}), ("round", 0, {"flow": 3})]
    trips = zip(flow.sink.tolist(), flow.demand.tolist(), strict=True)
    instance = make(arcs, [(*(0, sink)[::way], demand) for sink, demand in trips])
    outcome = solved(instance, method=method, objective="cost")
    assert any("cycles of flow were cancelled" in notice for notice in outcome.notices)
    assert outcome.fractional.x.tolist() == [*flow.x.tolist(), 0, 0]
    for x, more in zip(outcome.fractional.x.tolist(), surplus(outcome), strict=True):
        least, most = BOUNDS[method](x, instance.largest_demand)
        assert least <= more <= most


def test_a_flow_keeps_a_lower_limit_that_the_least_congested_one_would_lose():
    arcs = [
        (*ends, {"capacity": 9, "lower": 2 * (ends == "ba")}) for ends in ("sa", "ab", "ba", "sb")
    ]
    outcome = solved(make(arcs, [("s", "b", 3), ("s", "a", 2)]), task="flow")
    assert outcome.fractional.x.tolist() == [0, 0, 2, 5]


@pytest.mark.parametrize("method", ["divisible", "rounded-demands"])
def test_the_upper_bound_is_tight_for_a_combination(method):
    """Lemma 5 of Martens, Salazar and Skutella, with epsilon = 1/100."""
    epsilon = Fraction(1, 100)
    arcs = [("s", "v", 1 + epsilon), ("s", "t2", 1 - epsilon), ("v", "t1", 1), ("v", "t2", epsilon)]
    outcome = solved(with_flow(arcs, [("t1", 1), ("t2", 1)]), task="decompose", method=method)
    terms, amount = outcome.terms, outcome.instance.amount
    loads = {amount(terms.term(at).loads[0]): weight for at, weight in enumerate(terms.weights)}
    assert loads == {1: 1 - epsilon, 2: epsilon}


def test_the_cost_cannot_be_kept_within_the_upper_bound():
    """Dmitry Rybin's instance of 2026: each sink has a dear short way and a free long one."""
    spine = [("s", "u", 24), ("u", "v", 14), ("v", "w", 9)]
    free = [("v", "t1", 5), ("w", "t2", 4), ("w", "t3", 5)]
    arcs = spine + free + [("s", "t1", 10), ("s", "t2", 6), ("u", "t3", 10)]
    costs = {("s", "t1"): 2, ("s", "t2"): 3, ("u", "t3"): 2}
    trips = [("t1", 15), ("t2", 10), ("t3", 15)]
    within = (y for y in every_load(arcs, trips) if all(y[u, v] <= x + 15 for u, v, x in arcs))
    assert min(sum(y[arc] * cost for arc, cost in costs.items()) for y in within) == 60

    outcome = solved(with_flow(arcs, trips, costs), objective="cost")
    assert outcome.method == "planar-cost"
    assert outcome.cost <= outcome.instance.price(outcome.fractional.x) == 58
    assert 15 < max(surplus(outcome)) <= 30


def gadget(name):
    """Two mirrored branches that feed each other's sinks, a middle sink and the hub."""
    arcs = []
    for side, other in ("lr", "rl"):
        first, second, last = (f"{name}{side}{step}" for step in range(3))
        arcs += [("s", first, 63), (first, name + side, 10), (first, second, 53)]
        arcs += [(second, "hub", 20), (second, last, 33)]
        arcs += [(last, name + other, 22), (last, name + "m", 11)]
    return arcs, [(name + "l", 32), (name + "m", 22), (name + "r", 32)]


def test_both_bounds_cannot_be_kept_on_every_acyclic_graph():
    """Bérczi, Liu, Reis and Tarnawski, arXiv:2608.13983. Five demands cross the hub from four
    gadgets, so one gadget takes two or more, and then it deviates by more than D = 32."""
    arcs, trips = gadget("a")
    deviations = [
        max(abs(y[u, v] - x) for u, v, x in arcs)
        for count in range(2, 6)
        for y in every_load(arcs, trips + [("hub", 32)] * count)
    ]
    assert min(deviations) == 33

    arcs, trips = [], []
    for own_arcs, own_trips in map(gadget, "abcd"):
        arcs, trips = arcs + own_arcs, trips + own_trips
    instance = with_flow(arcs, trips + [("hub", 32)] * 5)
    assert max(surplus(solved(instance, method="upper"))) <= 32
    assert min(surplus(solved(instance, method="lower"))) >= -32
    assert solved(instance).deviation >= 33
    with pytest.raises(NotApplicableError, match="not planar"):
        solved(instance, method="planar")
