"""Exactly optimal fractional multiflows in any network, and proofs that there is none."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import listed
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.fractional.general.arc_program import ArcModel
from unsplit_pipeline.fractional.general.flow_program import Model, Multiflow, Obstacle
from unsplit_pipeline.fractional.general.frank_wolfe import balanced, priced
from unsplit_pipeline.fractional.general.negative_cycles import refuse_negative_cycle
from unsplit_pipeline.fractional.general.path_program import PathModel
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.shortest_paths import path_lengths, shortest_paths
from unsplit_pipeline.model import outcomes
from unsplit_pipeline.model.fractional_flow import Certificate, Fractional, NoFlowError

_SMALL = 2000  # sources x arcs, up to which a column for each is the faster program


def least_congestion(instance: Instance) -> Fractional:
    """The certificate proves the least congestion there would be without lower limits."""
    model, bound, lengths = _least_without_lower_limits(instance)
    if instance.lower.any():
        model = ArcModel(instance, instance.capacity != 0)
        least = max(bound, outcomes.congestion(instance, instance.lower) or 0)
        _raise_congestion(model, instance.lower, least, lengths)
    # In a program of arcs nothing else keeps the flow from wandering.
    hops = np.ones(instance.arc_count, np.int64)
    found = model.cheapest(hops) if isinstance(model, ArcModel) else model.nearest()
    certificate = _certificate(instance, lengths)
    return replace(_finished(model, found), lower_bound=bound, certificate=certificate)


def feasible(instance: Instance) -> Fractional:
    """A multiflow of least congestion, which must be within the capacities."""
    found = least_congestion(instance)
    if found.lower_bound is not None and found.lower_bound > 1:
        raise _too_congested(instance, found.lower_bound, found.certificate)
    if len(over := outcomes.overloaded(found.instance, found.with_cycles)):
        names = listed([instance.arc_ids[arc] for arc in over])
        raise NoFlowError(f"no flow meets the lower limits within the capacities; see {names}")
    return found


def least_cost(instance: Instance, for_paths: bool = True) -> Fractional:
    """A cheapest multiflow within the capacities.

    Paths lose cycles, so `for_paths` a dearer flow is taken if it needs fewer for its lower limits.
    """
    usable, first = instance.capacity != 0, _open_paths(instance)
    refuse_negative_cycle(instance)
    model: Model
    if _is_small(instance) or instance.lower.any() or (instance.cost[usable] < 0).any():
        model = ArcModel(instance, usable)
    else:
        cost_then_hops = exact.product(instance.cost, instance.node_count) + 1
        first = shortest_paths(instance, usable, cost_then_hops)
        model = PathModel(instance, usable, priced(instance, usable, first))
    model.limit(instance.lower, instance.capacity)
    if obstacle := model.obstacle():
        _, bound, lengths = _least_without_lower_limits(instance)
        if bound > 1:
            raise _too_congested(instance, bound, _certificate(instance, lengths))
        raise _lower_limits_unmet(instance, obstacle)
    return _finished(model, model.cheapest(instance.cost), for_paths)


def _is_small(instance: Instance) -> bool:
    return len(np.unique(instance.source)) * instance.arc_count <= _SMALL


def _open_paths(instance: Instance) -> Paths:
    """Paths of fewest arcs. Raises `NoFlowError` if closed arcs bar a commodity's every way."""
    paths = shortest_paths(instance, instance.capacity != 0, np.ones(instance.arc_count, np.int64))
    if len(stuck := np.flatnonzero(paths.lengths == 0)):
        raise NoFlowError(
            f"every path of {instance.commodity_label(stuck[0])} has an arc of capacity 0",
            _certificate(instance, np.zeros(instance.arc_count, np.int64)),
        )
    return paths


def _least_without_lower_limits(instance: Instance) -> tuple[Model, Number, Ints]:
    """A model limited to the least congestion, that congestion, and the lengths that prove it."""
    usable, first = instance.capacity != 0, _open_paths(instance)
    no_lower, lengths = np.zeros_like(instance.lower), (instance.capacity > 0).astype(np.int64)
    shortest = shortest_paths(instance, usable, lengths * instance.node_count + 1)
    needed = exact.dot(path_lengths(shortest, lengths), instance.demand)
    bound = exact.ratio(needed, exact.dot(lengths, instance.capacity) or 1)
    model: Model
    if _is_small(instance):
        model = ArcModel(instance, usable)
    elif not bound:
        model = PathModel(instance, usable, shortest)
    else:
        first = balanced(instance, usable, first)
        model = PathModel(instance, usable, first)
        # Far below the optimum most arcs are full and the program is slow, so come from above.
        guess = outcomes.congestion(instance, first.loads(instance.demand, instance.arc_count))
        assert guess is not None
        step = Fraction(9, 10)
        while (guess := guess * step) > bound:
            if obstacle := _obstacle_at(model, no_lower, guess):
                bound, lengths = _newton_step(instance, guess, obstacle), obstacle.lengths
                break
            step = step * step if step < Fraction(4, 5) else step - Fraction(1, 20)
    return model, *_raise_congestion(model, no_lower, bound, lengths)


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


def _certificate(instance: Instance, lengths: Ints) -> Certificate:
    """The lengths in lowest terms, and on each closed arc one that no shortest path takes."""
    lengths = np.where(instance.capacity > 0, lengths, 0).astype(object)
    lengths //= np.gcd.reduce(lengths) or 1
    lengths[instance.capacity == 0] = lengths.sum() or 1
    arcs = np.flatnonzero(lengths)
    return Certificate(arcs, exact.integers(lengths[arcs]))


def _too_congested(instance: Instance, bound: Number, proof: Certificate | None) -> NoFlowError:
    assert proof is not None
    names = [instance.arc_ids[arc] for arc in proof.arcs if instance.capacity[arc] > 0]
    return NoFlowError(
        f"the demands need {exact.told_apart(bound, 1)[0]} times the capacity of {listed(names)}",
        proof,
    )


def _lower_limits_unmet(instance: Instance, obstacle: Obstacle) -> NoFlowError:
    arcs = np.flatnonzero((obstacle.lengths < 0) & (instance.lower > 0))
    names = listed([instance.arc_ids[arc] for arc in arcs])
    return NoFlowError(f"no flow meets the lower limits of {names}")


def _finished(model: Model, found: Multiflow, for_paths: bool = True) -> Fractional:
    """Cancelled cycles of a computed flow are worth a notice only if they had a purpose."""
    if for_paths and isinstance(model, ArcModel):
        found = model.unwound(found)
    instance, fractional = found.instance, found.fractional()
    circulation = found.totals - found.kept
    if (found.kept < instance.lower).any() or instance.price(circulation) < 0:
        return replace(fractional, circulation=circulation)
    return replace(fractional, notices=())
