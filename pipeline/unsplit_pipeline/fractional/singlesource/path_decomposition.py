"""Splitting a single-source flow among its commodities."""

import numpy as np

from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Flows
from unsplit_pipeline.graphs.adjacency import doubled
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow


def commodity_flows(flow: SourceFlow) -> Flows:
    """A flow for each commodity. They add up to x, in multiples of whatever divides all amounts."""
    entering = grouped(flow.head, flow.node_count)
    start, arc, amount = _peel(
        flow.tail, *entering, flow.x.copy(), flow.source, flow.sink, flow.demand
    )
    owner = np.repeat(np.arange(len(flow.sink)), np.diff(start))
    return Flows(owner, arc, amount).where(np.argsort(owner * len(flow.x) + arc))


def peel_paths(flow: SourceFlow, x: Ints, commodities: Indices, amount: int) -> Paths:
    """Take one path for each of the commodities off `x`, whose values are multiples of `amount`."""
    entering = grouped(flow.head, flow.node_count)
    demand = np.full(len(commodities), amount, x.dtype)
    start, arc, _ = _peel(flow.tail, *entering, x, flow.source, flow.sink[commodities], demand)
    return Paths(start, arc).reversed()


@kernel()
def _peel(
    tail: Indices,
    first: Indices,
    entering: Indices,
    x: Ints,
    source: int,
    sink: Indices,
    demand: Ints,
) -> tuple[Indices, Indices, Ints]:
    """Take paths off `x`, each from its sink backward: where each commodity's entries start, and
    the entries' arcs and amounts."""
    start = np.zeros(len(sink) + 1, np.int64)
    arcs, amounts, count = np.zeros(len(x), np.int64), np.zeros(len(x), x.dtype), 0
    cursor, entry = first.copy(), np.full(len(x), -1)
    for commodity in range(len(sink)):
        left = demand[commodity]
        while left:
            node, amount = sink[commodity], left
            while node != source:
                while x[entering[cursor[node]]] == 0:
                    cursor[node] += 1
                arc = entering[cursor[node]]
                node, amount = tail[arc], min(amount, x[arc])
            if count + len(x) > len(arcs):
                arcs, amounts = doubled(arcs), doubled(amounts)
            node = sink[commodity]
            while node != source:
                arc = entering[cursor[node]]
                if entry[arc] < start[commodity]:
                    entry[arc], arcs[count] = count, arc
                    count += 1
                amounts[entry[arc]] += amount
                x[arc] -= amount
                node = tail[arc]
            left -= amount
        start[commodity + 1] = count
    return start, arcs[:count], amounts[:count]
