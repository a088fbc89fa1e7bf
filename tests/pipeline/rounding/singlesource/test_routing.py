"""The methods that give one routing keep their bounds, and the finer ones of the papers."""

import random

import numpy as np
import pytest

from tests.pipeline.rounding.singlesource import flows
from tests.pipeline.rounding.singlesource.flows import (
    crossing,
    extra_cost,
    mesh,
    samples,
    source_flow,
    surplus,
)
from unsplit_graphstore import exact
from unsplit_graphstore.errors import LimitError
from unsplit_pipeline.fractional.singlesource.path_decomposition import commodity_flows
from unsplit_pipeline.graphs import cycles
from unsplit_pipeline.graphs.maxflow import Network
from unsplit_pipeline.rounding.singlesource import (
    covering,
    divisible,
    doubling,
    lower,
    planar,
    upper,
)
from unsplit_pipeline.structure.embedding import is_planar

DIVIDING = ((1, 2, 4, 8, 16), (3, 6, 30, 510), (7,))


def test_upper_fits_all_demands_but_one():
    for flow in samples(400):
        assert flows.all_but_one_fit(flow, upper.route(flow))


def test_lower_falls_short_by_one_reachable_demand_at_most():
    for flow in samples(300):
        assert flows.short_by_one_demand_at_most(flow, lower.route(flow))


def test_the_walk_keeps_both_promises_on_crowded_layers():
    for seed in range(15):
        flow = flows.random_flow(seed, lambda rng: flows.layers(rng, 5, 6), count=30)
        assert flows.all_but_one_fit(flow, upper.route(flow))
        assert flows.short_by_one_demand_at_most(flow, lower.route(flow))


def test_divisible_keeps_corollary_4_and_the_cost():
    for flow in samples(200, demands=DIVIDING):
        paths = divisible.route(flow)
        for more, on in zip(surplus(flow, paths), crossing(flow, paths), strict=True):
            assert -max(flow.demand) < more <= max(on, default=0)
        assert extra_cost(flow, paths) <= 0


def test_the_obstacle_names_two_demands_in_the_users_units():
    assert divisible.obstacle(np.array([5, 40, 10, 5]), 10) is None
    assert "1.5 is not a multiple of 1" in divisible.obstacle(np.array([5, 15, 10]), 10)


def test_doubling_stays_between_half_and_twice_the_flow():
    for flow in samples(200):
        largest, loads = max(flow.demand), map(sum, crossing(flow, doubling.route(flow)))
        for x, y in zip(flow.x, loads, strict=True):
            assert x - 2 * largest <= 2 * y <= 4 * x + 2 * largest


def test_doubling_cost_costs_no_more():
    for flow in samples(200):
        paths = doubling.route_cheaply(flow)
        assert all(surplus(flow, paths) <= flow.x + max(flow.demand))
        assert extra_cost(flow, paths) <= 0


def planar_samples():
    yield from samples(100, graphs=[mesh])
    for seed in range(12):
        yield flows.random_flow(seed, lambda rng: mesh(rng, 7), range(20, 40), count=60)


def test_planar_keeps_both_bounds():
    for flow in planar_samples():
        assert max(map(abs, surplus(flow, planar.route(flow)))) <= max(flow.demand)


def test_planar_cost_keeps_twice_the_bounds_and_the_cost():
    for flow in planar_samples():
        paths = planar.route_cheaply(flow)
        assert max(map(abs, surplus(flow, paths))) <= 2 * max(flow.demand)
        assert extra_cost(flow, paths) <= 0


def test_planar_cost_weights_a_path_by_its_demand():
    """Unweighted, the savings of the small commodities would outvote the loss of the large one."""
    arcs = [(0, sink) for sink in (1, 1, 2, 2, 3, 3)]
    for large_costs in ([0, 1], [1, 0]):
        costs = [*large_costs, 5, 0, 0, 5]
        flow = source_flow(arcs, [50, 50, 1, 1, 1, 1], [(1, 100), (2, 2), (3, 2)], costs)
        assert extra_cost(flow, planar.route_cheaply(flow)) <= 0


COMPLETE = [(u, v) for u in range(5) for v in range(u)]
BIPARTITE = [(u, v) for u in range(3) for v in range(3, 6)]


@pytest.mark.parametrize(
    ("arcs", "expected"),
    [
        (COMPLETE, False),
        (BIPARTITE, False),
        (COMPLETE[1:] * 3 + [(v, u) for u, v in COMPLETE[1:]] + [(2, 2)], True),
        (BIPARTITE[1:], True),
        ([(0, 0)], True),
        ([], True),
    ],
)
def test_planarity_ignores_directions_loops_and_parallel_arcs(arcs, expected):
    assert is_planar(9, *np.array(arcs, np.int64).reshape(-1, 2).T) is expected


def test_copies_of_the_demands_cover_every_arc():
    for flow in samples(60, demands=[range(1, 9)]):
        if flow.x.dtype == object:
            continue
        copies, paths = covering.cover(flow)
        k = len(flow.sink)
        on = [crossing(flow, paths.taken(np.arange(k) + c * k)) for c in range(copies)]
        assert len(paths) == copies * k
        assert all(sum(sum(copy[arc]) for copy in on) >= x for arc, x in enumerate(flow.x))


def test_the_number_of_copies_is_one_more_than_alpha_rounded_up():
    assert covering.cover(source_flow([(0, 1)] * 2, [3, 7], [(1, 10)])).copies == 5
    assert covering.cover(source_flow([(0, 1)], [20], [(1, 10)] * 2)).copies == 2
    with pytest.raises(LimitError, match="copies of each commodity"):
        covering.cover(source_flow([(0, 1)] * 2, [1, 10**9], [(1, 10**9 + 1)]))


def test_commodity_flows_are_flows_that_add_up():
    for flow in samples(100):
        own, network = commodity_flows(flow), Network(flow.node_count, flow.tail, flow.head)
        assert own.totals(len(flow.x)).tolist() == flow.x.tolist()
        assert min(own.amount) > 0
        for commodity, (sink, demand) in enumerate(zip(flow.sink, flow.demand, strict=True)):
            inflow = network.inflow(own.where(own.owner == commodity).totals(len(flow.x)))
            assert {v: a for v, a in enumerate(inflow) if a} == {0: -demand, sink: demand}


def test_cancelling_leaves_the_excesses_and_no_cycle():
    import networkx

    for seed in range(200):
        rng = random.Random(seed)
        tail, head = np.array(flows.tangle(rng)).T.copy()
        x = exact.integers([rng.randrange(5) * (1, flows.HUGE)[seed % 2] for _ in tail])
        left, network = cycles.cancel(9, tail, head, x), Network(9, tail, head)
        assert all((left >= 0) & (left <= x))
        assert not network.inflow(x - left).any()
        graph = networkx.DiGraph(zip(tail[left > 0], head[left > 0], strict=True))
        assert networkx.is_directed_acyclic_graph(graph)
