"""Accepting the user's flow: repaired to an exact one, and without cycles."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import Flows, Instance
from unsplit_pipeline.fractional.given.faults import repair_notice
from unsplit_pipeline.fractional.given.own_cycles import added, apart, untangled
from unsplit_pipeline.fractional.given.repair import repaired
from unsplit_pipeline.graphs import cycles
from unsplit_pipeline.graphs.arrays import summed
from unsplit_pipeline.graphs.maxflow import Network
from unsplit_pipeline.model.fractional_flow import Fractional

Mended = TypeVar("Mended")


class _ToleranceError(InputError):
    """No exact flow is near enough, in the instance's units."""

    def __init__(self, tolerance: Number, fault: str) -> None:
        super().__init__(
            f"{fault}, which is more than the tolerance of {exact.as_decimal(tolerance)} an arc "
            "can mend; correct the flow, or raise --tolerance"
        )


def accept(instance: Instance, tolerance: Number) -> Fractional:
    """The arcs' totals, for one source or one sink. The tolerance is an amount per arc."""
    instance, x = _in_units_fine_enough(_exact_totals, instance, tolerance)
    assert instance.flow is not None
    left = cycles.cancel(instance.node_count, instance.tail, instance.head, x)
    notices = _repair_notice(instance, x - instance.flow) + cycles.notices(instance, x, left)
    return Fractional(instance.changed(flow=left), notices=notices)


def accept_own(instance: Instance, tolerance: Number) -> Fractional:
    """The commodities' own flows, between any nodes, and the arcs' totals beside them."""
    instance, own = _in_units_fine_enough(_exact_own_flows, instance, tolerance)
    given, m = instance.own_flows, instance.arc_count
    assert instance.flow is not None and given is not None
    x, left = own.totals(m), untangled(instance, own)
    changes = added(own, replace(given, amount=-given.amount))
    notices = _repair_notice(
        instance, np.append(x - instance.flow, changes.amount), np.append(np.arange(m), changes.arc)
    )
    return Fractional(
        instance.changed(flow=left.totals(m), own_flows=left),
        by_source=summed(instance.source[left.owner], left.arc, left.amount),
        notices=notices + cycles.notices(instance, x, left.totals(m)),
    )


def _in_units_fine_enough(
    mend: Callable[[Instance, Number], Mended], instance: Instance, tolerance: Number
) -> tuple[Instance, Mended]:
    """Whole units are tried first. Those in which the tolerance is whole always decide."""
    try:
        return instance, mend(instance, tolerance)
    except _ToleranceError:
        finer = instance.refined((tolerance * instance.scale).denominator)
        if finer is instance:
            raise
    return finer, mend(finer, tolerance)


def _exact_totals(instance: Instance, tolerance: Number) -> Ints:
    assert instance.flow is not None
    return _exact_flow(instance, instance.flow, slice(None), tolerance, "the flow")


def _exact_flow(
    instance: Instance, x: Ints, commodities: slice, tolerance: Number, name: str
) -> Ints:
    """The flow of some commodities. Empty arcs are used if need be, and closed ones last."""
    units = int(tolerance * instance.scale)
    if -int(x.min()) > units:
        arc = int(x.argmin())
        amount = exact.as_decimal(instance.amount(x[arc]))
        fault = f"{name} is negative on {instance.arc_label(arc)}, {amount}"
        raise _ToleranceError(tolerance, fault)
    network = Network(instance.node_count, instance.tail, instance.head)
    trips = Network(instance.node_count, instance.source[commodities], instance.target[commodities])
    wanted, kept = trips.inflow(instance.demand[commodities]), np.maximum(x, 0)
    surplus = network.inflow(kept) - wanted
    if not surplus.any():
        return kept
    may_rise = (x > 0, (x > 0) | (instance.capacity != 0), np.ones(len(x), bool))
    pushed = repaired(network, x, wanted, units, may_rise)
    if not pushed.balanced:
        node = int(np.where(pushed.excess != 0, np.abs(surplus), 0).argmax())
        amount = exact.as_decimal(instance.amount(abs(surplus[node])))
        fault = (
            f"{name} is not conserved at node {quoted(instance.nodes[node])}: with the demands, "
            f"{amount} more {'enters than leaves' if surplus[node] > 0 else 'leaves than enters'}"
        )
        raise _ToleranceError(tolerance, fault)
    return exact.integers(kept + pushed.change)


def _exact_own_flows(instance: Instance, tolerance: Number) -> Flows:
    """All flows are mended at once on their own arcs; those that need more arcs, one by one."""
    own, units = instance.own_flows, int(tolerance * instance.scale)
    assert own is not None and instance.flow is not None
    network, owner, wanted = apart(instance, own, np.arange(instance.commodity_count))
    hard = np.unique(own.owner[own.amount < -units])
    amount = np.maximum(own.amount, 0)
    if (network.inflow(amount) != wanted).any():
        pushed = repaired(network, own.amount, wanted, units, [own.amount > 0])
        hard = np.union1d(hard, owner[pushed.excess != 0])
        if pushed.balanced:
            amount = exact.integers(amount + pushed.change)
        else:
            hard_nodes = np.isin(owner, hard)
            x = np.where(np.isin(own.owner, hard), 0, own.amount)
            change = repaired(network, x, np.where(hard_nodes, 0, wanted), units, [x > 0]).change
            amount = exact.integers(amount + change)
    parts = [replace(own, amount=amount).where(~np.isin(own.owner, hard))]
    for commodity in hard.tolist():
        x = own.where(np.flatnonzero(own.owner == commodity)).totals(instance.arc_count)
        name = f"the flow of {instance.commodity_label(commodity)}"
        x = _exact_flow(instance, x, slice(commodity, commodity + 1), tolerance, name)
        arcs = np.flatnonzero(x)
        parts.append(Flows(np.full(len(arcs), commodity), arcs, x[arcs]))
    mended = added(*parts)

    gap = mended.totals(instance.arc_count) - instance.flow
    if exact.largest(gap) > units:
        arc = int(np.abs(gap).argmax())
        total, miss = (instance.amount(abs(column[arc])) for column in (instance.flow, gap))
        fault = (
            f"the commodities' own flows miss the total of {exact.as_decimal(total)} on "
            f"{instance.arc_label(arc)} by {exact.as_decimal(miss)}"
        )
        raise _ToleranceError(tolerance, fault)
    return mended


def _repair_notice(
    instance: Instance, change: Ints, arcs: Indices | None = None
) -> tuple[str, ...]:
    at = int(np.abs(change).argmax())
    return repair_notice(instance, abs(int(change[at])), at if arcs is None else int(arcs[at]))
