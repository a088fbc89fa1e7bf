"""A given flow is made exact and acyclic, or refused with the place and the mend."""

import random
from fractions import Fraction

import numpy as np
import pytest

from tests.pipeline.rounding.singlesource import flows
from tests.support import make
from unsplit_graphstore.errors import InputError
from unsplit_pipeline.fractional.given import from_one_source
from unsplit_pipeline.graphs import cycles
from unsplit_pipeline.graphs.maxflow import Network

TOLERANCE = Fraction(1, 10_000)

pytestmark = pytest.mark.usefixtures("uncompiled")


def links(*amounts):
    return make([("a", "b", {"flow": amount}) for amount in amounts], [("a", "b", 1)])


def amounts(found):
    return [found.instance.amount(units) for units in found.x]


def own_flows(found):
    instance, own = found.instance, found.instance.own_flows
    each = [{} for _ in instance.demand]
    for owner, arc, units in zip(own.owner, own.arc, own.amount, strict=True):
        each[owner][instance.arc_ids[arc]] = instance.amount(units)
    return each


def test_thirds_are_repaired_on_the_arcs_in_use():
    found = from_one_source.accept(links("0.333333", 0, "0.333333", "0.333333"), TOLERANCE)
    assert sum(amounts(found)) == 1
    assert amounts(found)[1] == 0
    assert "the largest change is 0.000001" in found.notices[0]


def test_solver_noise_and_a_tiny_negative_are_repaired():
    found = from_one_source.accept(
        links(0.30000000000000004, 0.6999999999999998, -1e-15), TOLERANCE
    )
    assert sum(amounts(found)) == 1
    assert amounts(found)[2] == 0
    assert "the largest change is 1e-15" in found.notices[0]


def test_the_tolerance_is_decided_exactly_below_the_last_digit():
    instance = links("0.3", "0.3", "0.3")
    assert amounts(from_one_source.accept(instance, Fraction(1, 30))) == [Fraction(1, 3)] * 3
    with pytest.raises(InputError, match=r"at node 'a'.* 0\.1 more enters.*--tolerance"):
        from_one_source.accept(instance, Fraction(1, 31))


def test_empty_arcs_are_used_where_needed_and_closed_ones_last():
    arcs = [("a", "b", {"flow": 1}), ("b", "c", {"capacity": 0}), ("b", "c")]
    found = from_one_source.accept(make(arcs, [("a", "b", 1), ("a", "c", "1e-6")]), TOLERANCE)
    assert amounts(found) == [Fraction("1.000001"), 0, Fraction("1e-6")]


def test_a_large_negative_is_refused_by_its_arc():
    with pytest.raises(InputError, match=r"negative on arc 'e2'.*-0\.5.*--tolerance"):
        from_one_source.accept(links(1.5, -0.5), TOLERANCE)


def test_random_noise_is_repaired_with_a_change_of_its_own_size():
    for seed, flow in enumerate(flows.samples(60)):
        rng, way = random.Random(seed), -1 if seed % 2 else 1
        noisy = [x and x + Fraction(rng.randint(-9, 9), 10**9) for x in flow.x.tolist()]
        ends = zip(flow.tail.tolist(), flow.head.tolist(), noisy, strict=True)
        trips = zip(flow.sink.tolist(), flow.demand.tolist(), strict=True)
        arcs = [(*(u, v)[::way], {"flow": x}) for u, v, x in ends]
        found = from_one_source.accept(
            make(arcs, [(*(0, t)[::way], d) for t, d in trips]), TOLERANCE
        )
        assert is_flow(found.instance, found.x, slice(None))
        for before, after in zip(noisy, amounts(found), strict=True):
            assert abs(after - before) < (Fraction(18, 10**9) if before else Fraction(1, 10**99))


def test_a_cancelled_cycle_says_what_it_lost():
    arcs = [("a", "b", {"flow": 3}), ("b", "a", {"flow": 2, "lower": 1, "cost": -1})]
    found = from_one_source.accept(make(arcs, [("a", "b", 1)]), 0)
    assert amounts(found) == [1, 0]
    cancelled, limit, cost = found.notices
    assert "cancelled on 2 of the arcs" in cancelled
    assert "lower limit of arc 'e2'" in limit
    assert "negative cost of -2" in cost


