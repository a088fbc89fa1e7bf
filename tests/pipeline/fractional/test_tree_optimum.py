"""Theorem 1(b) against a linear program over all paths, and the acceptance of given totals."""

import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.pipeline.rounding.seriesparallel.networks import (
    all_paths,
    exact_values,
    random_document,
    result,
)
from tests.support import document
from unsplit_graphstore.errors import InputError


def path_program(given, objective):
    """The optimum in floats, or None if the limits cannot be kept."""
    arcs, commodities = given["arcs"], given["commodities"]
    ends = [(arc["source"], arc["target"]) for arc in arcs]
    columns = [
        (row, path)
        for row, commodity in enumerate(commodities)
        for path in all_paths(ends, commodity["source"])[commodity["target"]]
    ]
    uses = np.array([[n in path for _, path in columns] for n in range(len(arcs))], float)
    serves = np.array([[row == n for row, _ in columns] + [0] for n in range(len(commodities))])
    rows = [([*-uses[n], 0], -arc.get("lower", 0)) for n, arc in enumerate(arcs)]
    for n, arc in enumerate(arcs):
        if "capacity" in arc:
            rows.append(([*uses[n], -arc["capacity"]], 0))
    prices = np.array([arc["cost"] for arc in arcs]) @ uses
    solved = linprog(
        [*prices, 0] if objective == "cost" else [*0 * prices, 1],
        *(np.array(part, float) for part in zip(*rows, strict=True)),
        serves,
        [float(commodity["demand"]) for commodity in commodities],
        [(0, None)] * len(columns) + [(1, 1) if objective == "cost" else (0, None)],
    )
    return solved.fun if solved.status == 0 else None


def with_lower_limits(rng, given):
    for arc in given["arcs"]:
        if rng.random() < 0.08:
            arc["lower"] = min(rng.randint(0, 4), arc.get("capacity", 4))
    return given


@pytest.mark.parametrize("objective", ["congestion", "cost"])
def test_the_optimum_is_that_of_the_linear_program(objective):
    rng, statuses = random.Random(7), []
    for _ in range(400):
        given = with_lower_limits(rng, random_document(rng, arcs=20, commodities=4, flow=None))
        found, best = (
            result(given, task="decompose", objective=objective),
            path_program(given, objective),
        )
        statuses.append(found["status"])
        assert found["status"] == ("infeasible" if best is None else "solved")
        if best is not None:
            assert float(Fraction(found.get(objective, 0))) == pytest.approx(best, abs=1e-7)
            x = exact_values(found["fractional"])
            assert all(x[arc["id"]] >= arc.get("lower", 0) for arc in given["arcs"])
            if objective == "congestion" and not any(arc.get("lower") for arc in given["arcs"]):
                assert found["lower_bound"] == found.get("congestion", 0)
    assert min(map(statuses.count, ("solved", "infeasible"))) > 50


@pytest.mark.parametrize("objective", ["congestion", "cost"])
def test_an_integer_flow_exists_whenever_whole_limits_allow_a_fractional_one(objective):
    rng = random.Random(8)
    for _ in range(150):
        given = with_lower_limits(rng, random_document(rng, flow=None))
        for commodity in given["commodities"]:
            commodity["demand"] = rng.randint(1, 12)
        best = path_program(given, "cost")
        for arc in given["arcs"]:
            if "capacity" in arc:
                arc["capacity"] += Fraction(rng.randrange(4), 4)
        found = result(given, task="flow", integer=True, objective=objective)
        assert (found["status"] == "infeasible") == (best is None)
        if best is None:
            assert found.get("certificate", {"integer": True})["integer"]
        else:
            assert all(type(v) is int for flow in found["flows"].values() for v in flow.values())
            assert objective != "cost" or found["cost"] == pytest.approx(best)


def test_flows_rounded_to_six_decimals_are_repaired_by_a_little():
    rng, repaired = random.Random(9), 0
    for _ in range(100):
        given = random_document(rng)
        for arc in given["arcs"]:
            arc["flow"] = f"{float(arc['flow']):.6f}"
        found = result(given)
        x = exact_values(found["fractional"])
        assert all(
            abs(x[a["id"]] - Fraction(a["flow"])) <= Fraction(4, 10**6) for a in given["arcs"]
        )
        assert all(x[arc["id"]] == 0 for arc in given["arcs"] if float(arc["flow"]) == 0)
        repaired += any("repaired" in notice for notice in found.get("notices", ()))
    assert repaired > 10


def test_an_error_is_spread_over_many_arcs_if_one_cannot_take_it():
    found = result(document([("a", "b", {"flow": "0.0333"})] * 30, [("a", "b", 1)]))
    x = exact_values(found["fractional"]).values()
    assert sum(x) == 1
    assert max(abs(flow - Fraction("0.0333")) for flow in x) <= Fraction(1, 10_000)


def test_past_the_tolerance_the_node_and_the_amount_are_named():
    given = document([("a", "b", {"flow": 5}), ("b", "c", {"flow": "4.75"})], [("a", "c", 5)])
    with pytest.raises(InputError, match=r"at node 'b': 0\.25 too much.*--tolerance"):
        result(given)
    assert result(given, tolerance=Fraction(1, 4))["fractional"] == {"e1": 5, "e2": 5}


def test_a_negative_flow_is_refused():
    given = document([("a", "b", {"flow": 3}), ("a", "b", {"flow": -1})], [("a", "b", 2)])
    with pytest.raises(InputError, match=r"arc 'e2'.*negative flow, -1"):
        result(given)


def test_an_integer_flow_beyond_64_bits():
    given = document([("a", "b", {"capacity": 2**70}), ("a", "b")], [("a", "b", 2**70 + 1)])
    assert result(given, task="flow", integer=True)["flows"] == {"1": {"e2": 2**70 + 1}}
