"""Exact fractional flows for commodities that share a source or a sink.

With one common end, a multiflow is a single flow, and a cut decides whether it exists.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, listed
from unsplit_graphstore.exact import Ints, Mask
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.fractional.singlesource.lower_limits import acyclic, sparing_lower_limits
from unsplit_pipeline.fractional.singlesource.source_prices import with_cost_bound
from unsplit_pipeline.graphs.maxflow import Network, Pushed
from unsplit_pipeline.graphs.mincost import cheapest_change, negative_cycle
from unsplit_pipeline.graphs.ratios import largest_ratio, quotients
from unsplit_pipeline.model.fractional_flow import Certificate, Fractional, NoFlowError

_TOLL = 32  # on an arc no wider than D, against 1 for each arc of a path
_ROUGH = 2  # the resolution of that preference, in parts of 1


def least_congestion(instance: Instance) -> Fractional:
    """A flow of least congestion that keeps the lower limits, and the cut that proves a bound."""
    bound, cut = _tightest_cut(_without_lower_limits(instance), Fraction(0))
    congestion, limited = bound, instance.capacity > 0
    if instance.lower.any():
        if limited.any():
            at_least = largest_ratio(instance.lower[limited], instance.capacity[limited])
            congestion = max(bound, Fraction(at_least))
        congestion, _ = _tightest_cut(instance, congestion)
    x = sparing_lower_limits(_fit_for_rounding, _stretched(instance, congestion))
    common = math.gcd(congestion.denominator, *x.tolist())
    finer = instance.refined(congestion.denominator // common)
    found = acyclic(finer, exact.holding(max(common, exact.largest(x)), x) // common)
    lower_bound = exact.ratio(bound.numerator, bound.denominator)
    return replace(found, lower_bound=lower_bound, certificate=_certificate(instance, cut))


def feasible(instance: Instance) -> Fractional:
    """A flow within the limits, in multiples of the greatest common divisor of the amounts."""
    return acyclic(instance, sparing_lower_limits(_within_limits, instance))


def least_cost(instance: Instance) -> Fractional:
    """A cheapest flow within the limits, in the same multiples as `feasible`."""
    _refuse_negative_cycle(instance)
    x = sparing_lower_limits(_cheapest, instance, instance.price)
    found = acyclic(instance, x, by_cost=True)
    return found if instance.lower.any() or (instance.cost < 0).any() else with_cost_bound(found)


def _cheapest(instance: Instance) -> Ints:
    x = _within_limits(instance)
    up = _ceiling(instance, filling_cycles=bool((instance.cost < 0).any())) - x
    change = cheapest_change(_network(instance), up, x - instance.lower, instance.cost)
    return exact.integers(x + change)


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


def _filled(instance: Instance) -> Pushed:
    """A maximum flow above the lower limits."""
    network = _network(instance)
    excess, up = exact.alike(_excess(instance, network), instance.capacity - instance.lower)
    up[instance.capacity == UNLIMITED] = exact.total(excess[excess > 0])
    return network.push(excess, up, np.zeros_like(up))


def _within_limits(instance: Instance) -> Ints:
    """Some flow, along short paths. Raises `NoFlowError`."""
    pushed = _filled(instance)
    if pushed.balanced:
        return exact.integers(instance.lower + pushed.change)
    if instance.lower.any():  # a cut that is too small for the demands alone has a certificate
        _within_limits(_without_lower_limits(instance))
    raise _refusal(instance, pushed.reached)


def _ceiling(instance: Instance, *, filling_cycles: bool) -> Ints:
    """The capacities, cut to what the demands and the cycles that limits cause can need."""
    unlimited = instance.capacity == UNLIMITED
    most = exact.total(instance.demand) + 2 * exact.total(instance.lower)
    if filling_cycles:
        most += exact.total(instance.capacity[~unlimited])
    capacity = exact.holding(max(most, exact.largest(instance.capacity)), instance.capacity)
    ceiling: Ints = np.minimum(capacity, most)
    ceiling[unlimited] = most
    return ceiling


def _fit_for_rounding(instance: Instance) -> Ints:
    """A flow within the limits with short paths, which leaves room for one more demand if it can.

    Rounding adds up to D to an arc, so the last D of its capacity, or the last half, pay a toll
    that grows with D / capacity. This is a preference, so a rough optimum will do.
    """
    x, lower, capacity, ceiling = exact.alike(
        _within_limits(instance),
        instance.lower,
        instance.capacity,
        _ceiling(instance, filling_cycles=False),
    )
    largest = instance.largest_demand
    free = np.where(capacity == UNLIMITED, ceiling, np.maximum(capacity - largest, capacity // 2))
    free = np.clip(free, lower, ceiling)
    toll = (_TOLL * quotients(np.full_like(x, largest), np.maximum(capacity, largest))).astype(
        np.int64
    )
    cheap = np.minimum(x, free)
    twice = Network(instance.node_count, np.tile(instance.tail, 2), np.tile(instance.head, 2))
    change = cheapest_change(
        twice,
        np.append(free - cheap, ceiling - free - (x - cheap)),
        np.append(cheap - lower, x - cheap),
        1 + np.append(np.zeros_like(toll), toll),
        resolution=_ROUGH,
    )
    return exact.integers(x + change.reshape(2, -1).sum(axis=0))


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
    need, room = exact.told_apart(
        instance.amount(exact.total(excess[side]) + exact.total(instance.lower[crossing])),
        instance.amount(exact.total(instance.capacity[crossing])),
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
