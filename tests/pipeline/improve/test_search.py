import itertools
import random
import time

import networkx as nx
import numpy as np
import pytest

from tests.pipeline.fractional.general.networks import random_network, wild_amount
from tests.support import make
from unsplit_graphstore import exact
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.topological import ranks
from unsplit_pipeline.improve import engine
from unsplit_pipeline.improve.search import improve
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import congestion

OBJECTIVES = ["deviation", "congestion", "cost"]


def all_paths(instance, commodity):
    graph = nx.MultiDiGraph()
    graph.add_edges_from(zip(instance.tail, instance.head, itertools.count()))
    ends = instance.source[commodity], instance.target[commodity]
    return [[arc for *_, arc in path] for path in nx.all_simple_edge_paths(graph, *ends)]


class Case:
    """Each commodity is split in two; the start is a routing that keeps the method's promises."""

    def __init__(self, instance, seed, method, objective):
        rng, count = random.Random(seed), instance.commodity_count
        self.options = [all_paths(instance, commodity) for commodity in range(count)]
        halves = [Paths.of(map(rng.choice, self.options)) for _ in range(2)]
        flow = sum(paths.loads(instance.demand, instance.arc_count) for paths in halves)
        self.instance = instance.refined(2).changed(flow=flow)
        self.method, self.objective = method, objective
        self.band = GUARANTEES[method].band(self.instance)
        self.start = next(filter(self.is_allowed, halves), None)

    def loads(self, paths):
        return paths.loads(self.instance.demand, self.instance.arc_count)

    def is_allowed(self, paths):
        loads, instance = self.loads(paths), self.instance
        must_save = self.objective == "cost" and GUARANTEES[self.method].keeps_cost
        if must_save and instance.price(loads) > instance.price(instance.flow):
            return False
        return (self.band[0] <= loads).all() and (loads <= self.band[1]).all()

    def value(self, paths):
        loads, instance = self.loads(paths), self.instance
        if self.objective == "deviation":
            return exact.largest(loads - instance.flow)
        if self.objective == "congestion":
            return congestion(instance, loads) or 0
        over = np.maximum(loads - instance.capacity, 0)[instance.capacity >= 0]
        return exact.total(over), instance.price(loads)

    def improved(self, pinned=None, effort=10, seed=0, deadline=None):
        pinned = np.zeros(len(self.start), bool) if pinned is None else pinned
        how = self.method, self.objective, pinned, effort, seed, deadline
        return improve(Fractional(self.instance), self.start, *how)


def cases(count, objective, **shape):
    methods = itertools.cycle(["general", "series-parallel", "lower", "doubling-cost", "planar"])
    for seed, method in zip(range(count), methods, strict=False):
        case = Case(random_network(seed, **shape), seed, method, objective)
        if case.start is not None:
            yield case


def awkward(rng):
    return {"cost": rng.randint(-5, 9)} | ({"capacity": 0} if rng.random() < 0.15 else {})


@pytest.fixture(autouse=True)
def compiled(monkeypatch):
    monkeypatch.setenv("UNSPLIT_COMPILE", "always")


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("amount", [None, wild_amount])
def test_promises_are_kept(objective, amount):
    gains = 0
    for case in cases(
        40, objective, nodes=6, extra=12, commodities=6, amount=amount, fields=awkward
    ):
        pinned = np.arange(6) % 3 == 0
        paths = case.improved(pinned)
        assert case.is_allowed(paths)
        assert case.value(paths) <= case.value(case.start)
        gains += case.value(paths) < case.value(case.start)
        closed = set(np.flatnonzero(case.instance.capacity == 0))
        for commodity, (new, old) in enumerate(zip(paths.lists(), case.start.lists(), strict=True)):
            assert new in case.options[commodity]
            assert new == old or not pinned[commodity]
            assert closed & set(new) <= set(old)
    assert gains >= 10


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_tiny_instances_come_out_optimal(objective):
    for case in cases(40, objective, nodes=5, extra=7, commodities=4):
        routings = filter(case.is_allowed, map(Paths.of, itertools.product(*case.options)))
        if objective == "cost":
            worst = max(congestion(case.instance, case.loads(case.start)), 1)
            routings = (r for r in routings if congestion(case.instance, case.loads(r)) <= worst)
        assert case.value(case.improved()) == min(map(case.value, routings))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_compiled_and_plain_code_give_the_same_paths(objective, monkeypatch):
    for case in cases(4, objective, nodes=6, extra=10, commodities=10, fields=awkward):
        found = []
        for setting in ("always", "never"):
            monkeypatch.setenv("UNSPLIT_COMPILE", setting)
            found.append(case.improved(effort=3, seed=-7).lists())
        assert found[0] == found[1]


@pytest.mark.parametrize("unit", [1, 10**25 + 1, 10**400 + 1])
def test_a_perfect_packing_is_found(unit):
    rng = random.Random(1)
    bins = [
        [rng.randint(100, 999) * unit + rng.randrange(unit) for _ in range(4)] for _ in range(6)
    ]
    arcs = [("s", "t", {"capacity": sum(items), "flow": sum(items)}) for items in bins]
    instance = make(arcs * 3, [("s", "t", item) for items in bins * 3 for item in items])
    start = Paths.of([number % 18] for number in range(72))
    paths = improve(
        Fractional(instance), start, "lower", "congestion", np.zeros(72, bool), 1, 0, None
    )
    assert congestion(instance, paths.loads(instance.demand, 18)) < 1.005


def test_the_deadline_ends_the_search(monkeypatch):
    case = next(cases(1, "cost", nodes=6, extra=12, commodities=8, fields=awkward))
    assert case.improved(deadline=time.monotonic()) is case.start
    calls, search = itertools.count(), engine.negotiate
    now = [0.0]

    def timed(*arguments):
        now[0] = next(calls) + 1.0
        search(*arguments)

    monkeypatch.setattr(engine, "negotiate", timed)
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    assert case.is_allowed(case.improved(effort=10**9, deadline=2.0))
    assert next(calls) == 2


def test_both_ranks_are_topological_and_a_cycle_has_none():
    tail, head = np.array([0, 0, 1, 2]), np.array([1, 2, 3, 3])
    rank, mirror = ranks(4, tail, head)
    assert (rank[tail] < rank[head]).all() and (mirror[tail] < mirror[head]).all()
    assert (rank[1] < rank[2]) != (mirror[1] < mirror[2])
    assert ranks(4, np.append(tail, 3), np.append(head, 1)) is None
