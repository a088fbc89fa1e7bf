"""Routings: simple paths between the right nodes, whose loads keep the method's promise."""

import numpy as np

from graphstore import exact
from graphstore.errors import CheckError
from graphstore.instance import Instance
from pipeline.arrays import first_of
from pipeline.guarantees import GUARANTEES
from pipeline.outcomes import Routed
from pipeline.paths import Paths


def check_paths(instance: Instance, paths: Paths) -> None:
    def refuse(commodity: int, fault: str) -> CheckError:
        return CheckError(f"the path of {instance.commodity_label(commodity)} {fault}")

    if len(paths) != instance.commodity_count:
        raise CheckError(f"there are {len(paths)} paths for {instance.commodity_count} commodities")
    if (commodity := first_of(paths.lengths == 0)) is not None:
        raise refuse(commodity, "is empty")
    owner, head = paths.owner, instance.head[paths.arcs]
    expected_tail = np.roll(head, 1)
    expected_tail[paths.start[:-1]] = instance.source
    if (step := first_of(instance.tail[paths.arcs] != expected_tail)) is not None:
        raise refuse(owner[step], f"breaks at {instance.arc_label(paths.arcs[step])}")
    if (commodity := first_of(head[paths.start[1:] - 1] != instance.target)) is not None:
        raise refuse(commodity, "misses its target")
    count = instance.node_count
    visits = np.concatenate([owner * count + head, np.arange(len(paths)) * count + instance.source])
    visits.sort()
    if (again := first_of(visits[1:] == visits[:-1])) is not None:
        raise refuse(visits[again] // count, "repeats a node")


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
