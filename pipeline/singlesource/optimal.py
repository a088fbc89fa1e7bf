"""Exact fractional flows for commodities that share a source or a sink.

With one common end, a multiflow is a single flow, and a cut decides whether it exists.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from graphstore import exact
from graphstore.errors import InputError, listed
from graphstore.exact import Ints, Mask
from graphstore.instance import UNLIMITED, Instance
from pipeline.fractional import Certificate, Fractional, NoFlowError
from pipeline.ratios import largest_ratio
from pipeline.singlesource import cycles
from pipeline.singlesource.maxflow import Network, Pushed
from pipeline.singlesource.mincost import cheapest_change, negative_cycle

_FILLINGS = (Fraction(1, 2), Fraction(3, 4), Fraction(7, 8), Fraction(1))


def least_congestion(instance: Instance) -> Fractional:
    """A flow of least congestion that keeps the lower limits, and the cut that proves a bound."""
    bound, cut = _tightest_cut(_without_lower_limits(instance), Fraction(0))
    congestion, limited = bound, instance.capacity > 0
    if instance.lower.any():
        if limited.any():
            at_least = largest_ratio(instance.lower[limited], instance.capacity[limited])
            congestion = max(bound, Fraction(at_least))
        congestion, _ = _tightest_cut(instance, congestion)
    x = _spread_out(_stretched(instance, congestion))
    common = math.gcd(congestion.denominator, *x.tolist())
    finer = instance.refined(congestion.denominator // common)
    found = _acyclic(finer, exact.holding(max(common, exact.largest(x)), x) // common)
    lower_bound = exact.ratio(bound.numerator, bound.denominator)
    return replace(found, lower_bound=lower_bound, certificate=_certificate(instance, cut))


def feasible(instance: Instance) -> Fractional:
    """A flow within the limits, in multiples of the greatest common divisor of the amounts."""
    return _acyclic(instance, _spread_out(instance, _common_unit(instance)))


def least_cost(instance: Instance) -> Fractional:
    """A cheapest flow within the limits, in the same multiples as `feasible`."""
    _refuse_negative_cycle(instance)
    network, unlimited = _network(instance), instance.capacity == UNLIMITED
    x = _spread_out(instance, _common_unit(instance))
    # Some optimum needs no more on an arc than the demands and the cycles that limits cause.
    most = exact.total(instance.demand) + 2 * exact.total(instance.lower)
    if (instance.cost < 0).any():
        most += exact.total(instance.capacity[~unlimited])
    capacity = exact.holding(max(most, exact.largest(instance.capacity)), instance.capacity)
    up = np.minimum(capacity, most)
    up[unlimited] = most
    change = cheapest_change(network, up - x, x - instance.lower, instance.cost)
    return _acyclic(instance, x + change, by_cost=True)


def _refuse_negative_cycle(instance: Instance) -> None:
    arcs = np.flatnonzero(instance.capacity == UNLIMITED)
    if not (instance.cost[arcs] < 0).any():
        return
    network = Network(instance.node_count, instance.tail[arcs], instance.head[arcs])
    if cycle := negative_cycle(network, instance.cost[arcs]):
        raise InputError(
            f"the arcs {listed([instance.arc_ids[arc] for arc in arcs[cycle].tolist()])} form a "
            "negative cycle of unlimited capacity, so no flow is cheapest; give one a capacity"
        )


def _network(instance: Instance) -> Network:
    return Network(instance.node_count, instance.tail, instance.head)


def _common_unit(instance: Instance) -> int:
    amounts = np.concatenate([instance.demand, instance.lower, np.maximum(instance.capacity, 0)])
    return math.gcd(*amounts.tolist())


def _without_lower_limits(instance: Instance) -> Instance:
    return replace(instance, lower=np.zeros_like(instance.lower))


def _excess(instance: Instance, network: Network) -> Ints:
    """What each node has yet to send, once every arc carries its lower limit."""
    trips = Network(instance.node_count, instance.source, instance.target)
    arrived, wanted = exact.alike(network.inflow(instance.lower), trips.inflow(instance.demand))
    return arrived - wanted


def _stretched(instance: Instance, congestion: Fraction) -> Instance:
    """Every capacity times the congestion, in units as fine as that takes."""
    capacity = exact.product(instance.capacity, congestion.numerator)
    capacity[instance.capacity == UNLIMITED] = UNLIMITED
    return instance.refined(congestion.denominator).changed(capacity=capacity)


def _filled(
    instance: Instance, fillings: Iterable[Fraction] = _FILLINGS[-1:], unit: int = 1
) -> Pushed:
    """A maximum flow above the lower limits. Arcs open to each share of their capacity in turn,
    in multiples of a unit that divides all amounts."""
    network = _network(instance)
    excess, unlimited = _excess(instance, network), instance.capacity == UNLIMITED
    excess, capacity, lower = exact.alike(excess, instance.capacity, instance.lower)
    pushed = None
    for share in fillings:
        opened = exact.product(capacity // unit, share.numerator) // share.denominator
        up = np.maximum(opened - lower // unit, 0).astype(capacity.dtype) * unit
        up[unlimited] = exact.total(excess[excess > 0])
        pushed = network.push(excess, up, np.zeros_like(up), pushed)
    assert pushed is not None
    return pushed


def _spread_out(instance: Instance, unit: int = 1) -> Ints:
    """A flow within the limits that opens the arcs bit by bit. Raises `NoFlowError`."""
    pushed = _filled(instance, _FILLINGS, unit)
    if pushed.balanced:
        return exact.integers(instance.lower + pushed.change)
    if instance.lower.any():  # a cut that is too small for the demands alone has a certificate
        _spread_out(_without_lower_limits(instance))
    raise _refusal(instance, pushed.reached)


def _tightest_cut(instance: Instance, congestion: Fraction) -> tuple[Fraction, Mask]:
    """Newton's method, from a congestion that is not too high: the least one, and the source side
    of the last cut that raised it."""
    excess, side = _excess(instance, _network(instance)), np.zeros(instance.node_count, bool)
    while not (pushed := _filled(_stretched(instance, congestion))).balanced:
        side = pushed.reached
        crossing = _leaving(instance, side)
        room = exact.total(instance.capacity[crossing])
        if not room:
            raise _refusal(instance, side)
        need = exact.total(excess[side]) + exact.total(instance.lower[crossing])
        congestion = Fraction(need, room)
    return congestion, side


def _refusal(instance: Instance, side: Mask) -> NoFlowError:
    """Why no flow exists, given nodes that cannot send what they must."""
    crossing, forced = _leaving(instance, side), _leaving(instance, ~side) & (instance.lower > 0)
    excess = _excess(instance, _network(instance))
    need, room = (
        exact.as_decimal(instance.amount(units))
        for units in (
            exact.total(excess[side]) + exact.total(instance.lower[crossing]),
            exact.total(instance.capacity[crossing]),
        )
    )

    def names(arcs: Mask) -> str:
        return listed([instance.arc_ids[arc] for arc in np.flatnonzero(arcs).tolist()])

    way = f"the arcs {names(crossing)}, with room for {room}" if crossing.any() else "no arc at all"
    if forced.any():
        return NoFlowError(
            f"the lower limits of {names(forced)} cannot be met: {need} has to go on by {way}"
        )
    return NoFlowError(f"a demand of {need} has to cross {way}", _certificate(instance, side))


def _leaving(instance: Instance, side: Mask) -> Mask:
    return side[instance.tail] & ~side[instance.head]


def _certificate(instance: Instance, side: Mask) -> Certificate:
    arcs = np.flatnonzero(_leaving(instance, side))
    return Certificate(arcs, np.ones(len(arcs), np.int64))


def _acyclic(instance: Instance, x: Ints, by_cost: bool = False) -> Fractional:
    """The flow without cycles. Those that serve neither a limit nor the cost go first, unsaid."""
    graph = instance.node_count, instance.tail, instance.head
    x, lower = exact.alike(x, instance.lower)
    spare = lower + cycles.cancel(*graph, x - lower)
    if not by_cost or instance.price(spare) == instance.price(x):
        x = spare
    left = cycles.cancel(*graph, spare) if lower.any() else spare
    return Fractional(instance.changed(flow=left), notices=cycles.notices(instance, x, left))
