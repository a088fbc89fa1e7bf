"""Accept given totals as a multiflow, repairing rounding errors within a tolerance."""

import math

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.given.faults import excesses
from unsplit_pipeline.fractional.seriesparallel.through import Ranges, on_arcs, ranges
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.structure.alignment import Alignment

_STEPS_IN_A_TOLERANCE = 1000  # units are refined so that an error can be spread this finely


def accept(alignment: Alignment, instance: Instance, tolerance: Number) -> Fractional:
    """The totals, or a multiflow whose largest change is at most twice the least possible."""
    if _around(alignment, instance, 0).conflict() is None:
        return Fractional(instance)
    widest = math.floor(tolerance * instance.scale)
    if tolerance and _around(alignment, instance, widest).conflict() is not None:
        units = tolerance * instance.scale
        instance = instance.refined(units.denominator * _STEPS_IN_A_TOLERANCE)
        widest = math.floor(tolerance * instance.scale)
    if _around(alignment, instance, widest).conflict() is not None:
        raise InputError(_refusal(alignment, instance, tolerance))

    keeps_empty = _around(alignment, instance, widest, keep_empty=True).conflict() is None
    too_few, enough = -1, widest.bit_length()
    while enough - too_few > 1:
        bits = (too_few + enough) // 2
        if _around(alignment, instance, min(2**bits, widest), keeps_empty).conflict() is None:
            enough = bits
        else:
            too_few = bits
    limits = _around(alignment, instance, min(2**enough, widest), keeps_empty)
    through = limits.nearest(_around(alignment, instance, 0).least)
    flow = on_arcs(alignment.tree, through, instance.arc_count)
    change = np.abs(flow - _given(instance))
    arc = int(change.argmax())
    notice = (
        "repaired the given flow to an exact one; the largest change is "
        f"{exact.as_decimal(instance.amount(change[arc]))}, on {instance.arc_label(arc)}"
    )
    return Fractional(instance.changed(flow=flow), notices=(notice,))


def _given(instance: Instance) -> Ints:
    assert instance.flow is not None
    return instance.flow


def _around(
    alignment: Alignment, instance: Instance, slack: int, keep_empty: bool = False
) -> Ranges:
    """The through-flows that are possible if each arc may change by `slack`."""
    given = exact.holding(exact.largest(_given(instance)) + slack, _given(instance))
    upper = np.maximum(given + slack, -1)
    if keep_empty:
        upper[(given <= 0) & (upper > 0)] = 0
    born, everything = alignment.born(instance.demand), exact.total(instance.demand)
    return ranges(alignment.tree, born, np.maximum(given - slack, 0), upper, everything)


def _refusal(alignment: Alignment, instance: Instance, tolerance: Number) -> str:
    given, tree = _given(instance), alignment.tree
    mend = f"correct the flow, or raise --tolerance (now {exact.as_decimal(tolerance)} an arc)"
    arc = int(given.argmin())
    if instance.amount(given[arc]) < -tolerance:
        amount = exact.as_decimal(instance.amount(given[arc]))
        return f"{instance.arc_label(arc)} has a negative flow, {amount}; {mend}"
    at_nodes = excesses(instance, given)
    node = int(np.abs(at_nodes).argmax())
    excess = at_nodes[node]
    degree = int((instance.tail == node).sum() + (instance.head == node).sum())
    short = _starved_piece(alignment, instance)
    if excess and (short is None or instance.amount(abs(excess)) > tolerance * degree):
        return (
            f"the given flow is not conserved at node {quoted(instance.nodes[node])}: "
            f"{exact.as_decimal(instance.amount(abs(excess)))} too "
            f"{'much' if excess > 0 else 'little'} arrives there; {mend}"
        )
    assert short is not None  # conserved totals fail only by a piece that gets too little
    component, carried, wanted = short
    commodity = alignment.commodity[alignment.node == component][0]
    start, end = (quoted(instance.nodes[at[component]]) for at in (tree.start, tree.end))
    carries, needs = exact.told_apart(instance.amount(carried), instance.amount(wanted))
    return (
        f"the given totals are no multiflow: from node {start} to node {end} the arcs carry "
        f"{carries}, but {instance.commodity_label(commodity)} and any others that must go that "
        f"way need {needs}; {mend}"
    )


def _starved_piece(alignment: Alignment, instance: Instance) -> tuple[int, int, int] | None:
    """The component that falls shortest of what is born at it, its flow, and that demand."""
    as_given = _around(alignment, instance, 0)
    shortage = as_given.born - as_given.least
    component = int(shortage.argmax())
    if shortage[component] <= 0:
        return None
    return component, int(as_given.least[component]), int(as_given.born[component])
