"""Exactly optimal fractional multiflows by linear programming, and proofs that there is none."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import listed
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.fractional.general import handover
from unsplit_pipeline.fractional.general.arc_program import ArcModel
from unsplit_pipeline.fractional.general.exact_lp import Vertex
from unsplit_pipeline.fractional.general.flow_program import Model, Obstacle
from unsplit_pipeline.fractional.general.path_program import PathModel
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.model import outcomes
from unsplit_pipeline.model.fractional_flow import Fractional, NoFlowError, Prices


def least_congestion_by_arcs(instance: Instance) -> Fractional:
    model = ArcModel(instance, instance.capacity != 0)
    bound, lengths = _raise_congestion(
        model, np.zeros_like(instance.lower), *_first_bound(instance)
    )
    if instance.lower.any():
        least = max(bound, outcomes.congestion(instance, instance.lower) or 0)
        _raise_congestion(model, instance.lower, least, lengths)
    # In a program of arcs nothing else keeps the flow from wandering.
    found = _finished(model, model.cheapest(np.ones(instance.arc_count, np.int64)))
    return replace(found, lower_bound=bound, certificate=handover.certificate(instance, lengths))


def least_congestion_by_paths(start: Fractional, instance: Instance | None = None) -> Fractional:
    """From the paths of `start`, and its bound if it has one. `instance` has the coarser units."""
    instance = instance or start.instance
    assert start.path_flow is not None
    model, begin = PathModel(instance, start.path_flow), _first_bound(instance)
    if start.certificate and start.lower_bound and start.lower_bound > begin[0]:
        lengths = exact.sum_by(
            start.certificate.arcs, start.certificate.lengths, instance.arc_count
        )
        begin = start.lower_bound, lengths
    bound, lengths = _raise_congestion(model, np.zeros_like(instance.lower), *begin)
    found = model.fractional(model.nearest())
    return replace(found, lower_bound=bound, certificate=handover.certificate(instance, lengths))


def least_cost_by_arcs(instance: Instance, for_paths: bool) -> Fractional:
    model = ArcModel(instance, instance.capacity != 0)
    model.limit(instance.lower, instance.capacity)
    if obstacle := model.obstacle():
        relaxed = least_congestion_by_arcs(replace(instance, lower=np.zeros_like(instance.lower)))
        is_too_small = (relaxed.lower_bound or 0) > 1
        raise too_congested(relaxed) if is_too_small else _lower_limits_unmet(instance, obstacle)
    vertex = model.cheapest(instance.cost)
    return _with_cost_bound(_finished(model, vertex, for_paths), model, vertex)


def least_cost_by_paths(start: Fractional, instance: Instance) -> Fractional:
    assert start.path_flow is not None
    model = PathModel(instance, start.path_flow)
    model.limit(instance.lower, instance.capacity)
    if model.obstacle():
        raise too_congested(least_congestion_by_paths(start, instance))
    vertex = model.cheapest(instance.cost)
    return _with_cost_bound(model.fractional(vertex), model, vertex)


def too_congested(found: Fractional) -> NoFlowError:
    instance, proof, bound = found.instance, found.certificate, found.lower_bound
    assert proof is not None and bound is not None
    names = [instance.arc_ids[arc] for arc in proof.arcs if instance.capacity[arc] > 0]
    return NoFlowError(
        f"the demands need {exact.told_apart(bound, 1)[0]} times the capacity of {listed(names)}",
        proof,
    )


def _first_bound(instance: Instance) -> tuple[Number, Ints]:
    lengths = (instance.capacity > 0).astype(np.int64)
    search = PathSearch(instance, instance.capacity != 0)
    return handover.congestion_bound(instance, search, lengths), lengths


def _raise_congestion(
    model: Model, lower: Ints, congestion: Number, lengths: Ints
) -> tuple[Number, Ints]:
    """Newton's method from a lower bound, up to the first congestion that has no obstacle."""
    while obstacle := _obstacle_at(model, lower, congestion):
        congestion, lengths = _newton_step(model.instance, congestion, obstacle), obstacle.lengths
    return congestion, lengths


def _obstacle_at(model: Model, lower: Ints, congestion: Number) -> Obstacle | None:
    capacity, bottom = model.instance.capacity, congestion.denominator
    high = np.where(capacity < 0, UNLIMITED, exact.product(capacity, congestion.numerator))
    model.limit(exact.product(lower, bottom), high, bottom)
    return model.obstacle()


def _newton_step(instance: Instance, congestion: Number, obstacle: Obstacle) -> Number:
    """The congestion at which the obstacle's surplus is used up."""
    room = exact.dot(np.maximum(obstacle.lengths, 0), np.maximum(instance.capacity, 0))
    if not room:
        raise _lower_limits_unmet(instance, obstacle)
    raised = congestion + Fraction(obstacle.surplus, room)
    return exact.ratio(raised.numerator, raised.denominator)


def _lower_limits_unmet(instance: Instance, obstacle: Obstacle) -> NoFlowError:
    arcs = np.flatnonzero((obstacle.lengths < 0) & (instance.lower > 0))
    names = listed([instance.arc_ids[arc] for arc in arcs])
    return NoFlowError(f"no flow meets the lower limits of {names}")


def _with_cost_bound(found: Fractional, model: Model, vertex: Vertex) -> Fractional:
    instance, bottom = model.instance, vertex.dual_bottom
    if (instance.cost < 0).any():
        return found
    above = np.maximum(model.lengths(vertex) - instance.cost.astype(object) * bottom, 0)
    prices = Prices.of(np.where(instance.capacity > 0, above, 0), bottom * instance.cost_scale)
    search = PathSearch(instance, instance.capacity != 0)
    return found.with_cost_bound(handover.cost_bound(instance, search, prices), prices)


def _finished(model: ArcModel, vertex: Vertex, for_paths: bool = True) -> Fractional:
    """Cancelled cycles of a computed flow are worth a notice only if they had a purpose."""
    found = model.unwound(model.multiflow(vertex)) if for_paths else model.multiflow(vertex)
    instance, fractional = found.instance, found.fractional()
    circulation = found.totals - found.kept
    if (found.kept < instance.lower).any() or instance.price(circulation) < 0:
        return replace(fractional, circulation=circulation)
    return replace(fractional, notices=())
