"""The arcs and commodities of a report: all of a small instance, the notable of a large one."""

import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.paths import Paths

MOST_DRAWN = 5000  # arcs
_AROUND_THE_BUSIEST = 300  # arcs drawn of a larger network without coordinates
_BUSIEST = 6
_PLOTTED = 1000  # arcs of each kind: busiest, farthest from the flow, and evenly spaced
_MOST_STEPS = 100_000  # arcs on the paths that can be searched,
_MOST_STEPS_UNDRAWN = 40_000  # and where many of those are not in the picture


def drawn_arcs(instance: Instance, heat: NDArray[np.float64]) -> Indices:
    """`heat` says how much an arc matters."""
    if instance.arc_count <= MOST_DRAWN:
        return np.arange(instance.arc_count)
    hottest = np.argsort(-heat, kind="stable")
    if instance.node_x is not None:
        return np.sort(hottest[:MOST_DRAWN])
    return np.sort(_around(instance, hottest[:_BUSIEST], heat))


def plotted_arcs(heat: NDArray[np.float64], deviation: NDArray[np.float64]) -> Indices:
    everything = np.arange(len(heat))
    if len(heat) <= MOST_DRAWN:
        return everything
    notable = [np.argsort(-key, kind="stable")[:_PLOTTED] for key in (heat, np.abs(deviation))]
    return np.unique(np.concatenate([*notable, everything[:: len(heat) // _PLOTTED]]))


def searched_commodities(
    instance: Instance, paths: Paths, drawn: Indices, listed: list[int]
) -> list[int]:
    """The listed ones; then those in the picture, and of the largest demands."""
    order, most = np.argsort(-instance.demand, kind="stable"), _MOST_STEPS
    if len(drawn) < instance.arc_count:
        is_hidden, most = np.ones(len(paths), bool), _MOST_STEPS_UNDRAWN
        is_hidden[paths.owner[np.isin(paths.arcs, drawn)]] = False
        order = order[np.argsort(is_hidden[order], kind="stable")]
    fitting = order[np.cumsum(np.maximum(paths.lengths[order], 1)) <= most]
    return sorted({*listed, *fitting.tolist()})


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
