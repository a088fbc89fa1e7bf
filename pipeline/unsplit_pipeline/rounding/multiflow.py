"""The task "flow": a fractional or integer multiflow within the limits, commodity by commodity."""

from dataclasses import replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import NotApplicableError, listed
from unsplit_graphstore.instance import Flows, Instance
from unsplit_pipeline.fractional import relaxation
from unsplit_pipeline.fractional.general.anytime import Stop
from unsplit_pipeline.fractional.general.by_source import split
from unsplit_pipeline.fractional.seriesparallel import tree_optimum
from unsplit_pipeline.fractional.singlesource import source_optimum
from unsplit_pipeline.fractional.singlesource.path_decomposition import commodity_flows
from unsplit_pipeline.graphs.arrays import first_of, summed
from unsplit_pipeline.model.fractional_flow import Fractional, NoFlowError
from unsplit_pipeline.model.outcomes import Flowed, overloaded
from unsplit_pipeline.model.source_flow import SourceFlow, has_one_end
from unsplit_pipeline.rounding.seriesparallel.lines import lay_out
from unsplit_pipeline.structure.properties import Structure


def multiflow(
    structure: Structure, objective: str, integer: bool, gap: float | None = None
) -> Flowed:
    """Raises `NoFlowError`. On a series-parallel digraph the flow is almost unsplittable."""
    by_cost = relaxation.minimises_cost(structure.instance, objective)
    if not structure.instance.commodity_count:
        if structure.instance.lower.any():
            raise NoFlowError("the arcs have lower limits, but no commodity needs a path")
        fractional = relaxation.optimal(structure, "congestion")
    elif by_cost and not integer:
        fractional = relaxation.optimal(structure, objective, for_paths=False, stop=Stop(gap=gap))
    elif integer:
        fractional = _integer_flow(structure, by_cost)
    else:
        fractional = _least_congested(structure, gap)
    fractional, flows = _with_cycles(fractional, by_commodity(structure, fractional))
    return Flowed(fractional, "cost" if by_cost else "congestion", flows, integer)


def why_not_whole(instance: Instance) -> str | None:
    scale = instance.scale
    if (commodity := first_of(exact.holding(scale, instance.demand) % scale != 0)) is None:
        return None
    demand = exact.as_decimal(instance.amount(instance.demand[commodity]))
    return f"the demand of {instance.commodity_label(commodity)}, {demand}, is not a whole number"


def _with_cycles(fractional: Fractional, flows: Flows) -> tuple[Fractional, Flows]:
    """Unlike paths, a flow may have cycles, and without these it would miss a limit or a gain."""
    if fractional.circulation is None:
        return fractional, flows
    instance, arcs = fractional.instance, np.flatnonzero(fractional.circulation)
    notice = (
        f"the flow of {instance.commodity_label(0)} includes cycles, on "
        f"{listed([instance.arc_ids[arc] for arc in arcs.tolist()])}, for the sake of lower limits "
        "or negative costs; a routing would lose them"
    )
    added = np.zeros_like(arcs), arcs, fractional.circulation[arcs]
    both = zip((flows.owner, flows.arc, flows.amount), added, strict=True)
    whole = instance.changed(flow=fractional.with_cycles)
    restored = replace(fractional, instance=whole, notices=(notice,), circulation=None)
    return restored, summed(*map(np.concatenate, both))


def _least_congested(structure: Structure, gap: float | None) -> Fractional:
    instance = structure.instance
    if alignment := relaxation.tree_for_optimum(structure, by_cost=False):
        return tree_optimum.feasible(alignment, instance)
    if not has_one_end(instance) or instance.limits is not None:
        from unsplit_pipeline.fractional.general import optimum

        return optimum.feasible(instance, gap)
    best = source_optimum.least_congestion(instance)
    if not len(overloaded(best.instance, best.with_cycles)) and best.circulation is None:
        return best
    within = source_optimum.feasible(instance)
    return best if within.circulation is not None else within


def _integer_flow(structure: Structure, by_cost: bool) -> Fractional:
    instance = structure.instance
    if reason := why_not_whole(instance):
        raise NotApplicableError(f"there is no integer flow: {reason}; leave out --integer")
    if instance.limits is not None:
        raise NotApplicableError(
            "no method finds an integer flow within limits on paths; leave out --integer, use "
            "solve, or give --ignore-limits"
        )
    # With several sources and sinks, no method finds whole cycles.
    alignment = relaxation.tree_for_optimum(structure, by_cost, cycles=has_one_end(instance))
    if alignment is None and not has_one_end(instance):
        raise NotApplicableError(
            "no method finds an integer flow here: that takes a series-parallel network, one "
            "source or one sink, and is NP-hard in general; leave out --integer, or use solve"
        )
    rounded = _with_whole_limits(instance)
    try:
        if alignment:
            on_tree = tree_optimum.least_cost if by_cost else tree_optimum.whole
            found = on_tree(alignment, rounded)
        else:
            found = (
                source_optimum.least_cost(rounded) if by_cost else source_optimum.feasible(rounded)
            )
    except NoFlowError as refusal:
        certificate = refusal.certificate and replace(refusal.certificate, integer=True)
        raise NoFlowError(f"in whole units, {refusal}", certificate) from None
    flow = exact.product(found.x, instance.scale)
    cycles = None if found.circulation is None else exact.product(found.circulation, instance.scale)
    return Fractional(instance.changed(flow=flow), circulation=cycles)


def _with_whole_limits(instance: Instance) -> Instance:
    def rounded_down(units: exact.Ints) -> exact.Ints:
        return exact.holding(instance.scale, units) // instance.scale

    capacity, lower = rounded_down(instance.capacity), -rounded_down(-instance.lower)
    if (arc := first_of((lower > capacity) & (capacity >= 0))) is not None:
        raise NoFlowError(
            f"no whole number lies between the lower limit and the capacity of "
            f"{instance.arc_label(arc)}"
        )
    demand = rounded_down(instance.demand)
    return instance.changed(scale=1, demand=demand, capacity=capacity, lower=lower)


def by_commodity(structure: Structure, fractional: Fractional) -> Flows:
    instance = fractional.instance
    if not instance.commodity_count:
        return Flows(instance.source, instance.source, instance.demand)
    if fractional.path_flow:
        everyone = np.arange(instance.commodity_count)
        return fractional.path_flow.flows(instance.demand, everyone, everyone)
    if structure.alignment and structure.covers(fractional.x > 0):
        return lay_out(structure.alignment, instance).flows(instance.demand)

    if has_one_end(instance):
        return commodity_flows(SourceFlow.of(instance))
    pieces = []
    for commodities, arcs, flow in split(fractional):
        own = commodity_flows(flow)
        pieces.append((commodities[own.owner], arcs[own.arc], own.amount))
    return summed(*map(np.concatenate, zip(*pieces, strict=True)))
