"""Computed fractional flows, against a linear program and their own certificates."""

import random
from fractions import Fraction

import networkx
import numpy as np
import pytest
from scipy.optimize import linprog

from tests.pipeline.rounding.singlesource.flows import HUGE, mesh, tangle
from tests.support import make
from unsplit_graphstore.errors import InputError
from unsplit_pipeline.fractional.singlesource import source_optimum
from unsplit_pipeline.model.fractional_flow import NoFlowError

pytestmark = pytest.mark.usefixtures("uncompiled")


def random_instance(seed, unit=1, cost_unit=1):
    """Even seeds share a source and odd ones a sink. Amounts are multiples of 3 units."""
    rng = random.Random(seed)
    ends, arcs = rng.choice([tangle, tangle, mesh])(rng), []
    way = -1 if seed % 2 else 1
    for pair in ends:
        capacity = rng.choice([None, 0, *range(1, 12)])
        lower = min(rng.choice([0] * 9 + [2]), 2 if capacity is None else capacity) * (
            seed % 3 == 0
        )
        fields = {"capacity": capacity and capacity * 3 * unit, "lower": lower * 3 * unit}
        cost = rng.randint(-2 if seed % 4 == 0 else 0, 9) * cost_unit
        arcs.append((*pair[::way], {**fields, "cost": cost}))
    sinks = [rng.randint(1, max(map(max, ends))) for _ in range(rng.randint(1, 4))]
    return make(arcs, [(*(0, sink)[::way], rng.randint(1, 6) * 3 * unit) for sink in sinks])


def conservation(instance):
    matrix = np.zeros((instance.node_count, instance.arc_count), int)
    wanted = np.zeros(instance.node_count, object)
    for sign, node, end in (
        (1, instance.head, instance.target),
        (-1, instance.tail, instance.source),
    ):
        matrix[node, np.arange(instance.arc_count)] += sign
        np.add.at(wanted, end, sign * instance.demand.astype(object))
    return matrix, wanted


def cheapest_by_lp(instance):
    matrix, wanted = conservation(instance)
    limits = zip(instance.lower, instance.capacity, strict=True)
    bounds = [(low, None if high < 0 else high) for low, high in limits]
    return linprog(instance.cost, A_eq=matrix, b_eq=wanted.astype(float), bounds=bounds)


def least_congestion_by_lp(instance):
    (matrix, wanted), m = conservation(instance), instance.arc_count
    within = np.column_stack([np.eye(m), -instance.capacity])[instance.capacity >= 0]
    return linprog(
        [0] * m + [1],
        A_ub=within,
        b_ub=np.zeros(len(within)),
        A_eq=np.column_stack([matrix, np.zeros(len(matrix))]),
        b_eq=wanted.astype(float),
        bounds=[(low, None) for low in [*instance.lower, 0]],
    )


def check_flow(found, congestion=1):
    instance, x = found.instance, found.x.astype(object)
    matrix, wanted = conservation(instance)
    assert (matrix @ x).tolist() == wanted.tolist()
    assert all((x >= 0) & ((instance.capacity < 0) | (x <= congestion * instance.capacity)))
    assert all(x >= instance.lower) != any("lost the lower limit" in n for n in found.notices)
    graph = networkx.DiGraph(zip(instance.tail[x > 0], instance.head[x > 0], strict=True))
    assert networkx.is_directed_acyclic_graph(graph)


def proven(instance, certificate):
    assert all(instance.capacity[certificate.arcs] >= 0)
    length = dict(zip(certificate.arcs.tolist(), certificate.lengths.tolist(), strict=True))
    graph = networkx.MultiDiGraph()
    for arc, ends in enumerate(zip(instance.tail, instance.head, strict=True)):
        graph.add_edge(*ends, weight=length.get(arc, 0))
    trips = zip(instance.source, instance.target, instance.demand.tolist(), strict=True)
    need = sum(d * networkx.dijkstra_path_length(graph, s, t) for s, t, d in trips)
    room = sum(value * int(instance.capacity[arc]) for arc, value in length.items())
    return Fraction(need, room) if room else need and float("inf")


def check_refusal(solve, instance):
    with pytest.raises(NoFlowError) as refusal:
        solve(instance)
    if refusal.value.certificate is None:
        assert "lower limits" in str(refusal.value)
    else:
        assert proven(instance, refusal.value.certificate) > 1


