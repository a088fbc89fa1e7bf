"""The planners' methods on cases whose answers are known, and results that must not pass."""

import itertools
import json
from fractions import Fraction

import pytest

import unsplit
from tests.pipeline.planning import brute
from tests.support import document


def links(*demands, capacity=10, count=2):
    return document([("s", "t", {"capacity": capacity})] * count, [("s", "t", *d) for d in demands])


def parsed(given, **options):
    return json.loads(unsplit.solve(given, **options).to_json())


def refuses(given, result, words):
    with pytest.raises(unsplit.CheckError, match=words):
        unsplit.verify(given, result)


def test_what_the_start_lacks_or_breaks_is_placed_and_is_no_move():
    given = links([4], [4], [4, {"avoid_arcs": ["e1"]}], [4], [1], count=3)
    given["arcs"][2]["capacity"] = 0
    start = {"1": ["e1"], "2": ["gone"], "3": ["e1"], "4": ["e3"], "stranger": ["e1"]}
    result = parsed(given, start=start, max_moves=0)
    assert (result["placed"], result["moved"], result["congestion"]) == (
        ["2", "3", "4", "5"],
        0,
        "9/10",
    )
    assert "stranger" in result["notices"][0]


def test_the_order_of_moves_has_the_lowest_peak():
    for seed in range(10):
        given = brute.small(seed, commodities=5)
        start = {c["id"]: max(brute.allowed(given, c), key=len) for c in given["commodities"]}
        result = parsed(given, start=start, method="reroute")

        def peak(order, given=given, start=start, end=result["paths"]):
            now, highest = dict(start), brute.congestion(given, start)
            for name in order:
                highest = max(highest, brute.congestion(given, now | {name: now[name] + end[name]}))
                now[name] = end[name]
            return highest

        assert (
            Fraction(result["peak"])
            == peak(result["moves"])
            == min(map(peak, itertools.permutations(result["moves"])))
        )


def test_on_one_source_a_plain_start_is_still_repaired_by_ubp():
    given, start = links([6], [6]), {"1": ["e1"], "2": ["e1"]}
    assert unsplit.solve(given, start=start).method == "ubp"
    assert parsed(given, start=start, objective="moves")["moved"] == 1


def test_a_larger_reroute_keeps_its_most_moves_and_makes_none_in_vain():
    given = brute.small(0, nodes=9, extra=12, commodities=60, room=90)
    start = {c["id"]: max(brute.allowed(given, c), key=len) for c in given["commodities"]}
    values = []
    for most in (0, 2, 8, None):
        result = parsed(given, start=start, max_moves=most, effort=1)
        values.append(value := Fraction(result["congestion"]))
        assert most is None or result["moved"] <= most
        for name in result["moves"]:
            assert brute.congestion(given, result["paths"] | {name: start[name]}) > value
    assert values[0] > values[1] > values[2] >= values[3]


def test_a_higher_priority_goes_first_even_if_less_is_carried():
    given = links([6, {"priority": 1}], [5], [5], count=1)
    result = parsed(given, objective="carried")
    assert (result["rejected"], result["carried"], result["optimal"]) == (["2", "3"], 6, True)
    assert result["blocked_by"]["2"] == {"cut": ["e1"]}
    swapped = {
        "paths": {"2": ["e1"], "3": ["e1"]},
        "rejected": ["1"],
        "method": "admit",
        "objective": "carried",
    }
    refuses(given, swapped, "'1' is rejected, but not blocked")


def test_a_limit_is_named_where_no_cut_blocks():
    given = links([8, {"paths": [["e1"]]}], [7, {"paths": [["e1"]]}])
    assert parsed(given, objective="carried")["blocked_by"] == {"2": {"limits": ["paths"]}}


@pytest.mark.parametrize("size", [1, Fraction(1, 10**25) + 1])
def test_a_larger_admission_comes_near_its_bound(size):
    given = brute.small(2, nodes=9, extra=9, commodities=80, room=24)
    given["commodities"][0]["demand"] *= size
    result = parsed(given, objective="carried", effort=2)
    unsplit.verify(given, result)
    assert result["rejected"]
    assert Fraction(result["carried"]) > Fraction(result["carried_bound"]) * Fraction(95, 100)


