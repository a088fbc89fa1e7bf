"""The method for any network: each source's flow is rounded by `upper`, on its own."""

from dataclasses import replace

import numpy as np

from unsplit_graphstore.exact import Indices
from unsplit_pipeline.fractional.general.by_source import split
from unsplit_pipeline.graphs.arrays import summed
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow, has_one_end
from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.rounding.methods.method import Method, Rounding
from unsplit_pipeline.rounding.methods.single_source import routed
from unsplit_pipeline.rounding.seriesparallel.lines import lay_out
from unsplit_pipeline.rounding.singlesource import upper
from unsplit_pipeline.structure.properties import Structure

Source = tuple[Indices, Indices, SourceFlow]  # commodities, arcs, and the flow on those alone
Rounded = list[tuple[Indices, Paths]]


def round_sources(sources: list[Source]) -> Rounded:
    rounded = []
    for commodities, arcs, flow in sources:
        paths = upper.route(flow)
        rounded.append((commodities, Paths(paths.start, arcs[paths.arcs])))
    return rounded


def _tasks(rounding: Rounding, structure: Structure, chunk: int) -> list[Task]:
    """Runs of sources with about `chunk` arcs of flow in all, and a task that gathers them."""
    rest = rounding.pinned.rest()
    if has_one_end(rest.instance):
        return []
    if rest.by_source is None:  # the flow came from the sp-tree
        assert structure.alignment is not None
        own = lay_out(structure.alignment, rest.instance).flows(rest.instance.demand)
        rest = replace(rest, by_source=summed(rest.instance.source[own.owner], own.arc, own.amount))
    sources = split(rest)
    run = np.cumsum([0, *(len(arcs) for _, arcs, _ in sources[:-1])]) // chunk
    firsts = np.flatnonzero(np.diff(run, prepend=-1)).tolist()
    tasks = [
        Task("sources", f"sources {first}-{after - 1}", sources[first:after])
        for first, after in zip(firsts, [*firsts[1:], len(sources)], strict=True)
    ]
    if len(tasks) > 1:
        tasks.append(Task("gather", "all sources", None, tuple(range(len(tasks)))))
    return tasks


def _route(rounding: Rounding, rounded: Rounded | None) -> Paths:
    if rounded is None:
        return routed(upper.route)(rounding, None)
    pinned = rounding.pinned
    return pinned.around(Paths.joined(rounded, int((~pinned.mask).sum())))


GENERAL = Method(lambda structure: None, _route, tasks=_tasks)
