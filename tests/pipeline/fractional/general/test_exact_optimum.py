from fractions import Fraction

import numpy as np
import pytest

from tests.pipeline.fractional.general.networks import (
    assert_multiflow,
    peer_optimum,
    random_network,
    wild_amount,
)
from tests.support import make
from unsplit_graphstore.errors import InputError
from unsplit_pipeline.fractional.general import optimum
from unsplit_pipeline.fractional.general.lifting import solve_exactly
from unsplit_pipeline.fractional.general.optimum import feasible, least_congestion, least_cost
from unsplit_pipeline.model.fractional_flow import NoFlowError
from unsplit_pipeline.model.outcomes import congestion, overloaded
from unsplit_pipeline.verify.certificate import proven_congestion


@pytest.fixture(params=["arcs", "paths"])
def either_program(request, monkeypatch):
    monkeypatch.setattr(optimum, "_SMALL", 10**9 if request.param == "arcs" else 0)


def sometimes_closed(rng):
    return {"capacity": 0} if rng.random() < 0.1 else {}


def assert_refuted(solve, instance):
    with pytest.raises(NoFlowError) as refusal:
        solve(instance)
    assert proven_congestion(instance, refusal.value.certificate) > 1


def assert_proven_optimal(found):
    assert_multiflow(found)
    assert not found.x[found.instance.capacity == 0].any()
    assert found.lower_bound == proven_congestion(found.instance, found.certificate)
    assert found.lower_bound == (congestion(found.instance, found.x) or 0)


@pytest.mark.usefixtures("either_program")
class TestBothPrograms:
    def test_least_congestion_meets_its_certificate(self):
        for seed in range(25):
            instance = random_network(seed, fields=sometimes_closed)
            if (expected := peer_optimum(instance, "congestion")) is None:
                assert_refuted(least_congestion, instance)
                continue
            assert_proven_optimal(found := least_congestion(instance))
            assert float(found.lower_bound) == pytest.approx(expected)

    def test_least_cost_is_within_the_capacities(self):
        for seed in range(25):
            instance = random_network(seed, fields=sometimes_closed)
            if (expected := peer_optimum(instance, "cost")) is None:
                assert_refuted(least_cost, instance)
                assert_refuted(feasible, instance)
                continue
            assert_multiflow(found := least_cost(instance))
            assert not len(overloaded(found.instance, found.x))
            assert float(found.instance.price(found.x)) == pytest.approx(expected)

    def test_amounts_of_very_different_sizes(self):
        for seed in range(15):
            instance = random_network(seed, commodities=6, amount=wild_amount)
            assert_proven_optimal(least_congestion(instance))

    def test_capacities_that_are_just_enough_and_just_too_small(self):
        for seed in range(8):
            instance = random_network(seed, commodities=6, amount=wild_amount)
            if not (bound := least_congestion(instance).lower_bound):
                continue
            finer = instance.refined(bound.denominator * 10**20)
            capacity = np.maximum(finer.capacity * bound.numerator // bound.denominator, -1)
            tight = finer.changed(capacity=capacity)
            for solve in (feasible, least_cost):
                assert_multiflow(found := solve(tight))
                assert congestion(found.instance, found.x) == 1
                assert_refuted(solve, tight.changed(capacity=capacity - (capacity > 0)))

    def test_a_tiny_difference_in_cost_decides(self):
        costs = [10**30 + 1, 10**30, 10**30 + 2]
        arcs = [("s", "t", {"cost": cost, "capacity": 2}) for cost in costs]
        found = least_cost(make([*arcs, ("t", "s")], [("s", "t", 3), ("t", "s", 1)]))
        assert found.x.tolist() == [1, 2, 0, 1]

    def test_without_capacities_the_bound_is_zero(self):
        found = least_congestion(make([("a", "b"), ("b", "a")], [("a", "b", 1), ("b", "a", 2)]))
        assert (found.lower_bound, found.x.tolist()) == (0, [1, 2])


def test_a_larger_network_is_solved_exactly():
    instance = random_network(1, nodes=40, extra=120, commodities=300)
    assert_proven_optimal(found := least_congestion(instance))
    assert found.notices == ()


@pytest.mark.parametrize("objective", ["congestion", "cost"])
def test_lower_limits_hold_or_a_notice_says_that_they_do_not(objective):
    solve, held = {"congestion": least_congestion, "cost": least_cost}[objective], 0
    for seed in range(30):
        instance = random_network(seed, 5, 12, fields=lambda rng: {"lower": rng.random() // 0.92})
        if peer_optimum(instance, objective) is None:
            with pytest.raises(NoFlowError):
                solve(instance)
            continue
        assert_multiflow(found := solve(instance))
        holds = (found.x >= found.instance.lower).all()
        assert holds != any("lost the lower limit" in notice for notice in found.notices)
        held += holds
    assert held >= 5


def test_a_lower_limit_is_met_by_a_detour_rather_than_by_a_cycle():
    arcs = [("s", "t"), ("s", "a"), ("a", "b", {"lower": 1}), ("b", "a"), ("b", "t"), ("t", "s")]
    arcs = [(*arc[:2], {"cost": 1 + 4 * (arc[0] == "s"), **dict(*arc[2:])}) for arc in arcs]
    found = least_cost(make(arcs, [("s", "t", 3), ("t", "s", 1)]))
    assert (found.x.tolist(), found.notices) == ([2, 1, 1, 0, 1, 1], ())


def test_impossible_lower_limits_are_named():
    instance = make([("a", "b", {"lower": 5}), ("c", "b")], [("a", "b", 1), ("c", "b", 1)])
    with pytest.raises(NoFlowError, match="lower limits of 'e1'") as refusal:
        least_congestion(instance)
    assert refusal.value.certificate is None


def test_a_negative_cycle_is_refused_if_unlimited_and_else_cancelled():
    def network(capacity):
        back = ("b", "a", {"cost": -3, "capacity": capacity})
        return make([("a", "b", {"cost": 1}), back, ("b", "c")], [("a", "c", 1), ("b", "c", 1)])

    with pytest.raises(InputError, match="'e1', 'e2' form a negative cycle, of cost -2"):
        least_cost(network(None))
    found = least_cost(network(4))
    assert found.x.tolist() == [1, 0, 2]
    assert "negative cost of -8" in found.notices[-1]


def test_lifting_finds_long_denominators():
    rng = np.random.default_rng(0)
    matrix, right = rng.integers(-1, 2, (60, 60)), rng.integers(0, 99, 60).astype(object) * 10**40
    top, bottom = solve_exactly(
        lambda residual: np.linalg.solve(matrix, residual), matrix.astype(object).dot, right
    )
    assert bottom > 2**53
    assert matrix.dot([Fraction(value, bottom) for value in top]).tolist() == right.tolist()
