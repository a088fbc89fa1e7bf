"""The first wave: a subtree's lines, its convex combination, and how good its routings are."""

from dataclasses import replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.rounding.seriesparallel.lines import Outline
from unsplit_pipeline.rounding.seriesparallel.payloads import Combining
from unsplit_pipeline.rounding.seriesparallel.subtrees import Seams, SubtreeCombination, combine
from unsplit_pipeline.rounding.seriesparallel.sweep import CostSteps, Peaks, Spans, highest_steps


def combined(task: Combining) -> SubtreeCombination:
    lines = task.lines
    parts, demand = lines.cut(task.stretch.arc) if isinstance(lines, Outline) else lines
    found, place = combine(parts), task.stretch.places(parts.arc)
    if len(task.border.node):
        found = replace(found, seams=_seams(task, found, place[parts.partial]))
    if task.measure is None:
        return found
    return replace(found, scores=_scores(task, found, place, demand), demand=demand)


def _seams(task: Combining, found: SubtreeCombination, place: Indices) -> Seams:
    border = task.border
    node = np.column_stack([task.stretch.tail[place], task.stretch.head[place]]).ravel()
    at = np.minimum(np.searchsorted(border.node, node), len(border.node) - 1)
    ends = np.flatnonzero(border.node[at] == node)
    at, row = at[ends], ends // 2
    spans = found.commodity[found.partial[row]], found.on[row], found.off[row]
    return Seams(node[ends], ends % 2 == 1, border.first[at], border.last[at], *spans)


def _scores(
    task: Combining, found: SubtreeCombination, place: Indices, demand: Ints
) -> CostSteps | Peaks:
    stretch, count = task.stretch, len(found.top)
    arc, amount = place[found.partial], demand[found.partial]
    if task.measure == "cost":
        return CostSteps.of(found.on, found.off, exact.product(stretch.cost[arc], amount), count)
    arc_count = len(stretch.arc)
    base = exact.sum_by(place, demand, arc_count) - exact.sum_by(arc, amount, arc_count)
    spans = Spans(arc, amount, found.on, found.off, count)
    if task.measure == "congestion":
        return highest_steps(spans.where(stretch.capacity[arc] > 0), base, stretch.capacity)
    return highest_steps(spans, base - stretch.flow, np.ones_like(stretch.arc))