def is_flow(instance, x, commodities):
    trips = Network(instance.node_count, instance.source[commodities], instance.target[commodities])
    inflow = Network(instance.node_count, instance.tail, instance.head).inflow(x)
    return min(x) >= 0 and inflow.tolist() == trips.inflow(instance.demand[commodities]).tolist()


@pytest.mark.parametrize("shared", ["source", "sink", "neither"])
def test_own_flows_end_exact_consistent_and_acyclic(shared):
    for seed in range(40):
        rng = random.Random(seed)
        arcs, commodities = flows.mesh(rng, 3), []
        for _ in range(6):
            ends = (
                (0, rng.randint(2, 8)) if shared != "neither" else (rng.randrange(2), 5 + seed % 4)
            )
            source, sink = ends[::-1] if shared == "sink" else ends
            sink += shared == "neither" and sink < 8 and rng.randrange(2)
            demand = rng.randint(1, 9) * (flows.HUGE if seed % 5 == 0 else 1)
            x = flows.spread(rng, arcs, sink, demand, source)
            noise = Fraction(seed % 2, 10**9)
            own = {f"e{n}": a + rng.randint(-1, 1) * noise for n, a in enumerate(x, 1) if a}
            commodities.append((source, sink, demand, {"flow": own}))
        found = from_one_source.accept_own(make(arcs, commodities), TOLERANCE)
        instance, m = found.instance, len(arcs)
        own, by_source = instance.own_flows, found.by_source
        for i in range(6):
            assert is_flow(instance, own.where(own.owner == i).totals(m), slice(i, i + 1))
        assert own.totals(m).tolist() == by_source.totals(m).tolist() == found.x.tolist()
        parts = [
            by_source.where(by_source.owner == s).totals(m) for s in np.unique(instance.source)
        ]
        for x in [found.x] if shared == "sink" else parts:
            assert all(cycles.cancel(instance.node_count, instance.tail, instance.head, x) == x)


DIAMOND = [("s", "a"), ("s", "b"), ("a", "b"), ("b", "a"), ("a", "b")]


def test_a_commodity_on_one_path_stays_if_the_split_ones_form_the_cycle():
    commodities = [
        ("s", "b", 2, {"flow": {"e1": 2, "e3": 2}}),
        ("s", "b", 2, {"flow": {"e1": 1, "e5": 1, "e2": 1}}),
        ("s", "a", 2, {"flow": {"e1": 1, "e2": 1, "e4": 1}}),
    ]
    found = from_one_source.accept_own(make(DIAMOND, commodities), 0)
    assert own_flows(found) == [{"e1": 2, "e3": 2}, {"e2": 2}, {"e1": 2}]


def test_exact_own_flows_of_two_sources_may_run_against_each_other():
    commodities = [("a", "b", 1, {"flow": {"e3": 1}}), ("b", "a", 1, {"flow": {"e4": 1}})]
    found = from_one_source.accept_own(make(DIAMOND, commodities), 0)
    assert (own_flows(found), found.notices) == ([{"e3": 1}, {"e4": 1}], ())


def test_a_tiny_commodity_gets_the_arcs_that_its_flow_leaves_out():
    commodities = [("s", "a", 1, {"flow": {"e1": "0.999999"}}), ("s", "b", "1e-6", {"flow": {}})]
    found = from_one_source.accept_own(make(DIAMOND, commodities), TOLERANCE)
    assert own_flows(found) == [{"e1": 1}, {"e2": Fraction("1e-6")}]


def test_a_faulty_own_flow_is_refused_by_commodity_and_node():
    commodities = [("s", "a", 1, {"flow": {"e1": 1}}), ("s", "b", 1, {"flow": {"e1": 1}})]
    with pytest.raises(InputError, match=r"commodity '2' is not conserved at node '[ab]'"):
        from_one_source.accept_own(make(DIAMOND, commodities), TOLERANCE)


def test_totals_must_agree_with_the_own_flows():
    instance = make([("a", "b", {"flow": 2})], [("a", "b", 1, {"flow": {"e1": 1}})])
    with pytest.raises(InputError, match=r"miss the total of 2 on arc 'e1'.*--tolerance"):
        from_one_source.accept_own(instance, TOLERANCE)
