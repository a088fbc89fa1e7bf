"""The moves, the rejections and the backups of a routing."""

from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError, quoted
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.graphs.arrays import first_of, grouped, ranges
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.outcomes import Routed, congestion, overloaded
from unsplit_pipeline.model.planning import Admission, Protection, Rerouting, covered_failures
from unsplit_pipeline.verify.distances import NO_PATH, distances
from unsplit_pipeline.verify.routing import check_paths


def check_moves(routed: Routed, plan: Rerouting) -> None:
    instance, moves, old = routed.instance, plan.moves, plan.old_paths
    changed = np.append(moves, plan.placed)
    if len(np.unique(changed)) < len(changed) or routed.moved != len(moves):
        raise CheckError("the moves, their count and the placed commodities do not agree")
    if plan.max_moves is not None and len(moves) > plan.max_moves:
        raise CheckError(f"there are more than {plan.max_moves:,} moves")
    if old is None:
        return
    check_paths(instance, Paths.joined([(moves, old)], instance.commodity_count), moves, "old path")
    new, demand, count = routed.paths.taken(moves), instance.demand[moves], instance.arc_count
    if (at := first_of(old.same_as(new))) is not None:
        raise CheckError(f"{instance.commodity_label(moves[at])} is listed as moved, but is not")
    loads = routed.loads - routed.paths.taken(changed).loads(instance.demand[changed], count)
    loads = loads + old.loads(demand, count)
    _require_same("congestion at the start", plan.start_congestion, congestion(instance, loads))
    _require_same("cost at the start", plan.start_cost, instance.price(loads))
    highest, now = loads.tolist(), loads.tolist()
    for before, after, amount in zip(old.lists(), new.lists(), demand.tolist(), strict=True):
        for arc in before:
            now[arc] -= amount
        for arc in after:
            now[arc] += amount
            highest[arc] = max(highest[arc], now[arc])
    peak = congestion(instance, np.maximum(exact.integers(highest), routed.loads))
    _require_same("peak on the way", plan.peak, peak)


def _require_same(what: str, stated: Number | None, true: Number | None) -> None:
    if stated is not None and stated != true:
        said, found = exact.told_apart(stated, true or 0)
        raise CheckError(f"the stated {what} is {said}, but the true one is {found}")


def check_admission(routed: Routed, admission: Admission) -> None:
    """No overload, and no rejected commodity would fit without those of lower priority."""
    instance, rejected = routed.instance, routed.rejected
    for arc in overloaded(instance, routed.loads)[:1]:
        raise CheckError(f"{instance.arc_label(arc)} is overloaded")
    priority = np.zeros_like(instance.source) if instance.priority is None else instance.priority
    for level in np.unique(priority[rejected]).tolist():
        ahead = routed.paths.loads(instance.demand * (priority <= level), instance.arc_count)
        endless = np.full(instance.arc_count, instance.largest_demand, object)
        room = np.where(instance.capacity == UNLIMITED, endless, instance.capacity - ahead)
        at_level = priority[rejected] == level
        for commodity in rejected[at_level & (admission.cut < 0)].tolist():
            _require_blocked(
                instance, np.array([commodity]), room < int(instance.demand[commodity])
            )
        with_cut = at_level & (admission.cut >= 0)
        start, members = grouped(admission.cut[with_cut], len(admission.cuts))
        blocked = rejected[with_cut][members]
        for cut in np.flatnonzero(np.diff(start)).tolist():
            _check_cut(instance, blocked[start[cut] : start[cut + 1]], admission.cuts[cut], room)


def _check_cut(instance: Instance, commodities: Indices, arcs: Indices, room: Ints) -> None:
    if (at := first_of(instance.demand[commodities] <= room[arcs].max(initial=0))) is not None:
        raise CheckError(
            f"the cut that blocks {instance.commodity_label(commodities[at])} has room"
        )
    shut = np.zeros(instance.arc_count, bool)
    shut[arcs] = True
    _require_blocked(instance, commodities, shut)


def _require_blocked(instance: Instance, commodities: Indices, shut: exact.Mask) -> None:
    far = distances(instance, np.zeros(instance.arc_count, np.int64), commodities, shut)
    if (at := first_of(far != NO_PATH)) is not None:
        raise CheckError(
            f"{instance.commodity_label(commodities[at])} is rejected, but not blocked"
        )


def check_protection(routed: Routed, protection: Protection) -> None:
    instance, paths, backups = routed.instance, routed.paths, protection.backups
    check_paths(instance, backups, np.flatnonzero(backups.lengths), "backup")
    if (
        arc := first_of(
            (instance.capacity == 0) & np.isin(np.arange(instance.arc_count), backups.arcs)
        )
    ) is not None:
        raise CheckError(f"{instance.arc_label(arc)} is closed, but a backup uses it")
    start, users = grouped(paths.arcs, instance.arc_count)
    users, highest = paths.owner[users], routed.loads
    by_name: dict[str, Number | None] = {}
    for failure in covered_failures(instance, protection.against):
        hit = np.unique(users[ranges(start[failure.arcs], np.diff(start)[failure.arcs])])
        saved = hit[(instance.source[hit] != failure.node) & (instance.target[hit] != failure.node)]
        detours = backups.taken(saved)
        if (at := first_of(np.isin(detours.arcs, failure.arcs))) is not None:
            commodity = instance.commodity_label(saved[detours.owner[at]])
            raise CheckError(f"both paths of {commodity} fail with {quoted(failure.name)}")
        loads = routed.loads - paths.taken(hit).loads(instance.demand[hit], instance.arc_count)
        loads = loads + detours.loads(instance.demand[saved], instance.arc_count)
        highest = np.maximum(highest, loads)
        if failure.name == protection.worst_failure:
            by_name[failure.name] = max(
                Fraction(by_name.get(failure.name) or 0), Fraction(congestion(instance, loads) or 0)
            )
    _require_same(
        "protected congestion", protection.congestion or 0, congestion(instance, highest) or 0
    )
    if protection.worst_failure and by_name.get(protection.worst_failure) != protection.congestion:
        raise CheckError(f"the worst failure is not {quoted(protection.worst_failure)}")
