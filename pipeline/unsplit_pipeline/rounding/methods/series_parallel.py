"""The methods for series-parallel digraphs."""

from dataclasses import replace

import numpy as np

from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.combination import Terms
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.rounding.methods.method import Method, Rounding
from unsplit_pipeline.rounding.multiflow import why_not_whole
from unsplit_pipeline.rounding.pinned import Pinned
from unsplit_pipeline.rounding.seriesparallel.integer import IntegerFlows
from unsplit_pipeline.rounding.seriesparallel.lines import Outline, lay_out, outline_of
from unsplit_pipeline.rounding.seriesparallel.own_flows import lay_out_own
from unsplit_pipeline.rounding.seriesparallel.parts import Parts
from unsplit_pipeline.rounding.seriesparallel.payloads import Goal, Leg
from unsplit_pipeline.rounding.seriesparallel.routings import Routings
from unsplit_pipeline.rounding.seriesparallel.subtrees import SubtreeCombination
from unsplit_pipeline.rounding.seriesparallel.task_tree import plan_tasks
from unsplit_pipeline.structure.alignment import Alignment
from unsplit_pipeline.structure.properties import Structure


def almost_unsplittable(alignment: Alignment, pinned: Pinned) -> Parts:
    """The own flows if they are almost unsplittable; else Theorem 3 on all but the pinned."""
    instance, tree = pinned.whole.instance, alignment.tree
    if instance.own_flows is None:
        return lay_out(alignment, instance)
    if (own := lay_out_own(tree, instance)) is not None:
        return own
    moves = ~pinned.mask[alignment.commodity]
    loose = replace(alignment, commodity=alignment.commodity[moves], node=alignment.node[moves])
    parts = lay_out(loose, instance.changed(flow=pinned.rest().x))
    fixed = instance.own_flows.where(pinned.mask[instance.own_flows.owner])
    return parts.with_whole(fixed.arc, fixed.owner, tree.leaf_rank(instance.arc_count))


def _tasks(rounding: Rounding, structure: Structure, chunk: int) -> list[Task]:
    instance, alignment, pinned = rounding.instance, structure.alignment, rounding.pinned
    assert alignment is not None
    lines: Outline | Parts
    if instance.own_flows is None:
        lines = outline_of(alignment, instance)
    else:
        lines = almost_unsplittable(alignment, pinned)
    goal = Goal.of(pinned, rounding.objective, rounding.options, rounding.seconds_spent)
    return plan_tasks(alignment.tree, instance, lines, goal, chunk)


def _route(rounding: Rounding, legs: list[Leg]) -> Paths:
    commodity = np.concatenate([leg.commodity for leg in legs])
    arc = np.concatenate([leg.arc for leg in legs])
    return Paths.of_steps(commodity, arc, rounding.instance.commodity_count)


def _decompose(rounding: Rounding, whole_tree: SubtreeCombination) -> tuple[Fractional, Terms]:
    return rounding.fractional, Routings(rounding.instance, whole_tree)


def _decompose_into_integers(rounding: Rounding, _: None) -> tuple[Fractional, Terms]:
    alignment = Structure(rounding.instance).alignment
    assert alignment is not None
    return rounding.fractional, IntegerFlows(alignment, rounding.instance)


def _why_not_integer(structure: Structure) -> str | None:
    return structure.why_not_series_parallel() or why_not_whole(structure.instance)


SERIES_PARALLEL = Method(Structure.why_not_series_parallel, _route, _decompose, _tasks)
INTEGER = Method(_why_not_integer, decompose=_decompose_into_integers)