def test_least_congestion_is_the_optimum_and_proves_it():
    for seed in range(120):
        instance = random_instance(seed)
        best = least_congestion_by_lp(instance)
        if not best.success:
            check_refusal(source_optimum.least_congestion, instance)
            continue
        found = source_optimum.least_congestion(instance)
        check_flow(found, Fraction(best.fun).limit_denominator(10_000))
        assert found.lower_bound == proven(instance, found.certificate)
        assert instance.lower.any() or found.lower_bound == pytest.approx(best.fun)


def test_least_cost_is_the_optimum_in_whole_multiples():
    seen = set()
    for seed in range(160):
        instance = random_instance(seed)
        best = cheapest_by_lp(instance)
        try:
            found = source_optimum.least_cost(instance)
        except InputError:
            seen.add("unbounded")
            assert not best.success
        except NoFlowError:
            seen.add("infeasible")
            assert best.status == 2
            check_refusal(source_optimum.least_cost, instance)
            check_refusal(source_optimum.feasible, instance)
        else:
            seen.add("cycles" if found.notices else "optimal")
            assert found.notices or instance.price(found.x) == round(best.fun)
            for flow in (found, source_optimum.feasible(instance)):
                check_flow(flow)
                assert not (flow.x % 3).any()
    assert len(seen) == 4


@pytest.mark.parametrize("unit", [2**52 + 1, HUGE, 10**60 + 7])
def test_long_numbers_scale_the_answers(unit):
    solved = 0
    for seed in (seed for seed in range(30) if seed % 3 and seed % 4):
        small, large = random_instance(seed), random_instance(seed, unit, unit)
        if cheapest_by_lp(small).success:
            solved += 1
            cost = small.price(source_optimum.least_cost(small).x)
            assert large.price(source_optimum.least_cost(large).x) == cost * unit * unit
            bound = source_optimum.least_congestion(small).lower_bound
            found = source_optimum.least_congestion(large)
            assert found.lower_bound == bound
            check_flow(found, Fraction(bound))
    assert solved > 3


def test_the_last_digit_of_a_long_cost_decides():
    arcs = [("s", "t", {"cost": 10**40 + last, "capacity": 2}) for last in (2, 0, 1)]
    assert source_optimum.least_cost(make(arcs, [("s", "t", 3)])).x.tolist() == [0, 2, 1]


def test_the_last_digit_of_a_long_capacity_is_used():
    long = 10**40
    arcs = [("s", "t", {"cost": cost, "capacity": long + cost}) for cost in (3, 2, 1)]
    found = source_optimum.least_cost(make(arcs, [("s", "t", 2 * long + 4)]))
    assert found.x.tolist() == [1, long + 2, long + 1]


def test_a_negative_cycle_is_named_without_the_free_one_beside_it():
    arcs = [("s", "a"), ("a", "s"), ("a", "t", {"cost": -3}), ("t", "a", {"cost": 2})]
    with pytest.raises(InputError, match="the arcs 'e3', 'e4' form a negative cycle"):
        source_optimum.least_cost(make(arcs, [("s", "t", 1)]))


def test_a_limited_negative_cycle_is_cancelled_with_a_notice():
    arcs = [("s", "t", {"cost": -3}), ("t", "s", {"capacity": 5})]
    found = source_optimum.least_cost(make(arcs, [("s", "t", 1)]))
    assert found.x.tolist() == [1, 0]
    assert "lost a negative cost of -15" in found.notices[-1]


@pytest.mark.parametrize(
    "solve", [source_optimum.feasible, source_optimum.least_cost, source_optimum.least_congestion]
)
def test_a_lower_limit_on_a_two_way_link_is_met_without_turning_back(solve):
    way_round = [("s", "c"), ("c", "b"), ("a", "d"), ("d", "t")]
    arcs = [("b", "a", {"lower": 2}), ("a", "b"), ("s", "t"), *way_round]
    found = solve(make(arcs, [("s", "t", 2)]))
    assert (found.x.tolist(), found.notices) == ([2, 0, 0, 2, 2, 2, 2], ())


def test_unlimited_arcs_give_a_congestion_of_zero():
    found = source_optimum.least_congestion(
        make([("s", "t", {"capacity": 1}), ("s", "t")], [("s", "t", 4)])
    )
    assert (found.x.tolist(), found.lower_bound) == ([0, 4], 0)


def test_arcs_away_from_the_bottleneck_keep_room():
    arcs = [("s", "a", {"capacity": 8})] + [("a", "t", {"capacity": 8})] * 2
    assert source_optimum.least_congestion(make(arcs, [("s", "t", 8)])).x.tolist() == [8, 4, 4]
