"""Every result is valid, every bound is true, and on these sizes every optimum is proven."""

import json
import random
from fractions import Fraction

import pytest

import unsplit
from tests.pipeline.planning import brute
from unsplit_pipeline import proving
from unsplit_pipeline.improve import exact_search

SEEDS = range(14)


@pytest.fixture(params=["enumeration", "highs", "heuristic"])
def proves(request, monkeypatch, uncompiled):
    if request.param == "highs":
        monkeypatch.setattr(exact_search, "_STEPS", 0)
    if request.param == "heuristic":
        monkeypatch.setattr(exact_search, "_STEPS", 0)
        monkeypatch.setattr(exact_search, "_NODES", 0)
        monkeypatch.setattr(proving, "_LONG_SEARCH", 0)
    return request.param != "heuristic"


def solved(document, **options):
    result = json.loads(unsplit.solve(document, effort=1, **options).to_json())
    unsplit.verify(document, result)
    brute.assert_allowed(document, result["paths"])
    return result


def assert_rated(result, value, best, proves):
    assert value == best or not result.get("optimal")
    assert result.get("optimal") or not proves


def some_start(document, seed):
    rng = random.Random(seed)
    return {c["id"]: rng.choice(brute.allowed(document, c)) for c in document["commodities"]}


@pytest.mark.parametrize("limits", [False, True])
def test_congestion(limits, proves):
    for seed in SEEDS:
        document = brute.small(seed, limits=limits)
        result = solved(document)
        best = min(brute.congestion(document, paths) for paths in brute.routings(document))
        assert Fraction(result["lower_bound"]) <= best
        assert_rated(result, brute.congestion(document, result["paths"]), best, proves)


@pytest.mark.parametrize("limits", [False, True])
def test_cost(limits, proves):
    for seed in SEEDS:
        document = brute.small(seed, limits=limits, room=24)
        fitting = [
            paths for paths in brute.routings(document) if brute.congestion(document, paths) <= 1
        ]
        try:
            result = solved(document, objective="cost")
        except unsplit.InfeasibleError:
            assert not fitting
            continue
        best = min((brute.cost(document, paths) for paths in fitting), default=None)
        assert best is None or Fraction(result["cost_bound"]) <= best
        is_free = best is not None and result["method"] in ("general", "paths")
        assert_rated(result, result["cost"], best, proves and is_free)


@pytest.mark.parametrize("priorities", [False, True])
def test_carried(priorities, proves):
    for seed in SEEDS:
        document = brute.small(
            seed, extra=1, commodities=5, limits=seed % 2, priorities=priorities, room=10
        )
        result = solved(document, objective="carried")
        routings = brute.routings(document, may_reject=True)
        fitting = [
            brute.carried(document, p) for p in routings if brute.congestion(document, p) <= 1
        ]
        assert Fraction(result["carried_bound"]) >= max(map(sum, fitting))
        assert brute.congestion(document, result["paths"]) <= 1
        assert_rated(result, brute.carried(document, result["paths"]), max(fitting), proves)


@pytest.mark.parametrize("most", [0, 1, 2, None])
def test_at_most_so_many_moves(most, proves):
    for seed in SEEDS[:8]:
        document = brute.small(seed, limits=seed % 2)
        start = some_start(document, seed)
        result = solved(document, start=start, max_moves=most, method="reroute")
        values = [
            (brute.congestion(document, p), brute.moves(start, p)) for p in brute.routings(document)
        ]
        best = min(value for value in values if most is None or value[1] <= most)
        found = brute.congestion(document, result["paths"]), brute.moves(start, result["paths"])
        assert found[0] <= brute.congestion(document, start)
        assert found[1] == result["moved"] == len(result["moves"])
        assert found == best or not proves
        assert_rated(result, found[0], best[0], proves)


def test_the_fewest_moves(proves):
    for seed in SEEDS:
        document = brute.small(seed, limits=seed % 2, room=18)
        start = some_start(document, seed)
        result = solved(document, start=start, objective="moves", target="0.9")
        best = min(
            (max(brute.congestion(document, paths), Fraction(9, 10)), brute.moves(start, paths))
            for paths in brute.routings(document)
        )
        found = max(Fraction(result["congestion"]), Fraction(9, 10)), result["moved"]
        assert found == best or not proves
        assert_rated(result, found, best, proves and best[0] == Fraction(9, 10))


@pytest.mark.parametrize("against", ["links", "nodes", "risks"])
def test_a_commodity_is_unprotected_only_if_no_pair_exists(against, uncompiled):
    for seed in range(25):
        document, rng = brute.small(seed, nodes=6, extra=2, limits=seed % 2), random.Random(seed)
        failing = {}
        for arc in document["arcs"]:
            arc["link"] = "".join(sorted((arc["source"], arc["target"])))
            risks = failing.setdefault(arc["link"], {f"r{rng.randrange(8)}"})
            arc["risks"] = sorted(risks)
        parts = {
            arc["id"]: {arc["link"]}
            | {"links": set(), "nodes": {arc["source"], arc["target"]}, "risks": {*arc["risks"]}}[
                against
            ]
            for arc in document["arcs"]
        }
        result = solved(document, backup=against)
        brute.assert_allowed(document, result["backups"])
        assert "unproven" not in result
        for commodity in document["commodities"]:
            ends = {commodity["source"], commodity["target"]}
            risks = [
                set().union(*map(parts.get, path)) - ends
                for path in brute.allowed(document, commodity)
            ]
            has_pair = any(not one & other for one in risks for other in risks)
            assert has_pair == (commodity["id"] in result["backups"])
