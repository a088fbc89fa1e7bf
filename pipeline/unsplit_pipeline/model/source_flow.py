"""The form in which every single-source method sees its input."""

from dataclasses import dataclass

import numpy as np

from unsplit_graphstore.codec import packable
from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.paths import Paths


@packable
@dataclass(frozen=True, eq=False)
class SourceFlow:
    """An exact flow `x` that sends `demand[i] > 0` from `source` to each `sink[i]`.

    The arcs of positive flow are acyclic; others have x = 0. Sinks may repeat and have leaving
    arcs, and none is the source. `x` and `demand` share one type, safe for any sum over them.
    """

    node_count: int
    tail: Indices
    head: Indices
    x: Ints
    cost: Ints
    source: int
    sink: Indices
    demand: Ints

    @classmethod
    def of(cls, instance: Instance) -> "SourceFlow":
        """The instance's flow; with every arc reversed if its commodities share only a sink."""
        assert instance.flow is not None
        ends = instance.tail, instance.head, instance.source, instance.target
        tail, head, source, sink = (ends[i ^ is_mirrored(instance)] for i in range(4))
        root = int(source[0]) if len(source) else 0
        return cls(
            instance.node_count,
            tail,
            head,
            instance.flow,
            instance.cost,
            root,
            sink,
            instance.demand,
        )

    def support(self) -> tuple["SourceFlow", Indices]:
        """The same on the arcs of positive flow alone, and those arcs' numbers here."""
        arcs = np.flatnonzero(self.x > 0)
        columns = self.tail[arcs], self.head[arcs], self.x[arcs], self.cost[arcs]
        return SourceFlow(self.node_count, *columns, self.source, self.sink, self.demand), arcs


def renumbered(paths: Paths, arcs: Indices) -> Paths:
    """Paths in a flow's `support`, with the arc numbers of the whole graph."""
    return Paths(paths.start, arcs[paths.arcs])


def has_one_end(instance: Instance) -> bool:
    """Whether the commodities share a source or a sink."""
    return _all_same(instance.source) or _all_same(instance.target)


def is_mirrored(instance: Instance) -> bool:
    """Whether only the sink is shared, so that it serves as the source."""
    return not _all_same(instance.source)


def _all_same(nodes: Indices) -> bool:
    return bool((nodes == nodes[:1]).all())
