"""Corollary 3 of Morell and Skutella: enough copies of the demands cover the flow on every arc."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import LimitError
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow
from unsplit_pipeline.rounding.singlesource import lower

MOST_PATHS = 1_000_000


class Cover(NamedTuple):
    """With k commodities, path c * k + i is that of copy c of commodity i."""

    copies: int
    paths: Paths


def cover(flow: SourceFlow) -> Cover:
    """Paths with y >= x for ceil(1 + alpha) copies of each commodity.

    Alpha is the least number, 1 or more, that lifts each arc's positive flow to the largest demand
    that the arc leads to.
    """
    pairs = zip(largest_beyond(flow), flow.x.tolist(), strict=True)
    copies = 1 + max(-(-demand // amount) for demand, amount in pairs if amount)
    if copies * len(flow.sink) > MOST_PATHS:
        raise LimitError(
            f"covering every arc takes {exact.as_decimal(copies)} copies of each commodity, past "
            f"the limit of {MOST_PATHS:,} paths; some arc's flow is tiny beside the demands"
        )
    x, demand = exact.alike(exact.product(flow.x, copies), np.tile(flow.demand, copies))
    copied = replace(flow, x=x, sink=np.tile(flow.sink, copies), demand=demand)
    return Cover(copies, lower.route(copied))


def largest_beyond(flow: SourceFlow) -> list[int]:
    """For each arc, the largest demand that its head leads to along arcs of positive flow."""
    tails: list[list[int]] = [[] for _ in range(flow.node_count)]
    carrying = flow.x > 0
    for tail, head in zip(flow.tail[carrying].tolist(), flow.head[carrying].tolist(), strict=True):
        tails[head].append(tail)
    largest = [0] * flow.node_count
    for demand, sink in sorted(zip(flow.demand.tolist(), flow.sink.tolist(), strict=True))[::-1]:
        stack = [sink]
        while stack:
            node = stack.pop()
            if not largest[node]:
                largest[node] = demand
                stack += tails[node]
    return [largest[head] for head in flow.head.tolist()]
