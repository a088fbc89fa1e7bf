"""Large routings are improved piece by piece; here the pieces are made tiny."""

import random
from dataclasses import replace

import pytest

from tests.pipeline.rounding.seriesparallel.networks import in_tasks, random_document
from tests.support import load
from unsplit_graphstore import codec
from unsplit_graphstore.errors import CheckError
from unsplit_pipeline import stages
from unsplit_pipeline.generate import generate
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.results.json_writer import encode
from unsplit_pipeline.rounding.seriesparallel import payloads, task_tree
from unsplit_pipeline.rounding.seriesparallel.lines import Outline
from unsplit_pipeline.subtree_tasks import pieces


@pytest.fixture
def tiny_pieces(monkeypatch):
    monkeypatch.setattr(task_tree, "PIECE", 7)
    monkeypatch.setattr(payloads, "_FEW_ARCS", 0)
    monkeypatch.setattr(payloads, "_FEW_STEPS", 0)
    monkeypatch.setattr(pieces, "FULL_WORK", 30_000)
    monkeypatch.setattr(pieces, "_WORTH_A_SEARCH", 2)


@pytest.mark.parametrize("objective", ["deviation", "congestion", "cost"])
@pytest.mark.parametrize(("flow", "unit"), [("totals", 1), ("own", 1), ("totals", 2**70 + 1)])
def test_pieces_keep_the_promises_and_the_bytes_on_any_cut(tiny_pieces, objective, flow, unit):
    rng, options, gains = random.Random(7), Options(objective=objective, threads=2), 0
    for _ in range(12):
        instance = load(random_document(rng, arcs=40, commodities=14, flow=flow, unit=unit))
        start, found = (
            stages.run(instance, replace(options, effort=0)),
            stages.run(instance, options),
        )
        if objective != "cost":  # where less overload comes first
            assert (getattr(found, objective) or 0) <= (getattr(start, objective) or 0)
        gains += not found.paths.same_as(start.paths).all()
        alone = replace(options, threads=1)
        assert encode(in_tasks(instance, alone, rng.randint(1, 20))) == encode(found)
    assert gains


def test_a_subtree_refuses_loads_outside_the_bound(tiny_pieces):
    tasks = stages.plan(generate("sp", 30, 20), Options()).tasks
    combining, picking = tasks
    stretch = replace(picking.payload.stretch, flow=picking.payload.stretch.flow + 10**6)
    wrong = replace(picking, payload=replace(picking.payload, stretch=stretch))
    with pytest.raises(CheckError, match="subtree's routing breaks"):
        stages.run_task(wrong, [stages.run_task(combining, [])])


def test_subtrees_cut_their_own_lines_and_merges_send_little():
    tasks, values = stages.plan(generate("sp", 2000, 200), Options(effort=0), 250).tasks, []
    for task in tasks:
        values.append(stages.run_task(task, [values[earlier] for earlier in task.inputs]))
    sizes = {"subtree": [], "merge": []}
    for task, value in zip(tasks, values, strict=True):
        if not task.inputs:
            assert isinstance(task.payload.lines, Outline)
        if not task.inputs or task.kind != "subtree":
            sizes[task.kind.split("-")[-1]].append(len(codec.pack(value)))
    assert max(sizes["merge"]) < sum(sizes["subtree"]) / 4
