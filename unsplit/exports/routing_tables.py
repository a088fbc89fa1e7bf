"""The tables of a routing or a flow."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import NO_PRIORITY, UNLIMITED, Instance
from unsplit_graphstore.workbook_writer import Table
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.shortest_paths import path_lengths
from unsplit_pipeline.model.outcomes import Flowed, Routed, Solved
from unsplit_pipeline.model.planning import Admission, Protection, Rerouting, limits_of

Cells = list[object]
COMMODITY = ["commodity", "source", "target", "demand"]
ARC = ["arc", "source", "target", "capacity"]
_STEP = " > "


def commodity_cells(instance: Instance, commodity: int) -> Cells:
    return [
        instance.commodity_ids[commodity],
        instance.nodes[instance.source[commodity]],
        instance.nodes[instance.target[commodity]],
        instance.amount(instance.demand[commodity]),
    ]


def arc_cells(instance: Instance) -> Iterator[Cells]:
    columns = (column.tolist() for column in (instance.tail, instance.head, instance.capacity))
    for name, tail, head, capacity in zip(instance.arc_ids, *columns, strict=True):
        room = None if capacity == UNLIMITED else instance.amount(capacity)
        yield [name, instance.nodes[tail], instance.nodes[head], room]


def path_cells(instance: Instance, paths: Paths) -> Iterator[Cells]:
    """The nodes and the arcs of each path."""
    node_name, arc_id = instance.nodes.__getitem__, instance.arc_ids.__getitem__
    for first, after in pairwise(paths.start.tolist()):
        if first == after:
            yield [None, None]
            continue
        path = paths.arcs[first:after]
        nodes = [instance.tail[path[0]], *instance.head[path].tolist()]
        yield [_STEP.join(map(node_name, nodes)), _STEP.join(map(arc_id, path.tolist()))]


def paths_table(instance: Instance, paths: Paths) -> Table:
    """A rejected commodity has a row without a path."""

    def rows() -> Iterator[Cells]:
        lengths = path_lengths(paths, instance.cost).tolist()
        scale, demand = instance.cost_scale * instance.scale, instance.demand.tolist()
        each = zip(paths.lengths.tolist(), lengths, path_cells(instance, paths), strict=True)
        for at, (hops, length, cells) in enumerate(each):
            figures = [hops, exact.ratio(length * demand[at], scale)] if hops else [None, None]
            yield [*commodity_cells(instance, at), *figures, *cells]

    return Table("paths", [*COMMODITY, "hops", "cost", "nodes", "arcs"], rows(), len(paths))


def flows_table(flowed: Flowed) -> Table:
    instance, own = flowed.instance, flowed.flows
    rows = (
        [*commodity_cells(instance, owner), instance.arc_ids[arc], instance.amount(amount)]
        for owner, arc, amount in zip(own.owner.tolist(), own.arc.tolist(), own.amount, strict=True)
    )
    return Table("flows", [*COMMODITY, "arc", "flow"], rows, len(own.arc))


def loads_table(solved: Solved) -> Table:
    instance = solved.instance
    flows = [None] * instance.arc_count if instance.flow is None else instance.flow.tolist()
    columns = (column.tolist() for column in (instance.capacity, instance.cost, solved.loads))
    rows = (
        [
            *cells,
            Fraction(cost, instance.cost_scale),
            None if flow is None else instance.amount(flow),
            instance.amount(load),
            Fraction(load, room) if room > 0 else None,
        ]
        for cells, flow, room, cost, load in zip(arc_cells(instance), flows, *columns, strict=True)
    )
    header = [*ARC, "cost", "fractional", "load", "utilisation"]
    return Table("loads", header, rows, instance.arc_count)


def moves_table(routed: Routed, plan: Rerouting) -> Table:
    """In the order in which to make them; then the placed commodities, which had no path."""
    instance, order = routed.instance, np.append(plan.moves, plan.placed)
    old = Paths.of([]) if plan.old_paths is None else plan.old_paths
    old = old.followed_by(Paths.of([[]] * (len(order) - len(old))))
    paths = path_cells(instance, old), path_cells(instance, routed.paths.taken(order))
    rows = (
        [
            at + 1 if at < len(plan.moves) else None,
            *commodity_cells(instance, commodity),
            *was,
            *now,
        ]
        for at, (commodity, was, now) in enumerate(zip(order.tolist(), *paths, strict=True))
    )
    header = ["move", *COMMODITY, "old_nodes", "old_arcs", "new_nodes", "new_arcs"]
    return Table("moves", header, rows, len(order))


def rejected_table(routed: Routed, admission: Admission) -> Table:
    instance = routed.instance
    cuts = ["; ".join(instance.arc_ids[arc] for arc in cut) for cut in admission.cuts.lists()]
    rows = (
        [
            *commodity_cells(instance, at),
            _priority(instance, at),
            cuts[cut] if cut >= 0 else None,
            None if cut >= 0 else "; ".join(limits_of(instance, at)),
        ]
        for at, cut in zip(routed.rejected.tolist(), admission.cut.tolist(), strict=True)
    )
    header = [*COMMODITY, "priority", "blocking_cut", "blocking_limits"]
    return Table("rejected", header, rows, len(admission.cut))


def _priority(instance: Instance, commodity: int) -> int | None:
    level = NO_PRIORITY if instance.priority is None else int(instance.priority[commodity])
    return None if level == NO_PRIORITY else level


def backups_table(routed: Routed, protection: Protection) -> Table:
    instance, backups = routed.instance, protection.backups
    unproven: Indices = backups.arcs[:0] if protection.unproven is None else protection.unproven
    states = np.where(backups.lengths > 0, "found", "none exists").astype(object)
    states[unproven] = "none found"
    paths = path_cells(instance, routed.paths), path_cells(instance, backups)
    rows = (
        [*commodity_cells(instance, at), *first, state, *second]
        for at, (state, first, second) in enumerate(zip(states, *paths, strict=True))
    )
    header = [*COMMODITY, "nodes", "arcs", "backup", "backup_nodes", "backup_arcs"]
    return Table("backups", header, rows, len(backups))


def limits_table(routed: Routed) -> Table | None:
    """Each path's hops and delay, beside the most that it may have."""
    instance, paths, limits = routed.instance, routed.paths, routed.instance.limits
    if limits is None and instance.delay is None:
        return None
    delay = np.zeros_like(instance.tail) if instance.delay is None else instance.delay

    def rows() -> Iterator[Cells]:
        delays = path_lengths(paths, delay).tolist()
        for at, (hops, units) in enumerate(zip(paths.lengths.tolist(), delays, strict=True)):
            most = (limits.max_hops[at], limits.max_delay[at]) if limits else (UNLIMITED,) * 2
            yield [
                *commodity_cells(instance, at),
                hops or None,
                None if most[0] == UNLIMITED else int(most[0]),
                exact.ratio(units, instance.delay_scale) if hops else None,
                None if most[1] == UNLIMITED else exact.ratio(most[1], instance.delay_scale),
            ]

    header = [*COMMODITY, "hops", "max_hops", "delay", "max_delay"]
    return Table("limits" if limits else "delays", header, rows(), len(paths))


def planning_tables(routed: Routed) -> dict[str, Table]:
    """Those that the routing has, by title."""
    tables = [
        routed.rerouting and moves_table(routed, routed.rerouting),
        routed.admission and rejected_table(routed, routed.admission),
        routed.protection and backups_table(routed, routed.protection),
        limits_table(routed),
    ]
    return {table.title: table for table in tables if table}
