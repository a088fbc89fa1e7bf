"""The least congested or cheapest multiflow on any network, by the method that suits its size.

Small networks, lower limits and negative costs go to the exact program. Others go to the
first-order method, and from its paths to the exact program where that is quick or needed.
"""

from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import NotApplicableError, listed
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general import anytime, exact_optimum, handover
from unsplit_pipeline.fractional.general.anytime import DEFAULT_STOP, Stop
from unsplit_pipeline.fractional.general.lagrangian import FEW_PRICES, Lagrangian
from unsplit_pipeline.fractional.general.negative_cycles import refuse_negative_cycle
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import Floats, first_of
from unsplit_pipeline.graphs.control import OutOfTimeError
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.ratios import in_floats, reciprocals
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.model.fractional_flow import Fractional, NoFlowError, PathFlow
from unsplit_pipeline.model.outcomes import congestion, overloaded

_SMALL = 2000  # sources x arcs, up to which the exact program needs no start
_QUICK_WORK = 60_000  # up to here and with few prices, it is quick from a good start


def widest_paths(instance: Instance) -> Paths:
    """Shortest where an arc's length is 1 / capacity. Raises `NoFlowError`."""
    search = PathSearch(instance, instance.capacity != 0)
    return _first_paths(instance, search, inverse_capacities(instance))


def least_congestion(
    instance: Instance, stop: Stop = DEFAULT_STOP, start: Paths | None = None
) -> Fractional:
    """The certificate proves the least congestion there would be without lower limits."""
    search = PathSearch(instance, instance.capacity != 0)
    first = start or _first_paths(instance, search, inverse_capacities(instance))
    if instance.lower.any():
        _require_no_limits(instance, "lower limits on arcs")
    with suppress(OutOfTimeError), _patient_if(_is_small(instance)):
        if instance.lower.any() or (_is_small(instance) and instance.limits is None):
            return exact_optimum.least_congestion_by_arcs(instance)
    if _is_small(instance) or not (instance.capacity[first.arcs] > 0).any():
        with control.to_the_end():
            found = exact_optimum.least_congestion_by_paths(PathFlow.whole(first).on(instance))
        return _out_of_time(found) if instance.lower.any() else found
    solver = Lagrangian(instance, search, PathFlow.whole(first))
    found = _with_bound(
        handover.exact_flow(instance, anytime.lower_congestion(solver, stop)), solver
    )
    if stop.gap is None and _is_quick(solver):
        with suppress(OutOfTimeError):
            found = exact_optimum.least_congestion_by_paths(found, instance)
    return _out_of_time(found) if instance.lower.any() else found


def feasible(instance: Instance, gap: float | None = None) -> Fractional:
    """A multiflow of least congestion, or within the `gap` of it, that keeps the capacities."""
    found = least_congestion(instance, Stop(gap=gap))
    _refuse_if_proven(found)
    over = overloaded(found.instance, found.with_cycles)
    if found.path_flow and (len(over) or not _is_within(found, gap)):
        found = exact_optimum.least_congestion_by_paths(found, instance)
        _refuse_if_proven(found)
    elif len(over):
        names = listed([instance.arc_ids[arc] for arc in over])
        raise NoFlowError(f"no flow meets the lower limits within the capacities; see {names}")
    return found


