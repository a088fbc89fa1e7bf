"""Every kernel gives the same answer compiled as in plain Python."""

import pytest

from tests.pipeline.rounding.singlesource import flows
from tests.support import make
from unsplit_pipeline.fractional.singlesource import source_optimum
from unsplit_pipeline.rounding.singlesource import doubling, lower, planar, upper


def both_ways(monkeypatch, compute):
    plain = compute()
    monkeypatch.setenv("UNSPLIT_COMPILE", "always")
    return plain, compute()


@pytest.mark.parametrize(
    "route",
    [upper.route, lower.route, planar.route, planar.route_cheaply, doubling.route_cheaply],
    ids=["upper", "lower", "planar", "planar-cost", "doubling-cost"],
)
def test_routings(monkeypatch, route):
    def compute():
        return [route(flow).lists() for flow in flows.samples(20, graphs=[flows.mesh])]

    plain, compiled = both_ways(monkeypatch, compute)
    assert plain == compiled


@pytest.mark.parametrize("solve", [source_optimum.least_congestion, source_optimum.least_cost])
def test_fractional_flows(monkeypatch, solve):
    def instance(flow):
        columns = (column.tolist() for column in (flow.tail, flow.head, flow.x, flow.cost))
        arcs = [(u, v, {"capacity": x + 3, "cost": c}) for u, v, x, c in zip(*columns, strict=True)]
        return make(arcs, [(0, int(t), d) for t, d in zip(flow.sink, flow.demand, strict=True)])

    instances = [instance(flow) for flow in flows.samples(20)]
    plain, compiled = both_ways(monkeypatch, lambda: [solve(one).x.tolist() for one in instances])
    assert plain == compiled
