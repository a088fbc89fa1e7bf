"""A multiflow as one single-source flow for each source."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import Flows, Instance
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.cycles import cancel
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.source_flow import SourceFlow


def split(fractional: Fractional) -> list[tuple[Indices, Indices, SourceFlow]]:
    """For each source: its commodities, its arcs of positive flow, and its flow on those alone."""
    instance, flows = fractional.instance, fractional.by_source
    assert flows is not None
    flows = flows.where(flows.amount > 0)
    start, members = grouped(instance.source, instance.node_count)
    parts = []
    for source in np.unique(instance.source).tolist():
        commodities, own = members[start[source] : start[source + 1]], flows.of(source)
        arcs = flows.arc[own]
        nodes, tail, head = _compact(instance, arcs)
        x, demand = exact.alike(flows.amount[own], instance.demand[commodities])
        root, sink = np.searchsorted(nodes, source), instance.target[commodities]
        ends = int(root), np.searchsorted(nodes, sink)
        flow = SourceFlow(len(nodes), tail, head, x, instance.cost[arcs], *ends, demand)
        parts.append((commodities, arcs, flow))
    return parts


def without_cycles(instance: Instance, flows: Flows) -> Flows:
    """The same entries, each source's cycles taken off. Some amounts may now be 0."""
    amount = flows.amount.copy()
    for source in np.unique(flows.owner).tolist():
        own = flows.of(source)
        nodes, tail, head = _compact(instance, flows.arc[own])
        amount[own] = cancel(len(nodes), tail, head, amount[own])
    return Flows(flows.owner, flows.arc, amount)


def _compact(instance: Instance, arcs: Indices) -> tuple[Indices, Indices, Indices]:
    """The nodes of these arcs, and the arcs' ends as positions among them."""
    nodes, ends = np.unique([instance.tail[arcs], instance.head[arcs]], return_inverse=True)
    tail, head = ends.reshape(2, len(arcs))
    return nodes, tail, head
