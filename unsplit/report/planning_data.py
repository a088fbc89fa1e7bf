"""What a page draws of limits, moves, rejections and backups."""

from itertools import pairwise
from typing import Any

import numpy as np

from unsplit.report.network_data import Floats, HeldNetwork, as_float, floats, heat_of, short
from unsplit.summary.baseline import Baseline
from unsplit.summary.words import Words, name, some
from unsplit_graphstore import exact
from unsplit_graphstore.errors import counted
from unsplit_graphstore.exact import as_decimal
from unsplit_graphstore.instance import UNLIMITED
from unsplit_pipeline.graphs.allowed import avoided_arcs
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.outcomes import Routed

_MOST_STEPS = 400  # points in the chart of the moves
_MOST_MARKED = 100  # arcs of a cut, or of those that a commodity avoids


def commodity_details(
    routed: Routed, before: Baseline | None, commodities: list[int], network: HeldNetwork
) -> list[dict[str, Any]]:
    """For each: the arcs to mark beside its path, by their kind of mark, and what to say."""
    avoided, details = avoided_arcs(routed.instance), []
    cuts = routed.admission.cut.tolist() if routed.admission else []
    cut_of = dict(zip(routed.rejected.tolist(), cuts, strict=False))
    for at in commodities:
        marked: dict[str, Any] = {"avoided": avoided.get(at, ())[:_MOST_MARKED]}
        said = limits_in_words(routed, at)
        if routed.admission and at in cut_of:
            is_cut = cut_of[at] >= 0
            said.insert(0, "rejected at a full cut" if is_cut else "rejected under its limits")
            marked["cut"] = routed.admission.cuts[cut_of[at]][:_MOST_MARKED] if is_cut else ()
        elif before and not np.array_equal(before.paths[at], routed.paths[at]):
            marked["before"] = before.paths[at]
        if routed.protection:
            marked["backup"] = backup = routed.protection.backups[at]
            said.append(f"backup on {counted(len(backup), 'arc')}" if len(backup) else "no backup")
        detail: dict[str, Any] = {k: network.arcs(arcs) for k, arcs in marked.items() if len(arcs)}
        details.append(detail | ({"text": "; ".join(said)} if said else {}))
    return details


def limits_in_words(routed: Routed, commodity: int) -> list[str]:
    instance, path, limits = routed.instance, routed.paths[commodity], routed.instance.limits
    said, unit = [], Words(instance).delay_unit if instance.delay is not None else ""
    most = UNLIMITED if limits is None else limits.max_delay[commodity]
    parts = [] if instance.delay is None or not len(path) else [exact.total(instance.delay[path])]
    texts = [as_decimal(exact.ratio(units, instance.delay_scale)) for units in parts]
    if most != UNLIMITED:
        texts.append(f"at most {as_decimal(exact.ratio(most, instance.delay_scale))}")
    if texts:
        said.append(f"delay {' of '.join(texts)}{unit}")
    if limits is None:
        return said
    if (hops := int(limits.max_hops[commodity])) != UNLIMITED:
        said.append(f"{len(path):,} of " * bool(len(path)) + f"at most {counted(hops, 'hop')}")
    for lists, names in (
        (limits.avoid_nodes, instance.nodes),
        (limits.avoid_arcs, instance.arc_ids),
    ):
        if items := lists.get(commodity):
            said.append(f"avoids {some([name(names[item]) for item in items], len(items))}")
    if paths := limits.paths.get(commodity):
        said.append("pinned" if len(paths) == 1 else f"one of {len(paths):,} admissible paths")
    return said


def steps(routed: Routed, before: Baseline | None) -> dict[str, Any] | None:
    """The congestion after each move, and while both of its paths are set up."""
    instance, plan = routed.instance, routed.rerouting
    if plan is None or plan.old_paths is None or before is None or not len(plan.moves):
        return None
    load, capacity = floats(before.loads, instance), floats(instance.capacity, instance)
    demand, count = floats(instance.demand[plan.moves], instance), len(plan.moves)
    made = np.unique(np.linspace(0, count, _MOST_STEPS + 1).round().astype(int)).tolist()
    after = [heat_of(load, capacity).max()]
    during = after.copy()

    def loads_of(paths: Paths, amounts: Floats) -> Any:
        return np.bincount(paths.arcs, amounts[paths.owner], instance.arc_count)

    for moves in (np.arange(*ends) for ends in pairwise(made)):
        added = loads_of(routed.paths.taken(plan.moves[moves]), demand[moves])
        then = load + added - loads_of(plan.old_paths.taken(moves), demand[moves])
        during.append(heat_of(np.maximum(load, then), capacity).max())
        after.append(heat_of(load := then, capacity).max())
    return {
        "made": made,
        "after": short(np.array(after)),
        "during": short(np.array(during)),
        "peak": None if plan.peak is None else as_float(plan.peak),
    }