def test_backups_share_spare_capacity():
    result = parsed(links([10], [10], count=3), backup="links")
    assert (result["protected_congestion"], result["unprotected"]) == (1, [])
    assert result["backups"]["1"] == result["backups"]["2"]


def test_a_pair_is_found_although_the_shortest_path_blocks_every_partner():
    ends = ["sa", "ab", "bt", "ac", "cd", "dt", "se", "ef", "fb"]
    given = document(
        [(*pair, {"capacity": 1 + 99 * (at < 3)}) for at, pair in enumerate(ends)], [("s", "t", 1)]
    )
    for against in ("links", "nodes"):
        assert parsed(given, backup=against, effort=0)["unprotected"] == []


@pytest.mark.parametrize(
    ("options", "change", "words"),
    [
        ({"backup": "links"}, {"protected_congestion": 1}, "stated protected congestion"),
        ({"backup": "links"}, {"backups": {"1": ["e1"], "2": ["e1"], "3": ["e1"]}}, "both paths"),
        ({"backup": "links"}, {"backups": {}}, '"unprotected" does not list'),
        ({"objective": "carried"}, {"carried_bound": 12}, "do not prove the bound"),
        ({"objective": "carried"}, {"carried": 14}, "stated carried"),
        ({"objective": "carried"}, {"rejected": []}, '"rejected" does not list'),
        ({"start": {n: ["e1"] for n in "123"}, "max_moves": 1}, {"peak": 1}, "peak on the way"),
        ({"start": {n: ["e1"] for n in "123"}, "max_moves": 1}, {"moved": 0}, "do not agree"),
        (
            {"start": {n: ["e1"] for n in "123"}, "max_moves": 1},
            {"old_paths": None},
            "to check them",
        ),
        ({}, {"protected_congestion": 0}, "only the method protect"),
        ({"objective": "cost"}, {"cost_bound": 1}, "do not prove the cost bound"),
        ({}, {"optimal": True, "proof": "it meets its bound"}, "called optimal"),
        ({}, {"optimal": True, "proof": ""}, "called optimal"),
    ],
)
def test_the_verifier_refuses_a_spoilt_result(options, change, words):
    given = links([6], [6], [7])
    result = parsed(given, **options)
    unsplit.verify(given, result)
    refuses(given, result | change, words)


def test_verify_says_which_proofs_it_cannot_check():
    searched = unsplit.verify(given := links([6], [6], [7]), unsplit.solve(given))
    assert "exhaustive search" in searched.notices[-1]
    given = links([6], [6], [6])
    assert unsplit.verify(given, unsplit.solve(given)).notices == ()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_moves": 1}, "needs the routing in use"),
        ({"target": 1}, "--objective moves"),
        ({"objective": "carried", "backup": "links"}, "do not go together"),
        ({"objective": "carried", "method": "general"}, "takes the method admit"),
        ({"objective": "cost", "backup": "links"}, "has the objective congestion"),
        ({"backup": "risks"}, "no arc is in a shared-risk group"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_options_that_cannot_be_followed(options, words):
    with pytest.raises(unsplit.InputError, match=words):
        unsplit.solve(links([1]), **options)


@pytest.mark.parametrize("objective", ["moves", "congestion"])
def test_without_capacities_nothing_moves(objective):
    start = {"1": ["e2"], "2": ["e2"]}
    result = parsed(links([1], [2], capacity=None), start=start, objective=objective, max_moves=2)
    assert (result["moved"], result["optimal"]) == (0, True)


def test_ubp_does_not_start_from_a_closed_arc():
    given = links([1], [2])
    given["arcs"][0]["capacity"] = 0
    with pytest.raises(unsplit.InputError, match="which is closed; --method reroute"):
        unsplit.solve(given, start={"1": ["e1"], "2": ["e2"]})


def test_a_demand_that_no_arc_holds_among_too_many_paths_to_list():
    ends = itertools.permutations(range(9), 2)
    given = document([(*pair, {"capacity": 10, "cost": 1}) for pair in ends], [(0, 8, 15)])
    result = parsed(given, objective="cost")
    assert (result["congestion"], "optimal" in result) == ("3/2", False)


def test_no_commodity_needs_a_path():
    assert unsplit.solve(links([0])).paths == {}
    assert unsplit.study(links([0]), fail="links").worst.congestion == 0
