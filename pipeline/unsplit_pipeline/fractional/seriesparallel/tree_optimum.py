"""Theorem 1(b): optimal fractional and integer multiflows, or the cut that forbids them."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import listed, quoted
from unsplit_graphstore.exact import Ints
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.fractional.seriesparallel.least_congestion import Cut, tightest_cut
from unsplit_pipeline.fractional.seriesparallel.least_cost import cheapest_through
from unsplit_pipeline.fractional.seriesparallel.through import Ranges, on_arcs, ranges
from unsplit_pipeline.fractional.seriesparallel.tree_prices import with_cost_bound
from unsplit_pipeline.model.fractional_flow import Certificate, Fractional, NoFlowError
from unsplit_pipeline.structure.alignment import Alignment


def least_congestion(alignment: Alignment, instance: Instance) -> Fractional:
    """The lower bound is what the cut proves; lower limits can keep the flow above it."""
    cut = binding = tightest_cut(alignment, instance)
    if not cut.room:
        raise _overfull(instance, cut)
    if instance.lower.any():
        forced = _ranges(alignment, instance, instance.capacity).least
        binding = tightest_cut(alignment, instance, forced)
        if not binding.room:
            raise _forced_too_high(alignment, instance, binding.node)
    level = Fraction(binding.need, binding.room)
    finer = instance.refined(level.denominator)
    limits = _ranges(alignment, finer, exact.product(instance.capacity, level.numerator))
    return replace(
        _fractional(alignment, finer, limits.even(level.denominator)),
        lower_bound=exact.ratio(cut.need, cut.room),
        certificate=_certificate(instance, cut),
    )


def least_cost(alignment: Alignment, instance: Instance) -> Fractional:
    """A multiple of the greatest common divisor of the amounts on every arc."""
    through = cheapest_through(_within_capacity(alignment, instance), instance.cost)
    found = _fractional(alignment, instance, through)
    if instance.lower.any() or (instance.cost < 0).any():
        return found
    return with_cost_bound(alignment, found, through)


def feasible(alignment: Alignment, instance: Instance) -> Fractional:
    """A flow of least congestion, which must be within the capacities."""
    _within_capacity(alignment, instance)
    return least_congestion(alignment, instance)


def whole(alignment: Alignment, instance: Instance) -> Fractional:
    """The same in whole units: no arc has more than the least congestion allows, rounded up."""
    best = feasible(alignment, instance)
    finer = best.instance.scale // instance.scale
    limits = ranges(
        alignment.tree,
        alignment.born(instance.demand),
        best.x // finer,
        -(-best.x // finer),
        exact.total(instance.demand),
    )
    return _fractional(alignment, instance, limits.even(1))


def _ranges(alignment: Alignment, instance: Instance, upper: Ints) -> Ranges:
    everything = exact.total(instance.demand)
    upper = exact.holding(everything, upper).copy()
    upper[instance.capacity == UNLIMITED] = everything
    born = alignment.born(instance.demand)
    return ranges(alignment.tree, born, instance.lower, upper, everything)


def _within_capacity(alignment: Alignment, instance: Instance) -> Ranges:
    limits = _ranges(alignment, instance, instance.capacity)
    if (node := limits.conflict()) is None:
        return limits
    cut = tightest_cut(alignment, instance)
    if cut.need > cut.room:
        raise _overfull(instance, cut)
    raise _forced_too_high(alignment, instance, node)


def _fractional(alignment: Alignment, instance: Instance, through: Ints) -> Fractional:
    return Fractional(instance.changed(flow=on_arcs(alignment.tree, through, instance.arc_count)))


def _certificate(instance: Instance, cut: Cut) -> Certificate:
    """Closed arcs get a length too: the tree may have left them out."""
    arcs = np.union1d(cut.arcs, np.flatnonzero(instance.capacity == 0))
    return Certificate(arcs, np.ones_like(arcs))


def _overfull(instance: Instance, cut: Cut) -> NoFlowError:
    names = listed([instance.arc_ids[arc] for arc in cut.arcs.tolist()])
    need, room = exact.told_apart(instance.amount(cut.need), instance.amount(cut.room))
    subject = f"arc {names}" if len(cut.arcs) == 1 else f"the arcs {names} together"
    return NoFlowError(
        f"{subject} must carry {need}, with a capacity of {room}", _certificate(instance, cut)
    )


def _forced_too_high(alignment: Alignment, instance: Instance, node: int) -> NoFlowError:
    tree = alignment.tree
    arcs = tree.arc[node : tree.after[node]]
    arcs = np.sort(arcs[arcs >= 0])
    names = listed([instance.arc_ids[arc] for arc in arcs[instance.lower[arcs] > 0].tolist()])
    ends = [end for end in (tree.start[node], tree.end[node]) if end < instance.node_count]
    near = "".join(f", near node {quoted(instance.nodes[end])}" for end in ends[:1])
    return NoFlowError(
        f"the lower limits of {names} ask for more flow than the demands and capacities allow{near}"
    )
