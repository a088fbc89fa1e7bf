"""A planar flow as paths that do not cross, in their order around the source.

This is section 3 of Traub, Vargas Koch and Zenklusen. Each arc is a ribbon as wide as its flow,
and the ribbons lie side by side on one number line. A wire joins a strip of an entering ribbon to
an equally wide strip of a leaving one, so a point on a ribbon determines the rest of its path.
Paths are therefore stored as the points where they start.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.graphs.arrays import offsets
from unsplit_pipeline.graphs.compiled import kernel, subroutine
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow
from unsplit_pipeline.structure.embedding import rotation

# (first, end, onto, shift): the wires from arc a are first[a]:first[a + 1]. Wire w takes the points
# from end[w - 1] to end[w], and moves them by shift[w] on to the arc onto[w].
Wires: TypeAlias = tuple[Indices, Ints, Indices, Ints]


@dataclass(frozen=True, eq=False)
class Strands:
    """Path j takes `width[j]` of `commodity[j]`, at `cost[j]` a unit. Their sum is the flow."""

    commodity: Indices
    width: Ints
    cost: Ints
    length: Indices
    first_arc: Indices
    first_point: Ints
    wires: Wires

    def paths(self, chosen: Indices) -> Paths:
        start = offsets(self.length[chosen])
        arcs = _follow(self.wires, self.first_arc[chosen], self.first_point[chosen], start)
        return Paths(start, arcs)


def strands(flow: SourceFlow) -> Strands:
    """The decomposition of a planar flow that is positive on every arc."""
    m, k = len(flow.x), len(flow.sink)
    # Commodity i leaves its sink by an arc m + i of its own, which has no head.
    ends = rotation(flow.node_count, flow.tail, flow.head)
    node = np.concatenate([np.concatenate([flow.tail, flow.head])[ends], flow.sink])
    order = np.argsort(node, kind="stable")
    arc = np.concatenate([ends % m, m + np.arange(k)])[order]
    enters = np.concatenate([ends >= m, np.zeros(k, bool)])[order]
    at_source = node[order] == flow.source

    width = exact.integers(np.concatenate([flow.x, flow.demand]))
    low = np.cumsum(width) - width
    inner = arc[~at_source]
    come, go, end, shift = _wire(inner, enters[~at_source], low[inner], low[inner] + width[inner])
    order = np.argsort(end)
    wires = offsets(np.bincount(come, minlength=m)), end[order], go[order], shift[order]
    return Strands(*_sweep(wires, arc[at_source], low, width, flow.cost), wires)


@kernel(from_size=200_000)
def _wire(
    arc: Indices, enters: exact.Mask, low: Ints, high: Ints
) -> tuple[Indices, Indices, Ints, Ints]:
    """Lemma 3.9: around each node, entering and leaving flow are matched like brackets.

    The turn around a node runs up the points of a leaving ribbon and down those of an entering
    one. Flow is conserved, so the stack of unmatched ends is empty between nodes.
    """
    come, go = np.zeros(len(arc), np.int64), np.zeros(len(arc), np.int64)
    end, shift = np.zeros(len(arc), low.dtype), np.zeros(len(arc), low.dtype)
    stack, top, count = np.zeros(len(arc), np.int64), -1, 0
    for new in range(len(arc)):
        while low[new] < high[new] and top >= 0 and enters[stack[top]] != enters[new]:
            old = stack[top]
            amount = min(high[new] - low[new], high[old] - low[old])
            if enters[new]:
                come[count], go[count] = arc[new], arc[old]
                end[count], shift[count] = high[new], high[old] - high[new]
                high[new] -= amount
                high[old] -= amount
            else:
                come[count], go[count] = arc[old], arc[new]
                end[count], shift[count] = low[old] + amount, low[new] - low[old]
                low[new] += amount
                low[old] += amount
            count += 1
            if low[old] == high[old]:
                top -= 1
        if low[new] < high[new]:
            top += 1
            stack[top] = new
    return come[:count], go[:count], end[:count], shift[:count]


@subroutine
def _wire_at(first: Indices, end: Ints, arc: int, point: int) -> int:
    wire: int = first[arc]
    last = first[arc + 1] - 1
    while wire < last:
        middle = (wire + last) // 2
        if end[middle] <= point:
            wire = middle + 1
        else:
            last = middle
    return wire


@kernel(from_size=3_000, size=lambda wires, *_: len(wires[1]))
def _sweep(
    wires: Wires, from_source: Indices, low: Ints, flow: Ints, arc_cost: Ints
) -> tuple[Indices, Ints, Ints, Indices, Indices, Ints]:
    """Algorithm 2: the fields of `Strands`. Each path ends at a border of some wire."""
    first, end, onto, shift = wires
    most, arc_count = 2 * len(end), len(arc_cost)
    commodity, length = np.zeros(most, np.int64), np.zeros(most, np.int64)
    width, cost = np.zeros(most, flow.dtype), np.zeros(most, arc_cost.dtype)
    first_arc, first_point = np.zeros(most, np.int64), np.zeros(most, flow.dtype)
    count = 0
    for leaving in from_source:
        left = flow[leaving]
        while left:
            arc, point, narrowest = leaving, low[leaving] + flow[leaving] - left, left
            first_arc[count], first_point[count] = arc, point
            while arc < arc_count:
                cost[count] += arc_cost[arc]
                length[count] += 1
                wire = _wire_at(first, end, arc, point)
                narrowest = min(narrowest, end[wire] - point)
                arc, point = onto[wire], point + shift[wire]
            commodity[count], width[count] = arc - arc_count, narrowest
            left -= narrowest
            count += 1
    return (
        commodity[:count],
        width[:count],
        cost[:count],
        length[:count],
        first_arc[:count],
        first_point[:count],
    )


@kernel(from_size=500_000, size=lambda wires, arc, point, start: int(start[-1]))
def _follow(wires: Wires, first_arc: Indices, first_point: Ints, start: Indices) -> Indices:
    first, end, onto, shift = wires
    arcs = np.zeros(start[-1], np.int64)
    for path in range(len(first_arc)):
        arc, point = first_arc[path], first_point[path]
        for at in range(start[path], start[path + 1]):
            arcs[at] = arc
            wire = _wire_at(first, end, arc, point)
            arc, point = onto[wire], point + shift[wire]
    return arcs
