"""The first-order method on its own, against an independent linear program."""

import json
from fractions import Fraction

import pytest

import unsplit
from tests.pipeline.fractional.general.networks import (
    assert_multiflow,
    peer_optimum,
    planted,
    random_network,
)
from tests.pipeline.planning import brute
from tests.support import load
from unsplit_pipeline.fractional.general import anytime, optimum
from unsplit_pipeline.graphs import shortest_paths
from unsplit_pipeline.model.fractional_flow import NoFlowError
from unsplit_pipeline.model.outcomes import congestion, overloaded
from unsplit_pipeline.verify.certificate import proven_congestion


@pytest.fixture(autouse=True)
def without_the_exact_program(monkeypatch):
    monkeypatch.setattr(optimum, "_SMALL", 0)
    monkeypatch.setattr(optimum, "_QUICK_WORK", 0)


def mesh(room=60, **options):
    return brute.small(3, nodes=9, extra=9, commodities=40, room=room, **options)


def test_the_flow_and_the_bound_enclose_the_least_congestion():
    for seed in range(12):
        instance = random_network(seed, 8, 16, 12)
        found, least = optimum.least_congestion(instance), peer_optimum(instance, "congestion")
        assert_multiflow(found)
        assert found.lower_bound == proven_congestion(found.instance, found.certificate)
        assert float(found.lower_bound) == pytest.approx(least, rel=1e-4)
        assert float(congestion(found.instance, found.x)) == pytest.approx(least, rel=1e-4)


def test_the_cheapest_flow_is_exactly_within_the_capacities_or_refuted():
    verdicts = set()
    for seed in range(20):
        instance = random_network(seed, 7, 20, 8)
        verdicts.add((least := peer_optimum(instance, "cost")) is None)
        if least is None:
            with pytest.raises(NoFlowError) as refusal:
                optimum.least_cost(instance)
            assert proven_congestion(instance, refusal.value.certificate) > 1
            continue
        assert_multiflow(found := optimum.least_cost(instance))
        assert not len(overloaded(found.instance, found.x))
        assert least * (1 - 1e-4) <= found.cost_bound <= least + 1e-9
        assert float(found.instance.price(found.x)) == pytest.approx(least, rel=2e-3)
    assert verdicts == {True, False}


def test_narrow_arcs_among_full_ones_do_not_stall_the_bounds(monkeypatch):
    monkeypatch.setattr(anytime, "_MOST_PASSES", 60)
    instance = planted(8, 1500, spare=1.05)
    spread, cheap = optimum.least_congestion(instance), optimum.least_cost(instance)
    assert congestion(spread.instance, spread.x) < spread.lower_bound * Fraction(101, 100)
    assert cheap.instance.price(cheap.x) < cheap.cost_bound * Fraction(101, 100)


@pytest.mark.parametrize("objective", ["congestion", "cost", "carried"])
def test_the_bytes_are_the_same_on_any_number_of_threads(objective, monkeypatch):
    monkeypatch.setattr(shortest_paths, "_BLOCK_WORK", 100)
    document = mesh(room=25 if objective == "carried" else 60, limits=True)
    results = {
        unsplit.solve(document, objective=objective, effort=2, threads=n).to_json() for n in (1, 3)
    }
    assert len(results) == 1
    unsplit.verify(document, *results)


def test_compiled_and_plain_loops_give_the_same_flow(monkeypatch):
    results = set()
    for how in ("always", "never"):
        monkeypatch.setenv("UNSPLIT_COMPILE", how)
        results.add(unsplit.flow(mesh(limits=True), gap="0.05").to_json())
    assert len(results) == 1


def test_without_time_a_routing_comes_all_the_same_and_says_so():
    document = mesh()
    assert "within_capacities" not in json.loads(
        unsplit.solve(document, objective="cost", effort=0).to_json()
    )
    hurried = json.loads(unsplit.solve(document, objective="cost", time_limit=0).to_json())
    assert hurried["within_capacities"] is False
    unsplit.verify(document, hurried)
    del hurried["within_capacities"]
    with pytest.raises(unsplit.CheckError, match="above the capacity"):
        unsplit.verify(document, hurried)


def test_flow_is_exactly_optimal_unless_a_gap_is_allowed():
    document = mesh()
    exactly, roughly = unsplit.flow(document), unsplit.flow(document, gap="0.1")
    assert exactly.congestion == exactly.lower_bound
    assert float(exactly.congestion) == pytest.approx(peer_optimum(load(document), "congestion"))
    assert roughly.lower_bound < roughly.congestion <= roughly.lower_bound * Fraction(11, 10)


def test_a_cheap_flow_that_overloads_is_mixed_with_one_that_fits(monkeypatch):
    monkeypatch.setattr(anytime, "come_within", lambda solver: None)
    monkeypatch.setattr(anytime, "lower_cost", lambda *_: True)
    assert_multiflow(found := optimum.least_cost(instance := load(mesh())))
    spread = optimum.least_congestion(instance)
    assert Fraction(99, 100) < congestion(found.instance, found.x) <= 1
    assert found.instance.price(found.x) < spread.instance.price(spread.x)


def test_a_start_may_give_way_to_unlimited_arcs_altogether():
    given = mesh()
    start = {c["id"]: brute.allowed(given, c)[0] for c in given["commodities"]}
    given["arcs"] += [{"id": f"ring{n}", "source": n, "target": (n + 1) % 9} for n in range(9)]
    assert unsplit.solve(given, start=start, effort=1).congestion == 0
