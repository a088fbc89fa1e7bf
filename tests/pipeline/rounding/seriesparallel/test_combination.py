"""Theorems 1(a), 2 and 3, on seeded random instances."""

import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest

from tests.pipeline.rounding.seriesparallel.networks import (
    exact_values,
    in_tasks,
    loads,
    mean_flows,
    random_document,
    result,
    routings,
)
from tests.support import document, load
from unsplit_graphstore.errors import CheckError
from unsplit_pipeline import stages
from unsplit_pipeline.generate import generate
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.results.json_writer import encode
from unsplit_pipeline.rounding.seriesparallel import sweep


@pytest.mark.parametrize("unit", [1, 2**70 + 1])
def test_the_flow_is_the_mean_of_few_routings_within_the_largest_demand(unit):
    rng = random.Random(1)
    for _ in range(250):
        given = random_document(rng, arcs=16, commodities=7, unit=unit)
        found = result(given, task="decompose")
        x = {arc["id"]: arc["flow"] for arc in given["arcs"]}
        largest = max(commodity["demand"] for commodity in given["commodities"])
        assert sum(mean_flows(given, found).values(), Counter()) == +Counter(x)
        for _, paths in routings(found):
            y = loads(given, paths)
            assert all(abs(y[arc] - x[arc]) < largest for arc in x)
        nodes = {arc[end] for arc in given["arcs"] for end in ("source", "target")}
        sources = nodes - {arc["target"] for arc in given["arcs"]}
        assert len(found["routings"]) <= len(x) - (len(nodes) - len(sources) + 1) + 2


@pytest.mark.parametrize("objective", ["deviation", "congestion", "cost"])
def test_solve_takes_the_best_routing_of_the_combination(objective, monkeypatch):
    monkeypatch.setattr(sweep, "_FIRST_SAMPLE", 2)
    rng = random.Random(2)
    for _ in range(150):
        given = random_document(rng, arcs=16, commodities=7)
        values = []
        for _, paths in routings(result(given, task="decompose")):
            y, arcs = loads(given, paths), given["arcs"]
            limited = [y[a["id"]] / Fraction(a["capacity"]) for a in arcs if a.get("capacity")]
            figures = {
                "deviation": max(abs(y[arc["id"]] - arc["flow"]) for arc in arcs),
                "congestion": max(limited, default=0),
                "cost": sum(y[arc["id"]] * arc["cost"] for arc in arcs),
            }
            values.append(figures[objective])
        assert Fraction(result(given, objective=objective).get(objective, 0)) == min(values)


@pytest.mark.parametrize("task", ["solve", "decompose"])
@pytest.mark.parametrize("flow", ["totals", "own"])
def test_any_cut_into_tasks_gives_the_same_bytes(task, flow):
    rng, options = random.Random(3), Options(task=task, effort=0)
    for _ in range(40):
        instance = load(random_document(rng, arcs=25, commodities=8, flow=flow))
        whole = encode(stages.run(instance, options))
        assert encode(in_tasks(instance, options, rng.randint(1, 6))) == whole


def test_a_merge_refuses_subtrees_that_disagree():
    given = document(
        [("s", "v", {"flow": 1}), ("v", "t", {"flow": 1}), ("s", "t", {"flow": 2})], [("s", "t", 3)]
    )
    tasks = stages.plan(load(given), Options(), 1).tasks
    values = [stages.run_task(task, []) for task in tasks if not task.inputs]
    seams = values[0].seams
    values[0] = replace(values[0], seams=replace(seams, on=seams.off, off=seams.on))
    with pytest.raises(CheckError, match="disagree"):
        for task in tasks[len(values) :]:
            values.append(stages.run_task(task, [values[earlier] for earlier in task.inputs]))


def test_a_deep_tree_needs_no_recursion_and_gives_shallow_tasks():
    instance = generate("ladder", 6000, 300)
    tasks, depth = stages.plan(instance, Options(), 50).tasks, []
    for task in tasks:
        depth.append(1 + max((depth[earlier] for earlier in task.inputs), default=0))
    assert {task.kind for task in tasks} == {"subtree", "s-merge", "p-merge"}
    assert depth[-1] <= 2 * math.log2(len(tasks))
    assert in_tasks(instance, Options(effort=0), 50).deviation < 1000


@pytest.mark.parametrize("family", ["sp", "ladder", "chain", "links"])
def test_compiled_kernels_give_the_same_bytes(family, monkeypatch):
    runs = [
        (generate(family, 300, 60), Options(task="decompose")),
        (generate(family, 300, 60, flow=False), Options(effort=0)),
        (generate(family, 300, 60, flow=False), Options(effort=0, objective="cost")),
        (generate(family, 300, 60, flow=False), Options(task="decompose", method="integer")),
    ]
    found = {}
    for setting in ("never", "always"):
        monkeypatch.setenv("UNSPLIT_COMPILE", setting)
        found[setting] = [encode(stages.run(*run)) for run in runs]
    assert found["never"] == found["always"]


def test_total_flows_are_a_mean_of_integer_multiflows():
    rng = random.Random(4)
    for _ in range(100):
        given = random_document(rng, flow="own")
        for commodity in given["commodities"]:
            factor = math.ceil(commodity["demand"]) / commodity["demand"]
            commodity["demand"] *= factor
            commodity["flow"] = {arc: amount * factor for arc, amount in commodity["flow"].items()}
        found = result(given, task="decompose", method="integer")
        x, y, mean = exact_values(found["fractional"]), {}, Counter()
        for routing in found["routings"]:
            y |= routing["loads"]
            assert all(
                y.get(arc, 0) in (math.floor(x[arc]), math.ceil(x[arc])) for arc in x | Counter(y)
            )
            mean.update({arc: load * Fraction(routing["weight"]) for arc, load in y.items()})
            totals = {
                "arcs": [arc | {"flow": y.get(arc["id"], 0)} for arc in given["arcs"]],
                "commodities": [commodity | {"flow": None} for commodity in given["commodities"]],
            }
            assert result(totals, tolerance=0)["status"] == "solved"
        assert +mean == x


def test_a_commodity_on_one_path_stays_on_it():
    rng, seen = random.Random(5), 0
    for _ in range(150):
        given = random_document(rng, commodities=8, flow="own")
        means = mean_flows(given, result(given, task="decompose"))
        improved = result(given, effort=1)["paths"]
        for commodity in given["commodities"]:
            if set(commodity["flow"].values()) == {commodity["demand"]}:
                seen += 1
                assert means[commodity["id"]] == commodity["flow"]
                assert set(improved[commodity["id"]]) == set(commodity["flow"])
    assert seen > 100


def test_an_almost_unsplittable_flow_is_the_mean_commodity_by_commodity():
    """Lemma 6, also after the arcs and the commodities are shuffled."""
    rng = random.Random(6)
    for _ in range(200):
        given = random_document(rng, arcs=18, commodities=7)
        for commodity, flow in zip(
            given["commodities"],
            mean_flows(given, result(given, task="decompose")).values(),
            strict=True,
        ):
            commodity["flow"] = dict(flow)
        rng.shuffle(given["arcs"])
        rng.shuffle(given["commodities"])
        means = mean_flows(given, result(given, task="decompose"))
        assert all(means[c["id"]] == c["flow"] for c in given["commodities"])
