"""Given totals on the arcs, split among several sources."""

from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.exact import Ints, Mask, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general.arc_program import ArcModel, Multiflow
from unsplit_pipeline.fractional.general.flow_program import Obstacle
from unsplit_pipeline.fractional.given.faults import excesses, repair_notice
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.graphs.shortest_paths import path_lengths, shortest_paths
from unsplit_pipeline.model.fractional_flow import Fractional

_MEND = "correct the flow, or raise --tolerance"


def accept(instance: Instance, tolerance: Number) -> Fractional:
    """The totals as they are if they are a multiflow; else one within `tolerance` on every arc."""
    x = instance.flow
    assert x is not None
    slack = Fraction(tolerance * instance.scale)
    _check_arcs_and_nodes(instance, x, slack)
    found = _split(instance, x, slack, x > 0)
    if not isinstance(found, Multiflow):
        found = _split(instance, x, slack, (x > 0) | (instance.capacity != 0))
    if not isinstance(found, Multiflow):
        raise InputError(f"the flow cannot be split among the commodities: {found}; {_MEND}")
    return found.fractional(repair_notice(instance, *_largest_change(instance, x, found)))


def _check_arcs_and_nodes(instance: Instance, x: Ints, slack: Fraction) -> None:
    """Refuse faults that can be seen in one place."""
    if (arc := first_of(x.astype(object) < -slack)) is not None:
        amount = exact.as_decimal(instance.amount(x[arc]))
        raise InputError(f"the flow on {instance.arc_label(arc)} is negative, {amount}; {_MEND}")
    excess = excesses(instance, x)
    degree = np.bincount(np.append(instance.tail, instance.head), minlength=instance.node_count)
    if (abs(excess) > degree.astype(object) * slack).any():
        node = int(np.argmax(abs(excess) - degree.astype(object) * slack))
        raise InputError(f"the flow is not conserved: {_imbalance(instance, x, node)}; {_MEND}")


def _imbalance(instance: Instance, x: Ints, node: int) -> str:
    excess = excesses(instance, x)[node]
    amount = exact.as_decimal(instance.amount(abs(excess)))
    fault = "too much" if excess > 0 else "too little"
    return f"node {quoted(instance.nodes[node])} receives {amount} {fault}"


def _split(instance: Instance, x: Ints, slack: Fraction, usable: Mask) -> Multiflow | str:
    """A multiflow on the usable arcs that is near enough to x, or why there is none."""
    paths = shortest_paths(instance, usable, np.ones(instance.arc_count, np.int64))
    if (commodity := first_of(paths.lengths == 0)) is not None:
        return f"none of it can serve {instance.commodity_label(commodity)}"
    model = ArcModel(instance, usable)
    model.limit(np.maximum(x, 0), np.maximum(x, 0))
    model.prefer_forward()
    found = model.multiflow(model.nearest())
    if _largest_change(instance, x, found)[0] > slack:
        centre = x.astype(object) * slack.denominator
        model.limit(centre - slack.numerator, centre + slack.numerator, slack.denominator)
        if obstacle := model.obstacle():
            return _fault(instance, x, usable, obstacle)
        found = model.multiflow(model.nearest())
    model.limit(found.totals, found.totals, found.instance.scale // instance.scale)
    return model.unwound(found)


def _largest_change(instance: Instance, x: Ints, found: Multiflow) -> tuple[Fraction, int]:
    """In the instance's units, and its arc."""
    finer = found.instance.scale // instance.scale
    change = abs(found.totals.astype(object) - x.astype(object) * finer)
    return Fraction(change.max(), finer), int(change.argmax())


def _fault(instance: Instance, x: Ints, usable: Mask, obstacle: Obstacle) -> str:
    if (excess := excesses(instance, x)).any():
        return _imbalance(instance, x, int(abs(excess).argmax()))
    # The totals are conserved, so what is missing is flow between the right pairs.
    lengths = np.maximum(obstacle.lengths, 0)
    barred = path_lengths(shortest_paths(instance, usable, lengths), lengths) > 0
    commodities = listed([instance.commodity_ids[at] for at in np.flatnonzero(barred)])
    arcs = listed([instance.arc_ids[arc] for arc in np.flatnonzero(lengths)])
    return f"there is too little on the arcs {arcs} to serve the commodities {commodities}"
