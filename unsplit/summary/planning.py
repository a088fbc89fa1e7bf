"""The rows on limits, moves, rejected demand and backups."""

from fractions import Fraction

import numpy as np

from unsplit.summary.words import Row, Words, labelled, name, percent
from unsplit_graphstore import exact
from unsplit_graphstore.errors import counted
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import NO_PRIORITY
from unsplit_pipeline.model.outcomes import Routed, Solved
from unsplit_pipeline.model.planning import Admission, Protection

_FAILING = {"links": "link", "nodes": "link or node", "risks": "link or risk group"}
_MOST_PRIORITIES = 5


def commodities(count: int) -> str:
    return counted(count, "commodity", "commodities")


def limit_rows(solved: Solved) -> list[Row]:
    if solved.ignores_limits:
        return [("limits", "the limits on paths were ignored")]
    if (limits := solved.instance.limits) is None:
        return []
    return [("limits", f"kept on the paths of {commodities(int(limits.limited.sum()))}")]


def move_rows(routed: Routed) -> list[Row]:
    if routed.moved is None:
        return []
    words, plan = Words(routed.instance), routed.rerouting
    lines = [f"{routed.moved:,} of {commodities(routed.instance.commodity_count)}"]
    if plan is None:
        return labelled("moved", lines)
    now = routed.congestion or 0
    if plan.peak is not None and routed.moved:
        if plan.peak > (ends := max(plan.start_congestion or 0, now)):
            lines[0] += f"; the peak on the way is {words.level(plan.peak, ends)}"
        else:
            lines[0] += f"; the peak on the way, {words.level(plan.peak)}, is that of the "
            lines[0] += "start" if plan.peak == plan.start_congestion else "end"
    if plan.target is not None and now > plan.target:
        target, reached = words.level(plan.target, now), words.level(now, plan.target)
        lines.append(f"the target of {target} was not reached; {reached} is the least found")
    rows = labelled("moved", lines)
    if len(plan.placed):
        rows.append(("placed", f"without a usable path before: {words.commodities(plan.placed)}"))
    return rows


def carried_rows(routed: Routed) -> list[Row]:
    instance, words, rejected = routed.instance, Words(routed.instance), routed.rejected
    total = instance.amount(exact.total(instance.demand))
    if not len(rejected):
        return [("carried", f"all {words.amount(total)}")]
    lines = [f"{words.part(routed.carried, total)}, {_share(Fraction(routed.carried) / total)}"]
    if instance.priority is not None and len(levels := np.unique(instance.priority)) > 1:
        is_carried, shares = routed.paths.lengths > 0, []
        for level in levels[:_MOST_PRIORITIES].tolist():
            own = instance.demand * (instance.priority == level)
            share = _share(Fraction(exact.total(own[is_carried]), exact.total(own)))
            whose = "the rest" if level == NO_PRIORITY else f"priority {level}"
            shares.append(f"{share} of {whose}")
        lines.append(", ".join(shares))
    largest = rejected[np.argsort(-instance.demand[rejected], kind="stable")]
    return [*labelled("carried", lines), ("rejected", words.commodities(largest))]


def _share(share: Fraction) -> str:
    return "nearly 100%" if share < 1 and percent(share) == "100%" else percent(share)


def blocked_demand(routed: Routed, admission: Admission) -> tuple[Indices, exact.Ints]:
    """For each cut, how many commodities it blocks, and their demand."""
    cut, count = admission.cut[admission.cut >= 0], len(admission.cuts)
    demand = routed.instance.demand[routed.rejected[admission.cut >= 0]]
    return np.bincount(cut, minlength=count), exact.sum_by(cut, demand, count)


def blocking_rows(routed: Routed, admission: Admission) -> list[Row]:
    words, lines = Words(routed.instance), []
    counts, demand = blocked_demand(routed, admission)
    if counts.any():
        cut = int(np.argmax(demand))
        lines.append(f"too little room is left on {words.arcs(admission.cuts[cut])}")
        lines.append(f"that blocks {commodities(counts[cut])}, {words.units(demand[cut])} in all")
        if others := int(np.count_nonzero(counts)) - 1:
            lines[-1] += f", the most of {others + 1:,} cuts"
    if limited := int((admission.cut < 0).sum()):
        lines.append(f"for {commodities(limited)}, no path with room is within the limits")
    if not lines:
        return []
    advice = "--objective congestion shows the capacity that all of the demand needs"
    return [*labelled("bottleneck", lines), ("next", advice)]


def backup_rows(routed: Routed, protection: Protection) -> list[Row]:
    instance, words = routed.instance, Words(routed.instance)
    bare = np.flatnonzero(protection.backups.lengths == 0)
    covered = f"{instance.commodity_count - len(bare):,} of " if len(bare) else "all "
    covered += commodities(instance.commodity_count)
    rows = [
        ("backups", f"for {covered}, against the failure of any {_FAILING[protection.against]}")
    ]
    if protection.congestion:
        level = words.level(protection.congestion, routed.congestion or 0)
        text = f"no failure takes an arc above {level}"
        if protection.worst_failure is not None:
            text = f"the busiest arc reaches {level}, if {name(protection.worst_failure)} fails"
        rows.append(("on failure", text))
    if len(bare):
        doubtful = 0 if protection.unproven is None else len(protection.unproven)
        why = (
            f"for {doubtful:,} a pair of paths may exist" if doubtful else "no pair of paths exists"
        )
        rows.append(("unprotected", f"{words.commodities(bare)}; {why}"))
    return rows
