"""The methods for any network. Under `general`, each source's flow is rounded by `upper`."""

from dataclasses import replace

import numpy as np

from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general.by_source import split, without_cycles
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import summed
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.fractional_flow import Fractional, PathFlow
from unsplit_pipeline.model.options import tolerance_of
from unsplit_pipeline.model.source_flow import SourceFlow, has_one_end
from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.rounding import limited
from unsplit_pipeline.rounding.methods.method import Method, Rounding
from unsplit_pipeline.rounding.methods.single_source import routed
from unsplit_pipeline.rounding.multiflow import by_commodity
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
    if rest.path_flow:
        rest = _split_part(rest.instance, rest.path_flow)
    elif has_one_end(rest.instance):
        return []
    if not rest.instance.commodity_count:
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


def _split_part(instance: Instance, flow: PathFlow) -> Fractional:
    """The commodities on one path need no rounding. To cancel cycles only lowers the bound."""
    own = flow.flows(instance.demand, instance.source, np.zeros(0, np.int64))
    is_split = np.bincount(flow.owner, minlength=instance.commodity_count) > 0
    return Fractional(instance.with_commodities(is_split), without_cycles(instance, own))


def _route(rounding: Rounding, rounded: Rounded | None) -> Paths:
    if flow := rounding.fractional.path_flow:
        were_split = np.unique(flow.owner)
        return flow.main.replaced(were_split, Paths.joined(rounded or [], len(were_split)))
    if rounded is None:
        return routed(upper.route)(rounding, None)
    pinned = rounding.pinned
    return pinned.around(Paths.joined(rounded, int((~pinned.mask).sum())))


GENERAL = Method(lambda structure: None, _route, tasks=_tasks)


def flow_on_paths(rounding: Rounding, structure: Structure, read: Instance) -> Fractional:
    """The flow as allowed paths. Raises `InputError` if it is one given in `read` that has none."""
    flow, own = rounding.fractional, rounding.instance.own_flows
    if flow.path_flow is None:
        from unsplit_pipeline.fractional.given import on_allowed_paths

        as_paths = limited.as_paths(flow.instance, own or by_commodity(structure, flow))
        with control.to_the_end():
            tolerance = tolerance_of(read, rounding.options.tolerance)
            room = on_allowed_paths.with_cycles(flow, read, tolerance)
            flow = on_allowed_paths.accept(flow, as_paths, rounding.pinned.mask, room)
    assert flow.path_flow is not None
    return replace(flow, longest_path=flow.path_flow.longest_path())


def _route_on_own_paths(rounding: Rounding, _: None) -> Paths:
    assert rounding.fractional.path_flow is not None
    return limited.route(rounding.instance, rounding.fractional.path_flow)


PATHS = Method(lambda structure: None, _route_on_own_paths)
