"""Limits on paths: which method serves, what is refused, and the rounding of `paths`."""

import json
import random

import numpy as np
import pytest

import unsplit
from tests.pipeline.planning import brute
from tests.support import document, load
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.rounding.limited import iterated_rounding


def two_ways(flow=None, **limits):
    """Directly and slowly by e1, or fast by e2 and e3."""
    arcs = [("s", "t", {"delay": 5, "capacity": 2}), ("s", "m", {"delay": "0.1", "capacity": 2})]
    arcs += [("m", "t", {"delay": "0.2", "capacity": 2})]
    made = document(arcs, [("s", "t", 2, limits), ("s", "t", 1)])
    for arc, amount in zip(made["arcs"], flow or (), strict=False):
        arc["flow"] = amount
    return made


def parsed(result):
    return json.loads(result.to_json())


def test_a_delay_equal_to_its_limit_is_allowed():
    result = parsed(unsplit.solve(two_ways(max_delay="0.3")))
    assert (result["method"], result["limits"]) == ("paths", "kept")
    assert (result["paths"]["1"], result["guarantee"]["longest_path"]) == (["e2", "e3"], 2)


@pytest.mark.parametrize("limits", [{"max_hops": 2}, {"max_delay": 5}, {"avoid_nodes": []}])
def test_limits_that_rule_out_no_path_leave_the_stronger_method(limits):
    result = parsed(unsplit.solve(two_ways(**limits), max_hops=9))
    assert (result["method"], result["limits"]) == ("series-parallel", "kept")


def test_a_named_method_and_decompose_ignore_limits_and_say_so():
    given = two_ways(max_hops=1)
    for result in (unsplit.solve(given, method="upper"), unsplit.decompose(given)):
        assert parsed(result)["limits"] == "ignored"
        assert "cannot keep limits" in result.notices[0]
        assert "not held to them" in unsplit.verify(given, result).notices[-1]


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"max_delay": "0.29"}, "max_delay is 0.29, but the least delay is 0.3"),
        ({"max_hops": 1, "max_delay": 4}, "the least delay within its max_hops is 5"),
        ({"max_hops": 1, "avoid_arcs": ["e1"]}, "max_hops is 1, but the fewest hops are 2"),
        ({"avoid_nodes": ["m"], "avoid_arcs": ["e1"]}, "avoid_arcs or avoid_nodes forbid"),
        ({"paths": [["e2", "e3"]], "max_hops": 1}, "among its admissible paths are 2"),
    ],
)
def test_a_commodity_without_an_allowed_path_is_bad_input(limits, words):
    with pytest.raises(unsplit.InputError, match=f"commodity '1' has no allowed path: .*{words}"):
        unsplit.solve(two_ways(**limits))


def test_a_given_flow_is_split_so_that_it_keeps_the_limits():
    routing = unsplit.solve(two_ways(flow=[1, 2, 2], max_delay=1))
    assert routing.paths == {"1": ["e2", "e3"], "2": ["e1"]}
    assert unsplit.solve(two_ways(flow=[2, 1, 1], max_hops=1)).paths["1"] == ["e1"]
    with pytest.raises(unsplit.InputError, match="cannot be split into paths that keep the limits"):
        unsplit.solve(two_ways(flow=[2, 1, 1], max_delay=1))


def test_flow_keeps_the_limits_and_verify_holds_it_to_them():
    given = two_ways(max_hops=1)
    result = parsed(unsplit.flow(given))
    assert result["flows"]["1"] == {"e1": 2}
    assert unsplit.verify(given, result).notices == ()
    with pytest.raises(unsplit.CheckError, match="breaks its max_delay"):
        unsplit.verify(two_ways(max_delay=1), result | {"lower_bound": None})


def test_infeasible_only_because_of_the_limits():
    given = two_ways(max_hops=1)
    given["commodities"][1]["paths"] = [["e1"]]
    with pytest.raises(unsplit.InfeasibleError) as refusal:
        unsplit.solve(given, objective="cost")
    unsplit.verify(given, refusal.value.proof)
    assert unsplit.solve(given, objective="cost", ignore_limits=True).congestion <= 1


def test_verify_refuses_a_path_outside_its_limits():
    result = parsed(unsplit.solve(two_ways(max_hops=1)))
    with pytest.raises(unsplit.CheckError, match="breaks its avoid_arcs"):
        unsplit.verify(two_ways(avoid_arcs=["e1"]), result)


def test_iterated_rounding_keeps_its_bound():
    for seed in range(6):
        given, rng = brute.small(seed, nodes=3, extra=3, commodities=40), random.Random(seed)
        instance = load(given).refined(2)
        owner, paths = [], []
        for number, commodity in enumerate(given["commodities"]):
            allowed = brute.allowed(given, commodity)
            owner += [number] * 2
            paths += [[int(arc[1:]) for arc in rng.choice(allowed)] for _ in range(2)]
        owner, paths = np.array(owner), Paths.of(paths)
        amount, longest = instance.demand[owner] // 2, int(paths.lengths.max())
        chosen = iterated_rounding(instance, owner, paths, amount, longest)
        assert owner[chosen].tolist() == list(range(40))
        rise = paths.taken(chosen).loads(instance.demand, instance.arc_count) - paths.loads(
            amount, instance.arc_count
        )
        assert rise.max() <= longest * instance.largest_demand


@pytest.mark.parametrize("own", [False, True])
def test_allowed_paths_may_form_a_cycle_together(own):
    arcs = [(*ends, {"flow": 1}) for ends in ("su", "uv", "sv", "vu")]
    ways = {"v": ["e1", "e2"], "u": ["e3", "e4"]}
    flows = {node: {"flow": dict.fromkeys(way, 1)} if own else {} for node, way in ways.items()}
    given = document(
        arcs, [("s", node, 1, {"paths": [way], **flows[node]}) for node, way in ways.items()]
    )
    assert unsplit.verify(given, unsplit.solve(given)).paths == {"1": ways["v"], "2": ways["u"]}


@pytest.mark.parametrize(
    ("field", "words"), [({"lower": 2}, "lower limit"), ({"cost": -1}, "for 0")]
)
def test_limits_go_before_lower_limits_and_negative_costs(field, words):
    given = two_ways(max_hops=1)
    given["arcs"][1] |= field
    routing = unsplit.verify(given, unsplit.solve(given, objective="cost"))
    assert routing.paths == {"1": ["e1"], "2": ["e2", "e3"]}
    assert words in routing.notices[0]


def test_idle_limits_do_not_keep_lower_limits_from_being_refuted():
    given = document([("s", "t", {"lower": 5}), ("s", "t")], [("s", "t", 1, {"max_hops": 3})])
    with pytest.raises(unsplit.InfeasibleError) as refusal:
        unsplit.solve(given)
    assert "lower limit" in unsplit.verify(given, refusal.value.proof).reason
