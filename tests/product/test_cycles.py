"""Networks that are series-parallel only without some arcs, which close cycles."""

import pytest

import unsplit
from tests.support import document

ONE_TRIP = [("s", "t", 1)]


@pytest.mark.parametrize("task", [unsplit.solve, unsplit.flow])
@pytest.mark.parametrize(
    ("arcs", "commodities"),
    [
        ([("s", "t", {"cost": -2}), ("t", "s", {"cost": 1})], ONE_TRIP),
        (
            [("s", "t", {"capacity": 5}), ("t", "s", {"capacity": 5}), ("s", "s", {"cost": -1})],
            [*ONE_TRIP, ("t", "s", 1)],
        ),
    ],
    ids=["closed by a dear arc", "a loop alone"],
)
def test_an_unlimited_negative_cycle_is_refused(task, arcs, commodities):
    with pytest.raises(unsplit.InputError, match="negative cycle"):
        task(document(arcs, commodities), objective="cost")


def test_a_flow_gains_by_a_cycle_that_a_routing_loses():
    given = document([("s", "t", {"cost": -2, "capacity": 9}), ("t", "s", {"cost": 1})], ONE_TRIP)
    assert unsplit.flow(given, objective="cost").cost == -10
    routing = unsplit.solve(given, objective="cost")
    assert routing.cost == -2 and "lost a negative cost of -8" in " ".join(routing.notices)


def test_a_flow_meets_a_lower_limit_by_a_cycle_that_a_routing_loses():
    given = document([("s", "t", {"lower": 3}), ("t", "s")], ONE_TRIP)
    assert unsplit.flow(given).fractional == {"e1": 3, "e2": 2}
    assert "lower limit" in " ".join(unsplit.solve(given).notices)


def test_a_routing_meets_a_lower_limit_without_the_cheaper_cycle():
    arcs = [("s", "m", {"lower": 1}), ("m", "t", {"cost": 9}), ("s", "t"), ("m", "s")]
    given = document(arcs, ONE_TRIP)
    assert unsplit.flow(given).cost == 0
    assert unsplit.solve(given).paths == {"1": ["e1", "e2"]}


def test_a_flow_of_several_sources_is_the_cheapest_even_if_its_limits_need_cycles():
    arcs = [
        ("b", "a", {"cost": -1, "capacity": 12}),
        ("a", "b", {"cost": 3, "lower": 4}),
        ("a", "b", {"cost": 0, "capacity": 20}),
        ("a", "b", {"cost": 2}),
    ]
    assert unsplit.flow(document(arcs, [("b", "a", 2), ("a", "b", 2)]), objective="cost").cost == 0


def test_a_network_that_reduces_without_its_closed_arcs_still_does_with_a_flow():
    ends = ["ac", "de", "ab", "ce", "ea", "ad", "eb", "bd"]
    capacities = [1, 0, 5, 0, 8, 6, 1, 8]
    arcs = [(*pair, {"capacity": room}) for pair, room in zip(ends, capacities, strict=True)]
    given = document(arcs, [("a", "d", 2), ("a", "c", 4), ("b", "d", 2)])
    assert unsplit.decompose(given, method="integer").congestion == 4
