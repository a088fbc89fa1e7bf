"""Cancelling cycles where each commodity has a flow of its own."""

from dataclasses import replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Flows, Instance
from unsplit_pipeline.fractional.singlesource.path_decomposition import commodity_flows
from unsplit_pipeline.graphs import cycles
from unsplit_pipeline.graphs.arrays import grouped, summed
from unsplit_pipeline.graphs.maxflow import Network
from unsplit_pipeline.model.source_flow import SourceFlow, has_one_end


def apart(instance: Instance, flows: Flows, owner: Indices) -> tuple[Network, Indices, Ints]:
    """One network in which each flow has nodes of its own, and each entry is an arc.

    With it come each node's owner, and its net demand if commodity i belongs to `owner[i]`.
    """
    n = instance.node_count
    keys = [flows.owner * n + end[flows.arc] for end in (instance.tail, instance.head)]
    keys += [owner * n + end for end in (instance.source, instance.target)]
    nodes, number = np.unique(np.concatenate(keys), return_inverse=True)
    tail, head, source, target = np.split(number, np.cumsum([len(part) for part in keys[:-1]]))
    wanted = Network(len(nodes), source, target).inflow(instance.demand)
    return Network(len(nodes), tail, head), nodes // n, wanted


def untangled(instance: Instance, own: Flows) -> Flows:
    """The exact flows `own`, changed so that those of one source, or of the one sink, form no
    cycle together. Commodities on one path move only for cycles that the others do not form."""
    own = _without_cycles(instance, own, np.arange(instance.commodity_count))
    own = own.where(own.amount > 0)
    if instance.limits is not None:  # to trade stretches of paths could break them
        return own
    group = np.zeros_like(instance.source) if has_one_end(instance) else instance.source
    together = summed(group[own.owner], own.arc, own.amount)
    changed = _without_cycles(instance, together, group).amount != together.amount
    tangled = np.unique(together.owner[changed])
    if not len(tangled):
        return own
    parts = [own.where(~np.isin(group[own.owner], tangled))]
    start, members = grouped(group[own.owner], instance.node_count)
    for which in tangled.tolist():
        parts += _untangled_group(instance, own.where(members[start[which] : start[which + 1]]))
    return added(*parts)


def added(*flows: Flows) -> Flows:
    columns = zip(*((part.owner, part.arc, part.amount) for part in flows), strict=True)
    return summed(*map(np.concatenate, columns))


def _without_cycles(instance: Instance, flows: Flows, owner: Indices) -> Flows:
    network, _, _ = apart(instance, flows, owner)
    amount = cycles.cancel(network.node_count, network.tail, network.head, flows.amount)
    return replace(flows, amount=amount)


def _untangled_group(instance: Instance, own: Flows) -> list[Flows]:
    """The flows that still fit once the cycles are gone, and a new split of the rest."""
    m, graph = instance.arc_count, (instance.node_count, instance.tail, instance.head)
    split = np.isin(own.owner, own.owner[own.amount != instance.demand[own.owner]])
    whole = own.totals(m)
    x = cycles.cancel(*graph, own.where(split).totals(m)) + own.where(~split).totals(m)
    x = cycles.cancel(*graph, x)

    touched = np.isin(own.owner, own.owner[(x < whole)[own.arc]])
    x = x - own.where(~touched).totals(m)
    movers = np.zeros(instance.commodity_count, bool)
    for kind in (~split, split):
        for commodity in np.unique(own.owner[touched & kind]).tolist():
            entries = own.of(commodity)
            arcs, amount = own.arc[entries], own.amount[entries]
            movers[commodity] = (amount > x[arcs]).any()
            if not movers[commodity]:
                x[arcs] -= amount
    x, demand = exact.alike(x, instance.demand[movers])
    source, target = instance.source[movers], instance.target[movers]
    rest = replace(instance, flow=x, source=source, target=target, demand=demand)
    new = commodity_flows(SourceFlow.of(rest))
    return [own.where(~movers[own.owner]), replace(new, owner=np.flatnonzero(movers)[new.owner])]
