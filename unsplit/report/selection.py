"""The arcs and commodities of a report: all of a small instance, the notable of a large one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from unsplit.report.frames import Frame
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import grouped

MOST_DRAWN = 5000  # arcs
_AROUND_THE_BUSIEST = 300  # arcs drawn of a larger network without coordinates
_BUSIEST = 6
_PLOTTED = 1000  # arcs of each kind: busiest, farthest from the flow, and evenly spaced
_MOST_STEPS = 40_000  # arcs on the paths that can be searched, in a large instance


@dataclass(frozen=True, eq=False)
class Selection:
    drawn: Indices
    plotted: Indices
    commodities: list[int]


def select(
    instance: Instance, heat: NDArray[np.float64], deviation: NDArray[np.float64], first: Frame
) -> Selection:
    """`heat` says how much an arc matters; `first` is the routing that the page opens with."""
    everything = np.arange(instance.arc_count)
    if instance.arc_count <= MOST_DRAWN:
        return Selection(everything, everything, list(first.paths))
    hottest = np.argsort(-heat, kind="stable")
    has_map = instance.node_x is not None
    drawn = hottest[:MOST_DRAWN] if has_map else _around(instance, hottest[:_BUSIEST], heat)
    farthest = np.argsort(-np.abs(deviation), kind="stable")[:_PLOTTED]
    spaced = everything[:: instance.arc_count // _PLOTTED]
    plotted = np.unique(np.concatenate([hottest[:_PLOTTED], farthest, spaced]))

    in_picture, demand = set(drawn.tolist()), instance.demand.tolist()
    commodities, steps = [], 0
    for i in sorted(first.paths, key=lambda i: (in_picture.isdisjoint(first.paths[i]), -demand[i])):
        steps += len(first.paths[i])
        if steps > _MOST_STEPS:
            break
        commodities.append(i)
    return Selection(np.sort(drawn), plotted, sorted(commodities))


def _around(instance: Instance, seeds: Indices, heat: NDArray[np.float64]) -> Indices:
    """The arcs nearest to the seeds, and of a node's arcs the hottest few."""
    ends = np.concatenate([instance.tail, instance.head])
    start, members = grouped(ends, instance.node_count)
    queue, seen = seeds.tolist(), set(seeds.tolist())
    for arc in queue:
        for node in (instance.tail[arc], instance.head[arc]):
            beside = members[start[node] : start[node + 1]] % instance.arc_count
            for other in beside[np.argsort(-heat[beside], kind="stable")[:_BUSIEST]].tolist():
                if other not in seen and len(queue) < _AROUND_THE_BUSIEST:
                    seen.add(other)
                    queue.append(other)
    return np.array(queue, np.int64)
