"""Routings: simple paths between the right nodes, whose loads keep the method's promise."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import Routed


def check_paths(instance: Instance, paths: Paths) -> None:
    def refuse(commodity: int, fault: str) -> CheckError:
        return CheckError(f"the path of {instance.commodity_label(commodity)} {fault}")

    if len(paths) != instance.commodity_count:
        raise CheckError(f"there are {len(paths)} paths for {instance.commodity_count} commodities")
    if (commodity := first_of(paths.lengths == 0)) is not None:
        raise refuse(commodity, "is empty")
    tail, head = instance.tail[paths.arcs], instance.head[paths.arcs]
    visitor = np.full(instance.node_count, -1)
    commodity, step = _first_fault(
        paths.start, tail, head, instance.source, instance.target, visitor
    )
    if commodity < 0:
        return
    if step == paths.start[commodity + 1]:
        raise refuse(commodity, "misses its target")
    is_first = step == paths.start[commodity]
    if tail[step] != (instance.source[commodity] if is_first else head[step - 1]):
        raise refuse(commodity, f"breaks at {instance.arc_label(paths.arcs[step])}")
    raise refuse(commodity, "repeats a node")


@kernel(1_000_000, allocates=False)
def _first_fault(
    start: Indices, tail: Indices, head: Indices, source: Indices, target: Indices, visitor: Indices
) -> tuple[int, int]:
    """The commodity and the step at which a walk goes wrong; -1 if none does."""
    for commodity in range(len(source)):
        node = source[commodity]
        visitor[node] = commodity
        for step in range(start[commodity], start[commodity + 1]):
            if tail[step] != node or visitor[head[step]] == commodity:
                return commodity, step
            node = head[step]
            visitor[node] = commodity
        if node != target[commodity]:
            return commodity, start[commodity + 1]
    return -1, -1


def check_routing(routed: Routed) -> None:
    instance, guarantee = routed.instance, GUARANTEES[routed.method]
    check_paths(instance, routed.paths)
    low, high = guarantee.band(instance)
    if (arc := first_of((routed.loads < low) | (routed.loads > high))) is not None:
        raise broken_bound(instance, routed.method, arc, int(routed.loads[arc]), "the routing")
    if routed.promises_cost and routed.cost > (allowed := instance.price(routed.fractional.x)):
        cost, most = exact.told_apart(routed.cost, allowed)
        raise CheckError(f"the routing costs {cost}, more than the {most} of the fractional flow")
    bound = routed.fractional.lower_bound
    uses_closed_arc = (routed.loads[instance.capacity == 0] > 0).any()
    if bound and not uses_closed_arc and bound > (routed.congestion or 0):
        raise CheckError("the lower bound is above the congestion of the routing")


def broken_bound(instance: Instance, method: str, arc: int, load: int, what: str) -> CheckError:
    assert instance.flow is not None
    y, x, largest = (
        exact.as_decimal(instance.amount(units))
        for units in (load, instance.flow[arc], instance.largest_demand)
    )
    return CheckError(
        f"{what} breaks {GUARANTEES[method].formula} on {instance.arc_label(arc)}: "
        f"y = {y}, x = {x}, D = {largest}"
    )
