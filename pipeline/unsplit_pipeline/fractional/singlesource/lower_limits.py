"""A computed flow without its cycles, losing as little of the lower limits as we can manage."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs import cycles
from unsplit_pipeline.model.fractional_flow import Fractional, NoFlowError

_RETRIES = 8


def acyclic(instance: Instance, x: Ints, by_cost: bool = False) -> Fractional:
    """The flow without cycles. Those that serve neither a limit nor the cost go unsaid."""
    needed, left = _cancelled(instance, x)
    if not by_cost or instance.price(needed) == instance.price(x):
        x = needed
    found = Fractional(instance.changed(flow=left), notices=cycles.notices(instance, x, left))
    return replace(found, circulation=x - left) if found.notices else found


def sparing_lower_limits(
    solve: Callable[[Instance], Ints],
    instance: Instance,
    objective: Callable[[Ints], Number] = lambda x: 0,
) -> Ints:
    """The flow `solve(instance)`, or an equally good one that meets more limits without cycles.

    To meet them all is NP-hard. Each retry closes the arcs that bring flow back round to a limit.
    """
    x = best = solve(instance)
    if not instance.lower.any():
        return x
    least_lost = exact.total(instance.lower) + 1
    for retry in range(_RETRIES + 1):
        needed, left = _cancelled(instance, x)
        lost = np.maximum(instance.lower - left, 0)
        if exact.total(lost) < least_lost:
            best, least_lost = x, exact.total(lost)
        back = (left < needed) & (instance.lower == 0)
        back &= np.isin(instance.head, instance.tail[lost > 0])
        if retry == _RETRIES or not back.any():
            break
        instance = replace(instance, capacity=np.where(back, 0, instance.capacity))
        try:
            x = solve(instance)
        except NoFlowError:
            break
        if objective(x) != objective(best):
            break
    return best


def _cancelled(instance: Instance, x: Ints) -> tuple[Ints, Ints]:
    """The flow with only the cycles that the lower limits need, and with none."""
    graph = instance.node_count, instance.tail, instance.head
    x, lower = exact.alike(x, instance.lower)
    needed = lower + cycles.cancel(*graph, x - lower)
    return needed, cycles.cancel(*graph, needed) if lower.any() else needed
