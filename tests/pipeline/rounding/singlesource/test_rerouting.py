"""`ubp` and `lbp` repair any routing."""

import random

import pytest

from tests.pipeline.rounding.singlesource import flows
from tests.pipeline.rounding.singlesource.flows import samples, source_flow, surplus
from unsplit_graphstore.errors import LimitError
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.rounding.singlesource import lbp, lower, ubp, upper

BOTH = pytest.mark.parametrize(("method", "sign"), [(ubp, 1), (lbp, -1)])


def random_start(flow, seed):
    rng, arcs = random.Random(seed), list(zip(flow.tail.tolist(), flow.head.tolist(), strict=True))
    return Paths.of(flows.random_path(rng, arcs, sink) for sink in flow.sink.tolist())


def crowded(count):
    graphs = (flows.tangle, flows.mesh, lambda rng: flows.layers(rng, 4, 5))
    for seed in range(count):
        unit = flows.HUGE if seed % 5 == 0 else 1
        yield flows.random_flow(seed, graphs[seed % 3], range(5, 12), unit, count=25)


@BOTH
def test_any_start_is_repaired_even_off_the_flow_and_round_cycles(method, sign):
    repaired = 0
    for seed, flow in enumerate(crowded(75)):
        start = random_start(flow, seed)
        paths = method.route(flow, start, None)
        assert max(sign * more for more in surplus(flow, paths)) <= max(flow.demand)
        repaired += paths.lists() != start.lists()
    assert repaired > 40


def test_without_a_start_the_corollaries_hold():
    for flow in [*samples(100), *crowded(20)]:
        assert flows.all_but_one_fit(flow, ubp.route(flow, None, None))
        assert flows.short_by_one_demand_at_most(flow, lbp.route(flow, None, None))


@pytest.mark.parametrize(("method", "afresh"), [(ubp, upper), (lbp, lower)])
def test_a_start_within_the_bound_takes_no_step(method, afresh):
    for flow in samples(30):
        start = afresh.route(flow)
        assert method.route(flow, start, 0).lists() == start.lists()


@BOTH
def test_only_as_many_move_as_the_bound_needs_and_the_limit_is_exact(method, sign):
    flow, start = source_flow([(0, 1)] * 2, [10, 10], [(1, 2)] * 10), Paths.of([[0]] * 10)
    assert surplus(flow, method.route(flow, start, 4)) == [2, -2]
    with pytest.raises(LimitError, match=r"limit of 3 augmentation steps.*--step-limit"):
        method.route(flow, start, 3)
