"""Get the exact fractional flow to be rounded, by the best means that the network allows."""

from dataclasses import replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, listed
from unsplit_graphstore.exact import Indices, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general.anytime import DEFAULT_STOP, Stop
from unsplit_pipeline.fractional.given import from_one_source, on_sp_tree
from unsplit_pipeline.fractional.given.from_one_source import accept_own
from unsplit_pipeline.fractional.seriesparallel import tree_optimum
from unsplit_pipeline.fractional.singlesource import source_optimum
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.fractional_flow import Fractional, NoFlowError
from unsplit_pipeline.model.options import tolerance_of
from unsplit_pipeline.model.outcomes import overloaded
from unsplit_pipeline.model.source_flow import has_one_end
from unsplit_pipeline.structure.alignment import Alignment
from unsplit_pipeline.structure.properties import Structure


def default_objective(instance: Instance) -> str:
    if instance.flow is not None:
        return "deviation"
    return "congestion" if (instance.capacity > 0).any() else "cost"


def accepted(structure: Structure, tolerance: Number | None) -> Fractional:
    """The given flow, made exact. It is not bound by capacities or lower limits."""
    instance = structure.instance
    assert instance.flow is not None
    tolerance = tolerance_of(instance, tolerance)
    if not instance.commodity_count:
        if instance.amount(exact.largest(instance.flow)) > tolerance:
            raise InputError("the arcs have a flow, but no commodity needs a path; remove the flow")
        return _nothing(instance)
    if instance.own_flows is not None:
        fractional = accept_own(instance, tolerance)
    elif structure.alignment and structure.covers(instance.flow > 0):
        fractional = on_sp_tree.accept(structure.alignment, instance, tolerance)
    elif has_one_end(instance):
        fractional = from_one_source.accept(instance, tolerance)
    else:
        from unsplit_pipeline.fractional.given import from_many_sources

        with control.to_the_end():
            fractional = from_many_sources.accept(instance, tolerance)
    instance, x = fractional.instance, fractional.x
    notices = _about(instance, overloaded(instance, x), "is above the capacity")
    notices += _about(instance, np.flatnonzero(x < instance.lower), "is below the lower limit")
    return replace(fractional, notices=fractional.notices + notices)


def optimal(
    structure: Structure,
    objective: str,
    for_paths: bool = True,
    stop: Stop = DEFAULT_STOP,
    start: Paths | None = None,
) -> Fractional:
    """A flow of least cost within the capacities, or of least congestion. Raises `NoFlowError`.

    Paths lose cycles, so `for_paths` the lower limits are met without them where that can be.
    """
    instance, by_cost = structure.instance, minimises_cost(structure.instance, objective)
    if (
        for_paths
        and instance.limits
        and (instance.lower.any() or (by_cost and (instance.cost < 0).any()))
    ):
        return _for_limits_alone(instance, by_cost, stop)
    wants_cycles = not for_paths or bool(by_cost and (instance.cost < 0).any())
    if alignment := tree_for_optimum(structure, by_cost, wants_cycles):
        on_tree = tree_optimum.least_cost if by_cost else tree_optimum.least_congestion
        try:
            return on_tree(alignment, instance)
        except NoFlowError:
            if not structure.has_cycle_through(instance.lower > 0):
                raise
    if not instance.commodity_count:
        return _nothing(instance)
    if has_one_end(instance) and instance.limits is None:
        return (
            source_optimum.least_cost(instance)
            if by_cost
            else source_optimum.least_congestion(instance)
        )
    from unsplit_pipeline.fractional.general import optimum

    return (
        optimum.least_cost(instance, stop, for_paths)
        if by_cost
        else optimum.least_congestion(instance, stop, start)
    )


def _for_limits_alone(instance: Instance, by_cost: bool, stop: Stop) -> Fractional:
    """Generated paths know no lower limits or negative lengths, and limits are never traded."""
    bare = instance.changed(lower=np.zeros_like(instance.lower), cost=np.maximum(instance.cost, 0))
    found = optimal(Structure(bare), "cost" if by_cost else "congestion", stop=stop)
    finer = instance.refined(found.instance.scale // instance.scale).changed(flow=found.x)
    notices = _about(finer, np.flatnonzero(found.x < finer.lower), "is below the lower limit")
    if by_cost and (instance.cost < 0).any():
        notices += ("with limits on paths, the fractional flow takes negative costs for 0",)
        found = replace(found, cost_bound=None, prices=None)
    return replace(found, instance=finer, notices=notices)


def with_bounds(flow: Fractional, objective: str) -> Fractional:
    """With the bound of an optimal flow, if it has none. Lower limits do not bind a routing."""
    instance = flow.instance
    lacks_congestion = (
        objective == "congestion" and flow.lower_bound is None and (instance.capacity > 0).any()
    )
    lacks_cost = objective == "cost" and flow.cost_bound is None and (instance.cost >= 0).all()
    if not lacks_congestion and not lacks_cost:
        return flow
    bare = instance.changed(flow=None, own_flows=None, lower=np.zeros_like(instance.lower))
    try:
        return flow.with_bounds_of(optimal(Structure(bare), objective))
    except NoFlowError:
        return flow


def minimises_cost(instance: Instance, objective: str) -> bool:
    """Deviation says nothing about which flow to take, so there the default objective does."""
    return (default_objective(instance) if objective == "deviation" else objective) == "cost"


def tree_for_optimum(structure: Structure, by_cost: bool, cycles: bool = True) -> Alignment | None:
    """The sp-tree, unless a limit or a gain could draw flow onto an arc outside it.

    Without `cycles`, only a limit or a gain on such an arc itself counts.
    """
    instance = structure.instance
    draws_flow = (instance.lower > 0) | ((instance.cost < 0) & by_cost)
    if instance.limits is not None:
        return None
    if not structure.covers(draws_flow) or (cycles and structure.has_cycle_through(draws_flow)):
        return None
    return structure.alignment


def _nothing(instance: Instance) -> Fractional:
    notices = _about(instance, np.flatnonzero(instance.lower), "is below the lower limit")
    return Fractional(instance.changed(flow=np.zeros_like(instance.tail)), notices=notices)


def _about(instance: Instance, arcs: Indices, fault: str) -> tuple[str, ...]:
    names = [instance.arc_ids[arc] for arc in arcs.tolist()]
    return (f"the fractional flow {fault} of {listed(names)}",) if names else ()
