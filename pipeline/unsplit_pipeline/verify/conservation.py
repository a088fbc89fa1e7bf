"""Flows: conservation at every node, and the limits of the arcs."""

import graphlib

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError, quoted
from unsplit_graphstore.exact import Ints, Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import first_of, summed
from unsplit_pipeline.model.outcomes import Flowed, overloaded
from unsplit_pipeline.verify.limits import broken_limit


def _largest_imbalance(instance: Instance, flow: Ints) -> tuple[int, int]:
    """The node that is farthest from conservation, and how much too much arrives there."""
    nodes = np.concatenate([instance.head, instance.tail, instance.source, instance.target])
    amounts = np.concatenate([flow, -flow, instance.demand, -instance.demand])
    excess = exact.sum_by(nodes, amounts, instance.node_count)
    node = int(np.abs(excess).argmax())
    return node, int(excess[node])


def check_conservation(instance: Instance, flow: Ints, what: str) -> None:
    if (arc := first_of(flow < 0)) is not None:
        raise CheckError(f"{what} is negative on {instance.arc_label(arc)}")
    node, excess = _largest_imbalance(instance, flow)
    if excess:
        amount = exact.as_decimal(instance.amount(excess))
        raise CheckError(f"{what} is off by {amount} at node {quoted(instance.nodes[node])}")


def check_capacities(instance: Instance, flow: Ints) -> None:
    for arc in overloaded(instance, flow)[:1]:
        raise CheckError(f"the fractional flow is above the capacity of {instance.arc_label(arc)}")


def check_lower_limits(instance: Instance, flow: Ints) -> None:
    if (arc := first_of(flow < instance.lower)) is not None:
        raise CheckError(f"the flow is below the lower limit of {instance.arc_label(arc)}")


def check_multiflow(flowed: Flowed) -> None:
    """Each commodity's own flow is one, and together they are the total, within the limits."""
    instance, own = flowed.instance, flowed.flows
    if (entry := first_of(own.amount < 0)) is not None:
        raise CheckError(f"the flow of {instance.commodity_label(own.owner[entry])} is negative")
    each = np.arange(instance.commodity_count)
    excess = summed(
        np.concatenate([own.owner, own.owner, each, each]),
        np.concatenate(
            [instance.head[own.arc], instance.tail[own.arc], instance.source, instance.target]
        ),
        np.concatenate([own.amount, -own.amount, instance.demand, -instance.demand]),
    )
    for commodity, node in zip(excess.owner[:1], excess.arc[:1], strict=True):
        raise CheckError(
            f"the flow of {instance.commodity_label(commodity)} is not conserved at node "
            f"{quoted(instance.nodes[node])}"
        )
    if (arc := first_of(own.totals(instance.arc_count) != flowed.fractional.x)) is not None:
        raise CheckError(f"the commodities' flows miss the total on {instance.arc_label(arc)}")
    if flowed.integer and any(amount % instance.scale for amount in own.amount.tolist()):
        raise CheckError("the flow is not in whole units")
    check_capacities(instance, flowed.fractional.x)
    check_lower_limits(instance, flowed.fractional.x)


def check_flow_limits(flowed: Flowed) -> tuple[str, ...]:
    """By the paths that the flow comes as. Returns what could not be checked."""
    instance, flow, own = flowed.instance, flowed.fractional.path_flow, flowed.flows
    limits, everyone = instance.limits, np.arange(instance.commodity_count)
    assert limits is not None
    if flow is None:
        return ("the flow is not given as paths, so its limits were not checked",)
    owner, paths, amount = flow.columns(instance.demand, everyone)
    stated = flow.flows(instance.demand, everyone, everyone)
    both = zip(
        (own.owner, own.arc, own.amount), (stated.owner, stated.arc, -stated.amount), strict=True
    )
    if (amount < 0).any() or len(summed(*map(np.concatenate, both)).owner):
        raise CheckError("the paths of the flow do not add up to it")
    for commodity, path in zip(owner.tolist(), paths.lists(), strict=True):
        nodes = [int(instance.source[commodity]), *instance.head[path].tolist()]
        name = instance.commodity_label(commodity)
        if [*instance.tail[path].tolist(), int(instance.target[commodity])] != nodes:
            raise CheckError(f"a path of {name} does not lead from its source to its target")
        if limits.limited[commodity] and (limit := broken_limit(instance, commodity, path)):
            raise CheckError(f"a path of {name} breaks its {limit}")
    return ()


def has_cycle(instance: Instance, arcs: Mask) -> bool:
    order: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for tail, head in zip(instance.tail[arcs].tolist(), instance.head[arcs].tolist(), strict=True):
        order.add(head, tail)
    try:
        order.prepare()
    except graphlib.CycleError:
        return True
    return False
