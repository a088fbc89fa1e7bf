"""Certificates and prices: the bounds that they prove, by shortest paths in integers."""

import math

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError, LimitError
from unsplit_graphstore.exact import Indices, Ints, Mask, Number
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.graphs.arrays import first_of, grouped
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.model.fractional_flow import Certificate, Prices
from unsplit_pipeline.model.outcomes import Refuted, Routed, Solved
from unsplit_pipeline.verify.distances import NO_PATH, distances


def check_refutation(refuted: Refuted) -> tuple[str, ...]:
    if refuted.certificate is None:
        if not refuted.instance.lower.any():
            raise CheckError("the instance is called infeasible without a certificate")
        return ("lower limits are the cause, and for that there is no certificate to check",)
    try:
        if proven_congestion(refuted.instance, refuted.certificate) <= 1:
            raise CheckError("the certificate does not prove a congestion above 1")
    except LimitError as limit:
        return (str(limit),)
    return ()


def check_bounds(solved: Solved) -> tuple[str, ...]:
    """Returns what could not be checked."""
    instance, fractional = solved.instance, solved.fractional
    admission = solved.admission if isinstance(solved, Routed) else None
    try:
        if fractional.lower_bound is not None:
            check_lower_bound(instance, fractional.lower_bound, fractional.certificate)
        if (bound := fractional.cost_bound) is not None:
            if (instance.cost < 0).any():
                return ("the cost bound was not checked, since some costs are negative",)
            if bound > _proven_cost(instance, fractional.prices):
                raise CheckError("the prices do not prove the cost bound")
        bound = admission.carried_bound if admission else None
        if bound is not None and bound < _proven_carried(instance, fractional.prices):
            raise CheckError("the prices do not prove the bound on the demand carried")
    except LimitError as limit:
        return (str(limit),)
    return ()


def check_lower_bound(
    instance: Instance, bound: Number, certificate: Certificate | None, shut: Mask | None = None
) -> None:
    if certificate is None or certificate.integer:
        raise CheckError("the lower bound has no certificate for fractional flows")
    if bound > proven_congestion(instance, certificate, shut):
        raise CheckError("the certificate does not prove the lower bound")


def proven_congestion(
    instance: Instance, certificate: Certificate, shut: Mask | None = None
) -> Number | float:
    """sum(demand x shortest distance) / sum(length x capacity); infinite if no arc is open."""
    length = _on_arcs(instance, certificate.arcs, certificate.lengths, "certificate's length")
    capacity, unit = (
        instance.capacity[certificate.arcs].tolist(),
        instance.scale if certificate.integer else 1,
    )
    room = sum(
        n * (c - c % unit) for n, c in zip(certificate.lengths.tolist(), capacity, strict=True)
    )
    # A commodity that no arc with a length can serve adds nothing.
    before = _closure(instance, instance.tail[length > 0], instance.head, instance.tail)
    after = _closure(instance, instance.head[length > 0], instance.tail, instance.head)
    wanted = np.flatnonzero(
        before[instance.source] & after[instance.target] & (instance.demand > 0)
    )
    far = distances(instance, length, wanted, shut)
    need = exact.dot(far, instance.demand[wanted])
    if (far == NO_PATH).any() or (need and not room):
        return math.inf
    return exact.ratio(need, room) if need else 0


def _proven_cost(instance: Instance, prices: Prices | None) -> Number | float:
    """sum(demand x shortest distance under cost + price) - sum(price x capacity)."""
    price, scale = _stated(instance, prices)
    cost, price = exact.alike(
        exact.product(instance.cost, scale), exact.product(price, instance.cost_scale)
    )
    far = distances(instance, cost + price, np.arange(instance.commodity_count))
    if (far == NO_PATH).any():
        return math.inf
    gain = exact.dot(far, instance.demand) - exact.dot(price, instance.capacity)
    return exact.ratio(gain, instance.scale * instance.cost_scale * scale)


def _proven_carried(instance: Instance, prices: Prices | None) -> Number:
    """sum(price x capacity) + sum(demand x max(0, 1 - shortest distance))."""
    price, scale = _stated(instance, prices)
    far = exact.holding(scale, distances(instance, price, np.arange(instance.commodity_count)))
    left = np.where(far == NO_PATH, 0, np.maximum(scale - far, 0))
    most = exact.dot(left, instance.demand) + exact.dot(price, instance.capacity)
    return exact.ratio(most, instance.scale * scale)


def _stated(instance: Instance, prices: Prices | None) -> tuple[Ints, int]:
    if prices is None:
        raise CheckError("a bound is stated without its prices")
    return _on_arcs(instance, prices.arcs, prices.units, "price"), prices.scale


def _on_arcs(instance: Instance, arcs: Indices, values: Ints, what: str) -> Ints:
    is_unlimited = np.equal(instance.capacity[arcs].tolist(), UNLIMITED)
    if (at := first_of((values < 0) | (values > 0) & is_unlimited)) is not None:
        raise CheckError(f"the {what} on {instance.arc_label(arcs[at])} is not allowed")
    return exact.sum_by(arcs, values, instance.arc_count)


def _closure(instance: Instance, seeds: Indices, near: Indices, far: Indices) -> Mask:
    start, arcs = grouped(near, instance.node_count)
    found = np.zeros(instance.node_count, bool)
    found[seeds] = True
    _spread(start, far[arcs], found, np.argsort(~found, kind="stable"), int(found.sum()))
    return found


@kernel(300_000, allocates=False)
def _spread(start: Indices, beyond: Indices, found: Mask, stack: Indices, size: int) -> None:
    while size:
        size, node = size - 1, stack[size - 1]
        for at in range(start[node], start[node + 1]):
            if not found[beyond[at]]:
                found[beyond[at]], stack[size] = True, beyond[at]
                size += 1
