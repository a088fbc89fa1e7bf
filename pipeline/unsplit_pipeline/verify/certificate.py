"""Certificates: the congestion that arc lengths prove, by shortest paths in integers."""

import heapq
import math
from collections import defaultdict

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError, LimitError
from unsplit_graphstore.exact import Number
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.graphs.arrays import first_of, grouped
from unsplit_pipeline.model.fractional_flow import Certificate, Fractional
from unsplit_pipeline.model.outcomes import Refuted

MOST_STEPS = 30_000_000  # arcs scanned; a longer check is reported as not done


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


def check_lower_bound(fractional: Fractional) -> tuple[str, ...]:
    if fractional.lower_bound is None:
        return ()
    if fractional.certificate is None or fractional.certificate.integer:
        raise CheckError("the lower bound has no certificate for fractional flows")
    try:
        if fractional.lower_bound > proven_congestion(fractional.instance, fractional.certificate):
            raise CheckError("the certificate does not prove the lower bound")
    except LimitError as limit:
        return (str(limit),)
    return ()


def proven_congestion(instance: Instance, certificate: Certificate) -> Number | float:
    """sum(demand x shortest distance) / sum(length x capacity); infinite if no arc is open."""
    arcs, lengths = certificate.arcs, certificate.lengths
    capacity = instance.capacity[arcs].tolist()
    if (at := first_of((lengths < 0) | (lengths > 0) & np.equal(capacity, UNLIMITED))) is not None:
        raise CheckError(
            f"the certificate's length on {instance.arc_label(arcs[at])} is not allowed"
        )
    unit = instance.scale if certificate.integer else 1
    room = sum(n * (c - c % unit) for n, c in zip(lengths.tolist(), capacity, strict=True))
    length = np.zeros(instance.arc_count, lengths.dtype)
    length[arcs] = lengths
    need = _Distances(instance, length).weighted()
    if need == math.inf or (need and not room):
        return math.inf
    return exact.ratio(need, room) if need else 0


class _Distances:
    def __init__(self, instance: Instance, length: exact.Ints) -> None:
        self.instance, self.length, self.steps = instance, length, 0
        start, leaving = grouped(instance.tail, instance.node_count)
        self.start, self.head = start.tolist(), instance.head[leaving].tolist()
        self.step = length[leaving].tolist()

    def weighted(self) -> int | float:
        """Leaves out commodities that no arc with a length can serve: they add nothing."""
        instance, counts = self.instance, self.length > 0
        before = self._closure(instance.tail[counts], instance.head, instance.tail)
        after = self._closure(instance.head[counts], instance.tail, instance.head)
        wanted: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        columns = instance.source.tolist(), instance.target.tolist(), instance.demand.tolist()
        for source, target, demand in zip(*columns, strict=True):
            if source in before and target in after:
                wanted[source][target] += demand
        needs = [self._from(source, demands) for source, demands in wanted.items()]
        return math.inf if math.inf in needs else sum(needs)

    def _closure(self, seeds: exact.Indices, near: exact.Indices, far: exact.Indices) -> set[int]:
        bounds, arcs = grouped(near, self.instance.node_count)
        start, beyond = bounds.tolist(), far[arcs].tolist()
        found = set(seeds.tolist())
        queue = list(found)
        for node in queue:
            for other in beyond[start[node] : start[node + 1]]:
                if other not in found:
                    found.add(other)
                    queue.append(other)
        return found

    def _from(self, source: int, demands: dict[int, int]) -> int | float:
        """Dijkstra's algorithm, until every target is settled."""
        need, best, heap = 0, {source: 0}, [(0, 0, source)]
        while heap and demands:
            distance, hops, node = heapq.heappop(heap)
            if distance > best[node]:
                continue
            need += demands.pop(node, 0) * distance
            for at in range(self.start[node], self.start[node + 1]):
                head, farther = self.head[at], distance + self.step[at]
                if head not in best or farther < best[head]:
                    best[head] = farther
                    heapq.heappush(heap, (farther, hops + 1, head))
            self.steps += self.start[node + 1] - self.start[node]
            if self.steps > MOST_STEPS:
                raise LimitError(f"the certificate was not checked: over {MOST_STEPS:,} steps")
        return math.inf if demands else need
