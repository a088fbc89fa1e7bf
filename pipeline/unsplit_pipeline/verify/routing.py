"""Routings: simple paths between the right nodes, whose loads keep the method's promise."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.choices import WITHOUT_BAND
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import Routed
from unsplit_pipeline.verify.limits import check_limits


def check_paths(
    instance: Instance, paths: Paths, wanted: Indices | None = None, what: str = "path"
) -> None:
    """Every commodity must have one, or the `wanted` ones."""

    def refuse(commodity: int, fault: str) -> CheckError:
        return CheckError(f"the {what} of {instance.commodity_label(commodity)} {fault}")

    if len(paths) != instance.commodity_count:
        raise CheckError(f"there are {len(paths)} paths for {instance.commodity_count} commodities")
    wanted = np.arange(len(paths)) if wanted is None else wanted
    if (at := first_of(paths.lengths[wanted] == 0)) is not None:
        raise refuse(wanted[at], "is empty")
    ends = instance.tail, instance.head, instance.source, instance.target
    commodity, step = _first_fault(paths.start, paths.arcs, *ends, np.full(instance.node_count, -1))
    if commodity < 0:
        check_limits(instance, paths, what)
        return
    if step == paths.start[commodity + 1]:
        raise refuse(commodity, "misses its target")
    is_first = step == paths.start[commodity]
    before = instance.source[commodity] if is_first else instance.head[paths.arcs[step - 1]]
    if instance.tail[paths.arcs[step]] != before:
        raise refuse(commodity, f"breaks at {instance.arc_label(paths.arcs[step])}")
    raise refuse(commodity, "repeats a node")


@kernel(1_000_000, allocates=False)
def _first_fault(
    start: Indices,
    arcs: Indices,
    tail: Indices,
    head: Indices,
    source: Indices,
    target: Indices,
    visitor: Indices,
) -> tuple[int, int]:
    """The commodity and the step at which a walk that is not empty goes wrong; -1 if none does."""
    for commodity in range(len(source)):
        node = source[commodity]
        visitor[node] = commodity
        for step in range(start[commodity], start[commodity + 1]):
            if tail[arcs[step]] != node or visitor[head[arcs[step]]] == commodity:
                return commodity, step
            node = head[arcs[step]]
            visitor[node] = commodity
        if node != target[commodity] and start[commodity] < start[commodity + 1]:
            return commodity, start[commodity + 1]
    return -1, -1


def check_routing(routed: Routed) -> None:
    instance, guarantee = routed.instance, GUARANTEES[routed.method]
    check_paths(
        instance, routed.paths, np.flatnonzero(routed.paths.lengths) if routed.admission else None
    )
    if not 0 < routed.fractional.longest_path <= max(instance.node_count - 1, 1):
        raise CheckError("no path can have as many arcs as the guarantee states")
    low, high = guarantee.band(instance, routed.fractional.longest_path)
    if (arc := first_of((routed.loads < low) | (routed.loads > high))) is not None:
        raise broken_bound(instance, routed.method, arc, int(routed.loads[arc]), "the routing")
    if routed.promises_cost and routed.cost > (allowed := instance.price(routed.fractional.x)):
        cost, most = exact.told_apart(routed.cost, allowed)
        raise CheckError(f"the routing costs {cost}, more than the {most} of the fractional flow")
    bound = routed.fractional.lower_bound
    uses_closed_arc = (routed.loads[instance.capacity == 0] > 0).any()
    if uses_closed_arc and routed.method in WITHOUT_BAND:
        raise CheckError("the routing uses a closed arc")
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