def least_cost(instance: Instance, stop: Stop = DEFAULT_STOP, for_paths: bool = True) -> Fractional:
    """A cheapest multiflow within the capacities; unless `for_paths`, exactly or within the gap.

    Paths lose cycles, so `for_paths` a dearer flow is taken if it needs fewer for its lower limits.
    """
    usable, unit = instance.capacity != 0, anytime.cost_unit(instance.cost)
    search, cost = PathSearch(instance, usable), in_floats(instance.cost, unit)
    first = _first_paths(instance, search, cost)
    refuse_negative_cycle(instance)
    needs_arcs = instance.lower.any() or (instance.cost[usable] < 0).any()
    if needs_arcs:
        _require_no_limits(instance, "lower limits or negative costs on arcs")
    if needs_arcs or _is_small(instance):
        with suppress(OutOfTimeError), _patient_if(_is_small(instance)):
            if instance.limits is None:
                return exact_optimum.least_cost_by_arcs(instance, for_paths)
            return exact_optimum.least_cost_by_paths(PathFlow.whole(first).on(instance), instance)
        return _out_of_time(PathFlow.whole(first).on(instance))
    solver = Lagrangian(instance, search, PathFlow.whole(first), cost)
    shown = Fraction(instance.largest_demand * unit, instance.scale * instance.cost_scale)
    if anytime.lower_cost(solver, stop, float(min(shown, Fraction(10**300)))):
        anytime.come_within(solver)
    found = handover.exact_flow(instance, solver.columns)
    if len(overloaded(found.instance, found.x)) and not control.is_over():
        _refuse_if_proven(spread := least_congestion(instance, stop))
        if spread.path_flow and not len(overloaded(spread.instance, spread.x)):
            found = handover.mixed(found, spread)
    prices = handover.whole_prices(instance, solver.prices, Fraction(unit, instance.cost_scale))
    found = found.with_cost_bound(handover.cost_bound(instance, search, prices), prices)
    fits = not len(overloaded(found.instance, found.x))
    is_wanted = _is_quick(solver) if for_paths else not _is_within(found, stop.gap)
    if is_wanted or not fits:
        with suppress(OutOfTimeError):
            return exact_optimum.least_cost_by_paths(found, instance)
    return replace(found, within_capacities=fits)


def _is_small(instance: Instance) -> bool:
    """Commodities with limits cannot be taken together by source."""
    count = len(np.unique(instance.source)) if instance.limits is None else instance.commodity_count
    return count * instance.arc_count <= _SMALL


def _patient_if(is_quick: bool) -> AbstractContextManager[None]:
    return control.to_the_end() if is_quick else nullcontext()


def _is_quick(solver: Lagrangian) -> bool:
    return solver.search.work <= _QUICK_WORK and int(np.count_nonzero(solver.prices)) <= FEW_PRICES


def _is_within(found: Fractional, gap: float | None) -> bool:
    allowed = 1 + Fraction(gap or 0)
    if found.cost_bound is not None:
        return found.instance.price(found.x) <= found.cost_bound * allowed
    return (congestion(found.instance, found.x) or 0) <= (found.lower_bound or 0) * allowed


def inverse_capacities(instance: Instance) -> Floats:
    capacity = in_floats(instance.capacity, exact.largest(instance.capacity))
    return reciprocals(capacity)


def _first_paths(instance: Instance, search: PathSearch, lengths: Floats) -> Paths:
    """Shortest paths. Raises `NoFlowError` if closed arcs bar a commodity's every way."""
    tie = lengths[lengths > 0].min(initial=1.0) / (2 * instance.node_count)
    paths = search.run(lengths + tie).paths()
    if (stuck := first_of(paths.lengths == 0)) is not None:
        allowed = "allowed " * (instance.limits is not None)
        raise NoFlowError(
            f"every {allowed}path of {instance.commodity_label(stuck)} has an arc of capacity 0",
            handover.certificate(instance, np.zeros(instance.arc_count, np.int64)),
        )
    return paths


def _with_bound(found: Fractional, solver: Lagrangian) -> Fractional:
    bound, lengths = anytime.best_lengths(solver)
    return replace(
        found, lower_bound=bound, certificate=handover.certificate(solver.instance, lengths)
    )


def _refuse_if_proven(found: Fractional) -> None:
    if found.lower_bound is not None and found.lower_bound > 1:
        raise exact_optimum.too_congested(found)


def _require_no_limits(instance: Instance, what: str) -> None:
    if instance.limits is not None:
        raise NotApplicableError(
            f"limits on paths cannot be kept together with {what}; remove those, or give "
            "--ignore-limits"
        )


def _out_of_time(found: Fractional) -> Fractional:
    notice = (
        "time ran out, so the fractional flow takes no account of lower limits or negative costs"
    )
    return replace(found, notices=(notice,), within_capacities=False)
